"""`compare`: several LF models against the same HF runs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..analysis.criteria import checked_criteria
from ..common.errors import InputError
from ..common.text import listing
from ..fitters.fitter import Settings
from ..study.candidates import Candidates, fit_candidates
from ..study.rivals import rivals_in
from ..study.studies import Studies, as_studies
from ..study.study import Study
from ..tables.assembly import dataset_of
from ..tables.roles.assignment import assign_roles
from ..tables.roles.files import Files
from .arguments import as_name, as_tuple, open_runs, read_options, stated_in
from .entry import load


def compare(
    high: Any,
    lows: Mapping[str, Any] | None = None,
    inputs: Any = None,
    cost_ratios: Mapping[str, float] | None = None,
    output: str | None = None,
    **options: Any,
) -> Candidates:
    """Which of several cheap models saves most. This is `mfpce compare`.

    Parameters
    ----------
    high, inputs, output, **options
        As in `analyze`.
    lows : mapping
        Each LF model's runs, by any name. They need not be ranked, and may lack inputs. Without
        them, `high` is a saved study that holds a comparison, and that is opened.
    cost_ratios : mapping, optional
        Each one's RT, by the same names. By default 1/32.

    Returns
    -------
    Candidates
        A mapping from the names to studies, with `ranking`, `tied`, `to_frame` and `to_dict`.

    Examples
    --------
    >>> x = np.random.default_rng(0).random((60, 2))
    >>> y, inputs = np.sin(x @ [6, 3]), dict.fromkeys("ab", mf.Uniform(0, 1))
    >>> lows = {"rough": (x, np.sin(9 * x[:, 1])), "fine": (x, y + x[:, 0])}
    >>> mf.compare((x[:10], y[:10]), lows, inputs).ranking
    ['fine', 'rough']
    """
    if lows is None and isinstance(high, str | os.PathLike):
        return _saved_comparison(load(high))
    if not (isinstance(lows, Mapping) and lows):
        raise InputError('lows maps names to the LF models\' runs, as in {"coarse": table}.')
    ratios = {} if cost_ratios is None else cost_ratios
    if not isinstance(ratios, Mapping) or set(ratios) - set(lows):
        raise InputError(
            f"cost_ratios maps the LF models' names to their RT: {listing(list(lows))}."
        )
    settings = Settings(*(options.pop(key, None) for key in ("w", "q", "correction", "transform")))
    limits = options.pop("threshold", None), options.pop("tolerance", None)
    reading = [options.pop(key, None) for key in ("sheet", "missing_name", "footer")]
    stated = replace(
        stated_in(inputs, **options), outputs=tuple(str(as_name(n)) for n in as_tuple(output))
    )
    datasets = {}
    for name, low in lows.items():
        files = open_runs(high, low, (), read_options(*reading), stated)
        assert isinstance(files, Files)  # a saved study is refused beside a second table
        dataset = dataset_of(files, assign_roles(files, stated), stated)
        datasets[name] = dataset.select(dataset.output.name)
    studies = fit_candidates(datasets, settings)
    return Candidates(
        {k: replace(v, **checked_criteria(ratios.get(k), *limits)) for k, v in studies.items()}
    )


def _saved_comparison(saved: Study | Studies) -> Candidates:
    studies = as_studies(saved)
    found, _ = rivals_in(studies.get(studies.selected) or next(iter(studies.values())))
    if not found:
        raise InputError("This study holds no comparison. Give the LF models' runs, as `lows`.")
    return Candidates(found)
