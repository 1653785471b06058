"""The ways in: `analyze` for a user's runs, `benchmark` for ours, and `load` for a saved study."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import cycle
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..benchmarks import BENCHMARKS
from ..common.disk import PathLike, read_limited
from ..common.errors import InputError, check_choice, whole_number
from ..common.frames import check_same_rows
from ..fitting.projection.rules import RULES
from ..inputs.marginal import Marginal, check_inputs
from ..inputs.toml_file import parse_inputs
from ..tables.files import gather
from ..tables.guess import read_roles
from ..tables.memory import table_of
from ..tables.roles import Roles
from ..tables.samples import samples_of
from ..tables.table import Table, read_table
from .analysis import analysis_of, shared_analysis
from .archive import SUFFIX, is_archive
from .catalogue import benchmark_source, sample_source
from .loading import study_from
from .result import COST_RATIO, THRESHOLD, Study, checked_prices
from .source import Settings


def analyze(
    high: Any,
    low: Any = None,
    inputs: Mapping[str, Any] | Sequence[str] | PathLike | None = None,
    output: str | None = None,
    cost_ratio: float | None = None,
    *,
    low_output: str | None = None,
    fidelity: str | None = None,
    high_label: str | float | None = None,
    low_label: str | float | None = None,
    failure_value: float | None = None,
    roles: Mapping[str, str] | None = None,
    drop_rows: Sequence[int] = (),
    sheet: str | Sequence[str] | None = None,
    w: int | None = None,
    q: int | None = None,
    correction: str | None = None,
    threshold: float | None = None,
    early_stop: bool = False,
) -> Study:
    """Sobol indices, and a verdict on LF, from tables of runs. This is `mfpce analyze`.

    A filled-in sparse grid is fitted by projection, and any other runs by regression. The inputs
    are taken to be independent. What is not stated is guessed, and the notes say how.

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
        The inputs: their distributions by name, just their names, or an `inputs.toml`.
    output, low_output : str, optional
        The column to analyse, and LF's column if it has another name.
    cost_ratio : float, default 1/32
        RT, the cost of an LF run over that of an HF run.
    fidelity, high_label, low_label : optional
        The column that says which model a row is from, and its values for HF and for LF.
    failure_value : float, optional
        An output that marks a failed run.
    roles : mapping, optional
        For any column, its role: "input", "output", "fidelity", "status" or "ignored".
    drop_rows : sequence of int
        Runs of the HF table to leave out, numbered as the notes number them.
    sheet : str or sequence of str, optional
        The sheet of a workbook, or the arrays of an .npz or .mat file with commas between them.
        One serves every file; several go to the files in turn.
    w, q : int, optional
        On a grid, LF is at level w and HF at level w - q. Otherwise they are the highest
        degrees of LF and of the correction.
    correction : str, optional
        As in `project_multifidelity`. By default "additive" on a grid, and otherwise "auto".
    threshold : float, default 1e-3
        The summed error of the indices that counts as good enough.
    early_stop : bool
        Whether LF is an early stop of the HF run, so that its values at HF points cost nothing.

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
    settings, (names, stated) = Settings(w, q, correction), _stated(inputs)
    if failure_value is not None and not isinstance(failure_value, Real):
        raise InputError(f"failure_value must be a number, not {failure_value!r}.")
    given = Roles(
        inputs=names,
        high_output=_text(output),
        low_output=_text(low_output),
        fidelity=_text(fidelity),
        high_label=_text(high_label),
        low_label=_text(low_label),
        failure_value=failure_value,
        dropped_rows=tuple(whole_number("A row to drop", row) for row in drop_rows),
    )
    sheets = cycle([sheet] if sheet is None or isinstance(sheet, str) else sheet or [None])
    # Columns 0, 1, 2, ... are names if an argument, or the other table in another order, uses them.
    ours, theirs = ([str(c) for c in getattr(table, "columns", ())] for table in (high, low))
    wanted = [*names, given.high_output or "", *(set(ours) & set(theirs) if ours != theirs else ())]
    opened = _opened(high, "HF", wanted, sheets)
    lows = [] if low is None else _opened(low, "LF", wanted, sheets)
    if isinstance(opened, Study) and not lows and given == Roles() and not (early_stop or roles):
        return _revised(opened, settings, cost_ratio, threshold)
    if isinstance(opened, Study) or isinstance(lows, Study):
        raise InputError(
            "A saved study has its own runs, inputs and columns. Give it alone, with at most "
            "another cost ratio, threshold, w, q or correction."
        )
    prices = checked_prices(_or(cost_ratio, COST_RATIO), _or(threshold, THRESHOLD))
    if len(lows) == 1 == len(lows[0].columns):
        raise InputError(
            f"LF needs its inputs too, and {lows[0].name} has only one column. Give inputs and "
            "outputs together: in a script, as a pair (x, y)."
        )
    files = gather(opened, lows, names)
    reading = read_roles(files, given, roles)
    source = sample_source(samples_of(files, reading.roles, stated), reading.notes, early_stop)
    return Study(analysis_of(source, settings), *prices)


