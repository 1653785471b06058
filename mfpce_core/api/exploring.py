"""Studies of a user's own models, and of a fit that a script has made."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..benchmarks.custom import custom_problem
from ..common.errors import InputError, check_choice
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import Settings
from ..fitting.fit import Fit
from ..fitting.projection.rules import RULES
from ..inputs.labels import Labels
from ..inputs.marginal import check_inputs
from ..study.study import Study
from .entry import problem_study


def explore(
    high: Any,
    low: Any,
    inputs: Mapping[str, Any],
    w: int | None = None,
    q: int | None = None,
    **options: Any,
) -> Study:
    """A study like a benchmark's, of your own cheap-to-run models. This is `mfpce explore`.

    The reference takes up to 80,000 runs of HF. `mfpce_app.explorer` opens it with live sliders.

    Parameters
    ----------
    high, low : function or str
        Each is a formula, or a function from points of shape (N, n) to values of shape (N,).
        `low` may also be None, or a list of models, of which the study uses the first.
    inputs : mapping
        The distribution of each independent input, by name.
    w, q : int, optional
        LF runs at level w and HF at level w - q. By default 3 and 1.
    **options
        `cost_ratio`, `rule`, `correction`, `threshold` and `tolerance`, as in `benchmark`.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = mf.explore("a + 2*b + a^2", "a + 2*b", dict.fromkeys("ab", mf.Uniform(-1, 1)))
    >>> study.to_dict()["e_T"] < 1e-12
    True
    """
    lows = list(low) if isinstance(low, list | tuple) else [low]
    lows = [each for each in lows if each is not None]
    problem = custom_problem(high, lows, check_inputs(inputs), Labels())
    return problem_study(problem, 1, w, q, **options)


def as_study(fit: Fit | Study) -> Study:
    """Any fit as a study, which can be plotted, saved and opened in the page.

    Parameters
    ----------
    fit : Fit
        From `adapt`, or from any of the functions that project or regress.

    Returns
    -------
    Study
        Of exactly this fit. Its convergence curves come from the fit's runs.

    Examples
    --------
    >>> inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    >>> study = mf.as_study(mf.adapt(lambda x: x @ [1, 2], None, inputs, budget=9))
    >>> study.to_frame()["total_order"].round(3).tolist()
    [0.2, 0.8]
    """
    if isinstance(fit, Study):
        return fit
    if not isinstance(fit, Fit):
        raise InputError(f"as_study takes a fit, such as that of adapt; not {type(fit).__name__}.")
    dataset, details, settings = fit.dataset, dict(fit.details), Settings()
    if details:
        correction = fit.correction_kind if fit.low else None
        settings = Settings(int(details["w"]), int(details["q"]), correction)
        dataset = replace(
            dataset,
            outputs=(
                replace(dataset.output, grid_rule=check_choice("rule", details["rule"], RULES)),
            ),
        )
    fitter = fitter_for(dataset)
    return Study(replace(fit, _dataset=dataset), fitter, fitter.completed(settings))
