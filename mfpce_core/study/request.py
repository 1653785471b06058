"""What `analyze` is asked, and the tables, roles and sources that it comes to."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ..common.cost import COST_RATIO
from ..common.disk import read_limited
from ..common.errors import InputError, Note, whole_number
from ..common.frames import check_same_rows
from ..inputs.copula import Copula, Ties, checked_correlation, checked_ties
from ..inputs.marginal import Inputs, Marginal, check_inputs
from ..inputs.toml_file import parse_statement
from ..tables.files import Files, gather
from ..tables.guess import read_roles
from ..tables.memory import table_of
from ..tables.outputs import column_of_output, low_twin, output_names, roles_note, samples_by_output
from ..tables.roles import Reading, Roles, middle_columns
from ..tables.samples import Samples, samples_of
from ..tables.table import Table, read_table
from .archive import SUFFIX, is_archive
from .catalogue import sample_source
from .loading import study_from
from .result import THRESHOLD, Study, checked_prices
from .several import Studies
from .source import Settings, Source


def several(given: Any) -> tuple[Any, ...]:
    """An argument that takes none, one or many."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(given) if is_many else () if given is None else (given,)


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `analyze`, which describes them."""

    high: Any
    low: Any = None
    inputs: Any = None
    output: str | None = None
    cost_ratio: float | None = None
    middle: Sequence[Any] = ()
    middle_cost_ratios: Sequence[float] = ()
    correlation: Any = None
    groups: Mapping[str, Sequence[str]] | None = None
    low_output: str | None = None
    fidelity: str | None = None
    high_label: str | float | None = None
    low_label: str | float | None = None
    failure_value: float | None = None
    roles: Mapping[str, str] | None = None
    drop_rows: Sequence[int] = ()
    sheet: Any = None
    w: int | None = None
    q: int | None = None
    correction: str | None = None
    threshold: float | None = None
    early_stop: bool = False

    def __post_init__(self) -> None:
        for name in ("middle_cost_ratios", "drop_rows", "sheet"):
            object.__setattr__(self, name, several(getattr(self, name)))
        if not isinstance(self.roles, Mapping | None):
            raise InputError('roles maps columns to their roles, as in {"job": "ignored"}.')

    @property
    def settings(self) -> Settings:
        return Settings(self.w, self.q, self.correction)

    def prices(
        self, cost_ratio: float = COST_RATIO, threshold: float = THRESHOLD
    ) -> tuple[float, float]:
        """The arguments are the defaults."""
        return checked_prices(
            cost_ratio if self.cost_ratio is None else self.cost_ratio,
            threshold if self.threshold is None else self.threshold,
        )


@dataclass(frozen=True, eq=False)
class Opened:
    """A user's tables, with all that is stated of them."""

    files: Files
    given: Roles
    fixed: Mapping[str, str]
    stated: Inputs
    ties: Callable[[Inputs], Ties]  # a bare matrix has no meaning until the inputs are known
    early_stop: bool
    middle_ratios: Sequence[float]

    def source(self, reading: Reading | None = None) -> Source:
        reading = reading or read_roles(self.files, self.given, self.fixed)
        return self._source(samples_of(self.files, reading.roles, self.stated), reading.notes)

    def sources(self, wanted: Sequence[str] = ()) -> list[Source]:
        """One for each output; for every one, if none is wanted in particular."""
        files = self.files
        names = tuple(dict.fromkeys(column_of_output(files.main, str(name)) for name in wanted))
        fixed = {**self.fixed, **dict.fromkeys(names, "output")}
        if both := [name for name in names if name in self.given.inputs]:
            raise InputError(f"{both[0]!r} cannot be both an input and an output.")
        # Each output finds its own LF column by name, so none need be guessed here.
        given = replace(self.given, low_output="?" if files.low else self.given.low_output)
        reading = read_roles(files, given, fixed)
        roles, ignored = reading.roles, [name for name in fixed if fixed[name] == "ignored"]
        names = names or output_names(files, roles, ignored)
        notes = [q.note for q in reading.questions if q.options[0][1] != "output"]
        used = {*names, *roles.inputs, *roles.statuses, roles.fidelity}
        used |= {low_twin(files, roles, name) for name in names}
        used |= {column.name for name in names for column in middle_columns(files.main, name)}
        notes.append(roles_note(files, roles, names, used))
        samples = samples_by_output(files, roles, names, self.stated)
        most = max(len(each.middles) for each in samples.values())
        # The cost ratios are not those of an output that a middle model lacks.
        return [self._source(s, notes, len(s.middles) == most) for s in samples.values()]

    def _source(self, samples: Samples, notes: Sequence[Note], has_all: bool = True) -> Source:
        samples = replace(samples, ties=self.ties(samples.inputs))
        ratios = self.middle_ratios if samples.low and has_all else ()
        return sample_source(samples, notes, self.early_stop, ratios)