def benchmark(
    name: str,
    low: int = 1,
    w: int | None = None,
    q: int | None = None,
    *,
    cost_ratio: float | None = None,
    rule: str = "gauss",
    correction: str | None = None,
    threshold: float = THRESHOLD,
) -> Study:
    """A built-in problem, projected and compared with its reference. This is `mfpce benchmark`.

    Parameters
    ----------
    name : str
        "borehole", "ishigami", "short_column", "airfoil", "wing_weight" or "heated_rod".
    low : int
        Which of the problem's LF models, counted from 1.
    w, q, cost_ratio : optional
        LF runs at level w and HF at level w - q; and RT. By default, the problem's own.
    rule, correction : str
        As in `project_multifidelity`.
    threshold : float
        The summed error of the indices at which costs are compared.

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
    key, settings = str(name).lower().replace("-", "_"), Settings(w, q, correction)
    check_choice("benchmark", key, tuple(BENCHMARKS))
    check_choice("rule", rule, RULES)
    prices = checked_prices(_or(cost_ratio, BENCHMARKS[key].cost_ratio), threshold)
    source = benchmark_source(BENCHMARKS[key], whole_number("low", low), rule, w or 0)
    return Study(shared_analysis(source, source.completed(settings)), *prices)


def load(path: PathLike) -> Study:
    """Open a saved study, with exactly the numbers that it had. Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        A file from `Study.save` or `--save`. One that is damaged, over the limits or from a
        newer release raises `InputError`.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = mf.benchmark("borehole")
    >>> study.save("borehole.mfpce")
    >>> mf.load("borehole.mfpce").to_dict() == study.to_dict()
    True
    """
    return study_from(read_limited(path), Path(path).name)


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _text(value: object) -> str | None:
    return None if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _are_names(values: object) -> bool:
    return isinstance(values, Collection) and all(isinstance(v, str | Integral) for v in values)


def _stated(inputs: Any) -> tuple[tuple[str, ...], dict[str, Marginal]]:
    """The names of the inputs, and the distributions that are given."""
    if inputs is None:
        return (), {}
    if isinstance(inputs, str | os.PathLike):
        stated = parse_inputs(read_limited(inputs), Path(inputs).name)
    elif not isinstance(inputs, Mapping) and _are_names(inputs):
        return tuple(dict.fromkeys(map(str, inputs))), {}
    else:
        stated = {str(name): marginal for name, marginal in check_inputs(inputs).items()}
    return tuple(stated), stated


def _opened(
    runs: Any, who: str, wanted: Sequence[str], sheets: Iterator[str | None]
) -> list[Table] | Study:
    """One table, or one of inputs and one of outputs. Each file is read once: it may be a pipe."""
    is_pair = isinstance(runs, tuple | list) and len(runs) <= 2
    titles = (f"the {who} x", f"the {who} y") if is_pair else (f"the {who} table",)
    if is_pair:
        check_same_rows(runs, f"the {who} runs")
    tables = []
    for part, title in zip(runs if is_pair and runs else [runs], titles, strict=False):
        if not isinstance(part, str | os.PathLike):
            tables.append(table_of(part, title, wanted))
            continue
        data, name = read_limited(part), Path(part).name
        if is_archive(data) or name.lower().endswith(SUFFIX):
            if is_pair and len(runs) > 1:
                raise InputError(f"{name} is a saved study, not half of a table. Give it alone.")
            return study_from(data, name)
        tables.append(read_table(data, name, next(sheets)))
    return tables


def _revised(
    study: Study, changes: Settings, cost_ratio: float | None, threshold: float | None
) -> Study:
    prices = checked_prices(_or(cost_ratio, study.cost_ratio), _or(threshold, study.threshold))
    analysis = study.analysis
    settings = replace(
        analysis.settings, **{k: v for k, v in asdict(changes).items() if v is not None}
    )
    if settings != analysis.settings:
        # On a grid, another w may not allow the old q.
        if changes.q is None and analysis.source.pairs and settings.w != analysis.settings.w:
            settings = replace(settings, q=None)
        analysis = analysis_of(analysis.source, settings)
    return Study(analysis, *prices)
