"""Where each output has its values at the cheaper levels, and whether outputs form a series."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ...common.arrays import Floats, ranks
from ...common.errors import InputError
from ...common.text import matching_name
from ...data.run_table import Y_HIGH, Y_LOW, low_name
from ...data.screening import is_constant
from ..formats.run_table import is_run_table
from ..formats.table import Table, column_named
from ..words import HF, HIGH_WORDS, HINTS, LF, LOW_WORDS, MF, is_named_low, without, words_in
from .files import Files, is_spare
from .questions import Answers, RoleQuestion, question

_SPARSE = 0.67  # a dear model has at most this many runs for each of the cheap one's
_AGREES = 0.7  # the correlation from which one column could be a cheap model of another
_FEWEST_PAIRS = 3  # the ranks of two pairs always correlate perfectly
_FEWEST_IN_A_SERIES = 4  # fewer numbered outputs may be the components of a vector
_NUMBER = re.compile(r"(?:(?<![A-Za-z\d])-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def column_of_output(table: Table, name: str) -> str:
    """Returns the name of an output's column. In a wide table, "lift" also finds lift_HF."""
    marked = (c for c in table.columns if without(HIGH_WORDS, c.name) == _key(name))
    return (table.find(name) or next(marked, None) or column_named(table, name)).name


def _key(name: str) -> str:
    return " ".join(words_in(name))


def conventional_twin(table: Table, name: str) -> str | None:
    """LF's column by an exact convention: f_LF for f_HF, and the names in our own tables."""
    is_unnamed = name.lower() == Y_HIGH
    if is_unnamed or is_run_table(table):
        found = table.find(Y_LOW if is_unnamed else low_name(name))
        if found:
            return found.name
    if (rest := without(HF, name)) is None:
        return None
    return next((c.name for c in table.columns if without(LF, c.name) == rest), None)


def _hinted_twin(name: str, names: Iterable[str]) -> str | None:
    """Returns the name that differs by words such as fine and coarse, or by one such as low."""
    rest = without(HIGH_WORDS, name)
    keys = (_key(name),) if rest is None else (rest, _key(name))
    return next((other for other in names if without(LOW_WORDS, other) in keys), None)


def middle_columns(table: Table, name: str) -> list[str]:
    """Returns an output's columns at the middle levels: y_MF, or y_mid1 and y_mid2."""
    rest = without(HIGH_WORDS, name)
    key = _key(name) if rest is None else rest
    keys = {key, *(f"{key} {k}".strip() for k in range(10))}
    return [c.name for c in table.columns if without((*MF, *HINTS["middle"]), c.name) in keys]


def columns_in_files(
    files: Files, name: str, inputs: Collection[str], stated: str | None, may_guess: bool
) -> tuple[str | None, ...]:
    """An output's column in the table of each cheaper level. The user has said which level that is.

    If it `may_guess`, a table's only column of results serves, whatever it is called.
    """
    found: list[str | None] = []
    for table in files.tables[:-1]:
        taken = [table.find(each) for each in inputs]
        free = [c for c in table.columns if c.is_numeric and (c not in taken or c.name == name)]
        names, same = [column.name for column in free], table.find(name)
        said = column_named(table, stated).name if stated and not found else None
        own = said or _hinted_twin(name, names) or (same.name if same in free else None)
        if not own and found:  # a middle level may call it what LF does
            own = matching_name(found[0] or "", names)
        if may_guess and not own:
            if same and not np.isfinite(same.values).any():
                raise InputError(
                    f"{table.name} has no number in {same.name!r}: every one of its runs failed, "
                    "or is still blank. Fill in its results, or leave that file out."
                )
            spare = [c.name for c in free if c.is_named and is_spare(c, files.main)]
            if len(spare) != 1:
                raise InputError(
                    f"{table.name} has no column {name!r}, and no single other output. Name the "
                    "output alike in both tables, or say which column is LF's."
                )
            own = spare[0]
        found.append(own)
    return tuple(found)


def wide_pairs(
    table: Table, results: Sequence[str], stated: Mapping[str, str], may_guess: bool
) -> tuple[dict[str, str], list[RoleQuestion]]:
    """Returns LF's column of each of the `results` that has one in this table; and questions.

    Beyond the conventions, a pair is asked about, unless HF ran at only some of LF's points.
    """
    pairs = {name: twin for name in results if (twin := conventional_twin(table, name))}
    pairs = {name: twin for name, twin in pairs.items() if twin not in stated.values()}
    pairs |= stated
    questions = []
    runs = {name: np.isfinite(column_named(table, name).values).sum() for name in results}
    hinted = [name for name in results if is_named_low(name)]
    most = max(runs.values(), default=0)
    for name in results:
        if name in (taken := {*pairs, *pairs.values()}):
            continue
        twin = _hinted_twin(name, (other for other in hinted if other not in (name, *taken)))
        others = results if runs[name] <= _SPARSE * most else ()  # spares a wide table the search
        fuller = (other for other in others if runs[name] <= _SPARSE * runs[other])
        fuller = (other for other in fuller if other not in taken and agree(table, name, other))
        if twin:
            answers: Answers = [(twin, "low_output"), (twin, "ignored")]
            if is_pair := agree(table, name, twin):
                pairs[name] = twin
            if not is_pair or runs[name] > _SPARSE * runs[twin]:
                ordered = answers if is_pair else answers[::-1]
                questions.append(question("pair", ordered, high=name, low=twin))
        elif may_guess and not pairs and (other := next(fuller, None)):
            pairs[name] = other
            answers = [(other, "low_output"), (name, "output"), (other, "output")]
            questions.append(question("pair", answers, high=name, low=other))
    return pairs, questions


def agree(table: Table, high: str, low: str, correlation: float = _AGREES) -> bool:
    """Whether one column follows another, where both have a value."""
    ours, theirs = (column_named(table, name).values for name in (high, low))
    both = np.isfinite(ours) & np.isfinite(theirs)
    if both.sum() < _FEWEST_PAIRS:
        return True  # the two may have run at different points
    if is_constant(ours[both]) or is_constant(theirs[both]):
        return False
    return bool(np.corrcoef(ranks(ours[both]), ranks(theirs[both]))[0, 1] > correlation)


def series_among(names: Sequence[str]) -> list[str]:
    """The longest series among these outputs, which may have scalar ones beside it."""
    by_stem: dict[str, list[str]] = {}
    for name in names:
        by_stem.setdefault(_NUMBER.sub("#", name), []).append(name)
    series = (group for group in by_stem.values() if positions_of(group) is not None)
    return max(series, key=len, default=[])


def positions_of(names: Sequence[str]) -> Floats | None:
    """Where outputs stand along a time or a span, if their names differ only in one number."""
    if len(names) < _FEWEST_IN_A_SERIES or len({_NUMBER.sub("#", name) for name in names}) > 1:
        return None
    numbers = np.array([[float(text) for text in _NUMBER.findall(name)] for name in names])
    changing = numbers[:, np.ptp(numbers, axis=0) > 0]
    return changing[:, 0] if changing.shape[1] == 1 else None