def opened(request: Request, outputs: Sequence[str] = ()) -> Opened | Study | Studies:
    """The tables; or the saved study, if that is what was given."""
    (names, stated, ties), high, low = _stated(request.inputs), request.high, request.low
    given, sheets = _given(request, names), cycle(map(_text, request.sheet or [None]))
    if not isinstance(request.middle, list | tuple):
        raise InputError("middle is a list of tables, the cheapest first, even if there is one.")
    # Columns 0, 1, 2, ... are names if an argument, or the other table in another order, uses them.
    ours, theirs = ([str(c) for c in getattr(table, "columns", ())] for table in (high, low))
    wanted = [
        *names,
        *outputs,
        given.high_output or "",
        *(set(ours) & set(theirs) if ours != theirs else ()),
    ]
    highs = _opened(high, "HF", wanted, sheets)
    lows = [] if low is None else _opened(low, "LF", wanted, sheets)
    middles = [_opened(runs, "middle", wanted, sheets) for runs in request.middle]
    others = (
        lows,
        middles,
        request.early_stop,
        request.roles,
        request.groups,
        request.middle_cost_ratios,
    )
    is_alone = not any(others) and request.correlation is None
    if not isinstance(highs, list) and is_alone and replace(given, high_output=None) == Roles():
        return highs
    between = [tables for tables in middles if isinstance(tables, list)]
    if not (isinstance(highs, list) and isinstance(lows, list)) or len(between) < len(middles):
        raise InputError(
            "A saved study has its own runs, inputs and columns. Give it alone, with at most "
            "another cost ratio, threshold, w, q or correction."
        )
    if len(lows) == 1 == len(lows[0].columns):
        raise InputError(
            f"LF needs its inputs too, and {lows[0].name} has only one column. Give inputs and "
            "outputs together: in a script, as a pair (x, y)."
        )
    return Opened(
        *(gather(highs, lows, names, between), given, request.roles or {}, stated),
        *(partial(_ties, request, ties, stated), request.early_stop, request.middle_cost_ratios),
    )


def _given(request: Request, names: tuple[str, ...]) -> Roles:
    if request.failure_value is not None and not isinstance(request.failure_value, Real):
        raise InputError(f"failure_value must be a number, not {request.failure_value!r}.")
    return Roles(
        inputs=names,
        high_output=_text(request.output),
        low_output=_text(request.low_output),
        fidelity=_text(request.fidelity),
        high_label=_text(request.high_label),
        low_label=_text(request.low_label),
        failure_value=request.failure_value,
        dropped_rows=tuple(whole_number("A row to drop", row) for row in request.drop_rows),
    )


def _ties(request: Request, ties: Ties, stated: Inputs, varying: Inputs) -> Ties:
    """Those of `inputs.toml`, unless an argument replaces them."""
    inputs = {**stated, **varying}
    names = tuple(inputs)
    if request.correlation is not None:
        matrix = checked_correlation(request.correlation, inputs)
        pairs = Copula(matrix).pairs(names)
        ties = replace(ties, correlations=pairs) if pairs else ties.independent(names)
    if request.groups is not None:
        ties = replace(ties, groups=checked_ties((), request.groups, names).groups)
    return ties


def _text(value: object) -> str | None:
    return None if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _are_names(values: object) -> bool:
    return isinstance(values, Collection) and all(isinstance(v, str | Integral) for v in values)


def _stated(inputs: Any) -> tuple[tuple[str, ...], dict[str, Marginal], Ties]:
    """The names of the inputs, and the distributions and ties that are given."""
    if inputs is None:
        return (), {}, Ties()
    if isinstance(inputs, str | os.PathLike):
        stated, ties = parse_statement(read_limited(inputs), Path(inputs).name)
        return tuple(stated), stated, ties
    if not isinstance(inputs, Mapping) and _are_names(inputs):
        return tuple(dict.fromkeys(map(str, inputs))), {}, Ties()
    stated = {str(name): marginal for name, marginal in check_inputs(inputs).items()}
    return tuple(stated), stated, Ties()


def _opened(
    runs: Any, who: str, wanted: Sequence[str], sheets: Iterator[str | None]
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
                raise InputError(f"{name} is a saved study, not half of a table. Give it alone.")
            return study_from(data, name)
        tables.append(read_table(data, name, next(sheets)))
    return tables
