"""The ways in: `analyze` for a user's runs, `benchmark` for ours, and `load` for a saved study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..advice.verdict import THRESHOLD, TOLERANCE
from ..analysis.criteria import checked_criteria
from ..benchmarks import BENCHMARKS, Benchmark
from ..common.disk import PathLike, read_limited
from ..common.errors import InputError, check_choice, whole_number
from ..common.text import listing
from ..data.kinds import Rule, Transform
from ..fitters.catalogue import benchmark_fitter
from ..fitters.fitter import Settings
from ..fitting.corrections import Correction
from ..fitting.projection.rules import RULES
from ..study.fitting import fitted_study, refitted
from ..study.fitting_outputs import Progress, fit_outputs, naming_output
from ..study.opening import read_study
from ..study.studies import Studies, as_studies
from ..study.study import Study
from ..tables.assembly import dataset_of
from ..tables.roles.assignment import assign_roles
from ..tables.roles.files import Files
from ..tables.roles.questions import Role
from .arguments import as_name, as_tuple, open_runs, read_options, stated_in


def analyze(
    high: Any,
    low: Any = None,
    inputs: Mapping[str, Any] | Sequence[str] | PathLike | None = None,
    output: str | None = None,
    cost_ratio: float | None = None,
    *,
    middle: Sequence[Any] = (),
    middle_cost_ratios: Sequence[float] = (),
    correlation: Any = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    low_output: str | None = None,
    fidelity: str | None = None,
    high_label: str | float | None = None,
    low_label: str | float | None = None,
    failure_value: float | None = None,
    roles: Mapping[str, Role] | None = None,
    drop_rows: Sequence[int] = (),
    ok_label: str | float | Sequence[str | float] = (),
    sheet: str | Sequence[str] | None = None,
    missing_name: str | Sequence[str] | None = None,
    footer: int | Sequence[int] | None = None,
    w: int | None = None,
    q: int | None = None,
    correction: Correction | None = None,
    threshold: float | None = None,
    tolerance: float | None = None,
    early_stop: bool = False,
    transform: Transform | None = None,
    title: str = "",
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Study:
    """Sobol indices, and a verdict on LF, from tables of runs. This is `mfpce analyze`.

    A filled-in sparse grid is fitted by projection, and any other runs by regression. What is not
    stated is guessed, and the notes say how.

    Parameters
    ----------
    high : path, DataFrame, mapping of columns, or pair (x, y)
        The HF runs, one a row. They may hold the LF runs too, in a second output column or
        marked by a fidelity column. In a pair, x has shape (N, n) and y shape (N,), and either
        may be a path. Named columns match the inputs by name, in any order; others by position.
        The path of a saved study opens it, and refits it only for another w, q or correction.
    low : the same, optional
        The LF runs, at any points.
    inputs : mapping, sequence of str, or path, optional
        The inputs: their distributions by name, just their names, or an `inputs.toml`. SALib's
        problem dictionary and its parameter file serve too.
    output, low_output : str, optional
        The column to analyse, and LF's column if it has another name.
    cost_ratio : float, optional
        RT, the cost of an LF run over that of an HF run. By default that of a saved study or a
        design, and otherwise 1/32.
    middle : list of tables, optional
        The runs of models between LF and HF, the cheapest first.
    middle_cost_ratios : sequence of float, optional
        Their costs over HF's. By default, each level is the same factor dearer than the last.
    correlation : matrix, DataFrame or mapping of pairs of names, optional
        That of a Gaussian copula. By default, what `inputs.toml` states or else the runs show.
    groups : mapping, optional
        Lists of inputs to report as one, by name.
    fidelity, high_label, low_label : optional
        The column that says which model a row is from, and its values for HF and for LF.
    failure_value : float, optional
        An output that marks a failed run.
    roles : mapping, optional
        For any column, its role: "input", "output", "fidelity", "status" or "ignored".
    ok_label : optional
        What a status column holds for a run that succeeded; or a list of such labels.
    drop_rows : sequence of int
        Runs of the HF table to leave out, numbered as the notes number them.
    sheet : str or sequence of str, optional
        The sheet of a workbook, or the arrays of an .npz or .mat file with commas between them.
        One serves every file; several go to the files in turn.
    missing_name : "first" or "last", optional
        Which name a header lacks, if it has one fewer than there are columns. Likewise by file.
    footer : int, optional
        How many of a file's last rows are no runs. By default, those that sum up the others.
    w, q : int, optional
        On a grid, LF is at level w and HF at level w - q. Otherwise they are the highest
        degrees of LF and of the correction.
    correction : str, optional
        As in `project_multifidelity`. By default "additive" on a grid, and otherwise "auto".
    threshold : float, default 1e-3
        The summed error of the indices that counts as good enough.
    tolerance : float, default 0.02
        How far off one index may be: for LF to stand in, and for `suggest` to say "enough".
    early_stop : bool
        Whether LF is an early stop of the HF run, so that its values at HF points cost nothing.
    transform : "log", optional
        Fit the logarithm of a positive output. The indices are then the logarithm's.
    title, labels, units : optional
        The study's title; and by name, labels and units of inputs and outputs. They add to those
        of `inputs.toml`.

    Returns
    -------
    Study

    Examples
    --------
    >>> a, b = np.random.default_rng(0).random((2, 20))
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> study = mf.analyze({"force": a + 2 * b, "b": b, "a": a}, inputs=inputs)
    >>> study.to_frame()["total_order"].round(3).to_dict()
    {'a': 0.2, 'b': 0.8}
    """
    options = dict(locals())
    found = analyze_runs(outputs=as_tuple(options.pop("output")), **options)
    first, *others = (studies := as_studies(found)).values()
    if others:
        raise InputError(
            f"This study has the outputs {listing(list(studies))}. Name one, or use "
            "analyze_outputs."
        )
    return first


def analyze_outputs(
    high: Any,
    low: Any = None,
    outputs: Sequence[str] | None = None,
    inputs: Mapping[str, Any] | Sequence[str] | PathLike | None = None,
    cost_ratio: float | None = None,
    *,
    standardise: bool | None = None,
    progress: bool = False,
    **options: Any,
) -> Studies:
    """`analyze` for several outputs of the same runs. This is `mfpce analyze --outputs`.

    Each has its own fit, notes and verdict. A run that failed for one output serves the others.

    Parameters
    ----------
    high, low, inputs, cost_ratio, **options
        As in `analyze`. LF's columns match HF's by name, or as lift_LF matches lift_HF.
    outputs : sequence of str, optional
        By default, every column of numbers that has no other role.
    standardise : bool, default True
        Whether all outputs count alike in `overall`, or each by its variance.
    progress : bool
        Whether to show a progress bar, if the fits take a while.

    Returns
    -------
    Studies
        A mapping from each output's name to its `Study`.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).random((2, 20))
    >>> table = {"a": a, "b": b, "lift": a + b, "drag": a**2}
    >>> studies = mf.analyze_outputs(table, inputs=dict.fromkeys("ab", mf.Uniform(0, 1)))
    >>> studies["drag"].to_frame()["total_order"].round(3).to_dict()
    {'a': 1.0, 'b': 0.0}
    """
    if "output" in options:
        raise InputError("analyze_outputs takes outputs, a list. For one output, use analyze.")
    if options.get("low_output"):
        raise InputError(
            "With several outputs, name LF's columns as HF's, or as lift_LF for lift_HF."
        )
    options |= {"several": True, "standardise": standardise, "progress": progress}
    return as_studies(analyze_runs(high, low, inputs, as_tuple(outputs), cost_ratio, **options))


def analyze_runs(
    high: Any,
    low: Any,
    inputs: Any,
    outputs: Sequence[Any],
    cost_ratio: float | None,
    *,
    several: bool = False,
    standardise: bool | None = None,
    progress: bool = False,
    middle: Sequence[Any] = (),
    sheet: Any = None,
    missing_name: Any = None,
    footer: Any = None,
    w: int | None = None,
    q: int | None = None,
    correction: Correction | None = None,
    transform: Transform | None = None,
    threshold: float | None = None,
    tolerance: float | None = None,
    **statements: Any,
) -> Study | Studies:
    """The whole path: tables, roles, dataset, fits. One output is a `Study`, unless `several`."""
    settings = Settings(w, q, correction, transform)
    criteria = checked_criteria(cost_ratio, threshold, tolerance)
    names = tuple(str(as_name(name)) for name in outputs)
    stated = stated_in(inputs, **statements)
    stated = replace(stated, outputs=names, several=several, cost_ratio=criteria.get("cost_ratio"))
    opened = open_runs(high, low, middle, read_options(sheet, missing_name, footer), stated)
    if isinstance(opened, Files):
        dataset = dataset_of(opened, assign_roles(opened, stated), stated)
        with _bar(progress) as advance:
            each = {output.name: settings for output in dataset.outputs}
            found = Studies(fit_outputs(dataset, each, advance))
    else:
        found = _revised(as_studies(opened), names, settings)
        several |= isinstance(opened, Studies) and not names
    studies = {name: replace(study, **criteria) for name, study in found.items()}
    if len(studies) == 1 and not several:
        return next(iter(studies.values()))
    is_standardised = found.standardise if standardise is None else bool(standardise)
    return replace(found, by_output=studies, standardise=is_standardised)


def _revised(saved: Studies, names: Sequence[str], changes: Settings) -> Studies:
    """Those outputs of a saved study, refitted only if the settings change."""
    if unknown := [name for name in names if name not in saved]:
        raise InputError(
            f"This saved study has no output {unknown[0]!r}, only {listing(list(saved))}."
        )
    studies, given = {}, {key: value for key, value in vars(changes).items() if value is not None}
    for name in names or saved:
        study = saved[name]
        settings = replace(study.settings, **given)
        # On a grid, another w may not allow the old q.
        if changes.q is None and study.fitter.pairs and settings.w != study.settings.w:
            settings = replace(settings, q=None)
        with naming_output(name, len(names or saved)):
            studies[name] = refitted(study, settings)
    return replace(saved, by_output=studies)


@contextmanager
def _bar(is_shown: bool) -> Iterator[Progress]:
    from tqdm import tqdm

    with tqdm(unit="output", delay=1, disable=not is_shown) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def benchmark(
    name: str,
    low: int = 1,
    w: int | None = None,
    q: int | None = None,
    *,
    cost_ratio: float | None = None,
    rule: Rule = "gauss",
    correction: Correction | None = None,
    threshold: float = THRESHOLD,
    tolerance: float = TOLERANCE,
) -> Study:
    """A built-in problem, projected and compared with its reference. This is `mfpce benchmark`.

    Parameters
    ----------
    name : str
        "borehole", "ishigami", "short_column", "airfoil_su2", "airfoil", "wing_weight",
        "heated_rod" or "three_levels".
    low : int
        Which of the problem's LF models, counted from 1.
    w, q, cost_ratio : optional
        LF runs at level w and HF at level w - q; and RT. By default, the problem's own.
    rule, correction : str
        As in `project_multifidelity`.
    threshold : float
        The summed error of the indices at which costs are compared.
    tolerance : float
        As in `analyze`.

    Returns
    -------
    Study
        Its `to_dict` also holds the true errors `e` and `e_T`.

    References
    ----------
    Palar, Zuhal, Shimoyama and Tsuchiya, "Global Sensitivity Analysis via Multi-Fidelity
    Polynomial Chaos Expansion", Reliability Engineering and System Safety: the first four.

    Examples
    --------
    >>> mf.benchmark("short_column", low=2).assessment.verdict
    'does_not_help'
    """
    key = str(name).lower().replace("-", "_")
    check_choice("benchmark", key, tuple(BENCHMARKS))
    return problem_study(
        BENCHMARKS[key], low, w, q, cost_ratio, rule, correction, threshold, tolerance
    )


def problem_study(
    problem: Benchmark,
    low: int,
    w: int | None,
    q: int | None,
    cost_ratio: float | None = None,
    rule: Rule = "gauss",
    correction: Correction | None = None,
    threshold: float | None = None,
    tolerance: float | None = None,
) -> Study:
    settings = Settings(w, q, correction)
    check_choice("rule", rule, RULES)
    criteria = checked_criteria(cost_ratio, threshold, tolerance)
    fitter = benchmark_fitter(problem, whole_number("low", low), rule, w or 0)
    return replace(_shared_study(fitter, fitter.completed(settings)), **criteria)


# For benchmarks only: a user's own results must go when the user does.
_shared_study = lru_cache(maxsize=64)(fitted_study)


def load(path: PathLike) -> Study | Studies:
    """Open a saved study, with exactly the numbers that it had. Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        A file from `Study.save` or `--save`. One that is damaged, over the limits or from a
        newer release raises `InputError`.

    Returns
    -------
    Study, or Studies if several outputs were saved

    Examples
    --------
    >>> study = mf.benchmark("borehole")
    >>> study.save("borehole.mfpce")
    >>> mf.load("borehole.mfpce").to_dict() == study.to_dict()
    True
    """
    return read_study(read_limited(path), Path(path).name)
