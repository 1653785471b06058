"""The arguments of `analyze`, checked: what they state, and the tables or study that they name."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..common.disk import read_limited
from ..common.errors import InputError, whole_number
from ..common.frames import check_same_rows
from ..inputs.labels import Labels
from ..inputs.marginal import check_inputs
from ..inputs.salib import inputs_of_problem, is_problem
from ..inputs.toml_file import parse_inputs
from ..storage.archive import SUFFIX, is_archive
from ..study.opening import read_study
from ..study.studies import Studies
from ..study.study import Study
from ..tables.formats.memory import table_of
from ..tables.formats.reading import ReadOptions, read_table
from ..tables.formats.table import Table
from ..tables.roles.files import Files, gather
from ..tables.roles.questions import Role
from ..tables.roles.stated import Stated


def as_tuple(given: Any) -> tuple[Any, ...]:
    """Returns the values of an argument that takes none, one or many."""
    if given is None:
        return ()
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(given) if is_many else (given,)


def stated_in(
    inputs: Any,
    *,
    middle_cost_ratios: Any = (),
    correlation: Any = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    low_output: Any = None,
    fidelity: Any = None,
    high_label: Any = None,
    low_label: Any = None,
    ok_label: Any = (),
    failure_value: float | None = None,
    roles: Mapping[str, Role] | None = None,
    drop_rows: Any = (),
    early_stop: bool = False,
    title: str = "",
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Stated:
    if not isinstance(roles, Mapping | None):
        raise InputError('roles maps columns to their roles, as in {"job": "ignored"}.')
    if not isinstance(failure_value, Real | None):
        raise InputError(f"failure_value must be a number, not {failure_value!r}.")
    listed = _stated_inputs(inputs)
    return replace(
        listed,
        labels=Labels(title, labels or {}, units or {}).over(listed.labels),
        middle_cost_ratios=as_tuple(middle_cost_ratios),
        correlation=correlation,
        groups=groups,
        low_output=as_name(low_output),
        fidelity=as_name(fidelity),
        high_label=as_name(high_label),
        low_label=as_name(low_label),
        ok_labels=tuple(str(as_name(label)) for label in as_tuple(ok_label)),
        failure_value=failure_value,
        roles=roles or {},
        drop_rows=tuple(whole_number("A row to drop", row) for row in as_tuple(drop_rows)),
        early_stop=bool(early_stop),
    )


def as_name(value: object) -> str | None:
    """A column or a label may be given as a number."""
    if value is None:
        return None
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _stated_inputs(inputs: Any) -> Stated:
    if inputs is None:
        return Stated()
    if isinstance(inputs, str | os.PathLike):
        file = parse_inputs(read_limited(inputs), Path(inputs).name)
        return Stated(tuple(file.distributions), *file)
    if is_problem(inputs):
        distributions, dependence = inputs_of_problem(inputs)
        return Stated(tuple(distributions), distributions, dependence)
    is_list = isinstance(inputs, Collection) and not isinstance(inputs, Mapping)
    if is_list and all(isinstance(name, str | Integral) for name in inputs):
        return Stated(tuple(dict.fromkeys(map(str, inputs))))
    distributions = {str(name): marginal for name, marginal in check_inputs(inputs).items()}
    return Stated(tuple(distributions), distributions)


def read_options(sheet: Any, missing_name: Any, footer: Any) -> Iterator[ReadOptions]:
    """For each file in turn. One value serves every file."""
    given = ([as_name(each) for each in as_tuple(sheet)], as_tuple(missing_name), as_tuple(footer))
    return map(ReadOptions, *(cycle(values or [None]) for values in given))


def open_runs(
    high: Any, low: Any, middle: Any, options: Iterator[ReadOptions], stated: Stated
) -> Files | Study | Studies:
    """The tables; or the saved study, if that is what was given."""
    if not isinstance(middle, list | tuple):
        raise InputError("middle is a list of tables, the cheapest first, even if there is one.")
    if middle and low is None:
        raise InputError(
            "A middle level needs a cheaper one below it. Give the cheapest runs as LF."
        )
    # Columns 0, 1, 2, ... are names if an argument, or the other table in another order, uses them.
    ours, theirs = ([str(c) for c in getattr(table, "columns", ())] for table in (high, low))
    wanted = [*stated.inputs, *stated.outputs, *(set(ours) & set(theirs) if ours != theirs else ())]
    given = [
        ("HF", high),
        *([] if low is None else [("LF", low)]),
        *(("middle", m) for m in middle),
    ]
    top, *cheaper = (_opened(runs, who, wanted, options) for who, runs in given)
    levels = [tables for tables in (*cheaper, top) if isinstance(tables, list)]
    if len(levels) == len(given):
        return gather(levels, stated.inputs)
    says_more = vars(replace(stated, outputs=(), several=False, cost_ratio=None))
    if (
        isinstance(top, list)
        or cheaper
        or stated.correlation is not None
        or says_more != vars(Stated())
    ):
        raise InputError(
            "A saved study has its own runs, inputs and columns. Give it alone, with at most "
            "another cost ratio, threshold, tolerance, w, q, correction or transform."
        )
    return top


def _opened(
    runs: Any, who: str, wanted: Sequence[str], options: Iterator[ReadOptions]
) -> list[Table] | Study | Studies:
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
                raise InputError(f"{name} is a saved study. Give it alone, without other files.")
            return read_study(data, name)
        tables.append(read_table(data, name, next(options)))
    if who == "LF" and len(tables) == 1 == len(tables[0].columns):
        raise InputError(
            f"LF needs its inputs too, and {tables[0].name} has only one column. Give inputs and "
            "outputs together: in a script, as a pair (x, y)."
        )
    return tables
