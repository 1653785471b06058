"""Columns of a few labels that say which model made a run, or whether it failed.

The odds are natural logarithms, as in `classifier`, and come from the data alone.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Bools
from ...common.errors import InputError
from ...common.limits import MAX_INPUTS
from ...common.text import label_key, listing
from ...data.screening import is_constant
from ..formats.numbers import to_numbers
from ..formats.table import Column, Table
from ..words import HF, LF, hints_at, success_hint
from .classifier import Classification
from .evidence import Variable, trial_fit

MOST_LABELS = 10
_COMMON = 0.6  # the share of the runs that succeed, at least, unless the user says otherwise
_CLEARLY = 0.75  # the share from which the commonest label of a status is surely that of success
_RARELY = -3.5  # most columns of a few labels are inputs
_OPEN = -1.0  # worth a question
# A dear model runs less often: at points of the cheap one, on a finer mesh, or in a block of rows.
_FEWER, _FAR_FEWER, _NESTED, _REFINED, _STACKED = 1.5, 1.0, 4.0, 4.0, 2.5
_MOST_LEVELS = 5  # a study with more meshes names the column
_GROWTH, _SHRINKAGE, _FEWEST_CELLS = 1.4, 0.75, 32  # a mesh grows by the root of 2 or more a level
_SCATTERED, _REPEATED = 0.9, 0.8  # shares of the runs, which allow for a few failed or added
_FEWEST_MIDDLE = 3  # runs; a rarer label is probably a misprint
_ALIKE = 0.25  # the share of the output's variance by which two models of one thing may differ
_SPARE_RUNS = 6  # beyond one for each input, for a trial fit of the marked runs to be believed
_SPOILS, _FOLLOWS = 5, 0.1  # failed runs raise a fit's error so many times, and above this share
_MORE_RUNS, _FAR_MORE_RUNS = 2, 3  # the commonest label's over the rarest's; chance gives less
_FEWEST_SCATTERED = 5  # fewer distinct values may be the levels of a factor


def has_few_labels(column: Column) -> bool:
    """Returns whether a column has few labels. A blank counts, since it may mean success."""
    with np.errstate(over="ignore"):
        if len(np.unique(column.values.astype(np.float32))) > MOST_LABELS + 1:
            return False  # which spares a long column from being written out as labels
    return 1 < len(set(column.labels.tolist())) <= MOST_LABELS


def commonest(column: Column) -> str:
    return Counter[str](column.labels.tolist()).most_common(1)[0][0]


def could_be_status(column: Column) -> bool:
    """Returns whether most runs have one label, and the others could be codes.

    Codes are words or whole numbers. Several fractions are amounts of something.
    """
    numbers = np.unique(column.values[np.isfinite(column.values)])
    are_amounts = len(numbers) > 2 and (numbers != numbers.round()).any()
    return not are_amounts and bool((column.labels == commonest(column)).mean() >= _COMMON)


def fidelity_odds(column: Column, table: Table, output: Variable | None = None) -> float:
    """Returns the log odds that a column says which model made each run.

    Without the `output`, they are the most that they could be.
    """
    counts = column.label_counts
    if not 1 < len(counts) <= _MOST_LEVELS:
        return _RARELY
    imbalance = max(counts.values()) / min(counts.values())
    is_alike = output is None or _changes_little(column, output)
    if imbalance < _MORE_RUNS:
        # Two models may have run at the same points, but so may two materials.
        return _OPEN if len(counts) == 2 and is_alike and _is_nested(column, table) else _RARELY
    is_stacked = np.count_nonzero(column.labels[1:] != column.labels[:-1]) == len(counts) - 1
    odds = _RARELY + _FEWER
    if imbalance >= _FAR_MORE_RUNS and is_alike and not column.is_numeric:
        odds += _FAR_FEWER
    if _is_nested(column, table):
        odds += _NESTED
    if column.is_numeric and _is_refinement(counts):
        odds += _REFINED
    if is_stacked and is_alike:
        odds += _STACKED
    return odds


def _is_refinement(counts: Counter[str]) -> bool:
    """Whether runs get fewer as cells multiply, or as a step halves."""
    sizes = np.array([float(label) for label, _ in counts.most_common()])
    if sizes.min() <= 0:
        return False
    steps = sizes[1:] / sizes[:-1]
    are_cells = (steps > _GROWTH).all() and sizes[-1] >= _FEWEST_CELLS
    return bool(are_cells or ((steps < _SHRINKAGE).all() and sizes[0] <= 1))


def _is_nested(column: Column, table: Table) -> bool:
    """Whether the rarest label's runs repeat points of the commonest's."""
    (common, _), *_, (rare, _) = column.label_counts.most_common()
    for other in table.columns[:MAX_INPUTS]:
        many = other.values[column.labels == common]
        n_distinct = len(np.unique(many[np.isfinite(many)]))
        is_scattered = len(many) >= _FEWEST_SCATTERED and n_distinct > _SCATTERED * len(many)
        is_repeated = np.isin(other.values[column.labels == rare], many).mean() > _REPEATED
        if is_scattered and is_repeated and not other.counts_rows:
            return True
    return False


def _changes_little(column: Column, output: Variable) -> bool:
    known = np.isfinite(output.values)
    groups = [output.values[known & (column.labels == label)] for label in column.label_counts]
    means = [group.mean() for group in groups if len(group)]
    return bool(np.var(means) < _ALIKE * output.known.var())


def by_fidelity(column: Column) -> list[str]:
    """The labels, cheapest first: LF before HF, or by their scale, or else the rarest last."""
    counts = column.label_counts
    labels = [label for label, _ in counts.most_common()]
    if column.is_numeric and labels:
        labels.sort(key=float)
        first, last = counts[labels[0]], counts[labels[-1]]
        is_step = 0 < float(labels[0]) < 1  # a finer step is a smaller number
        if first < last or (first == last and is_step):
            labels.reverse()
    return sorted(labels, key=_rank_by_name)


def _rank_by_name(label: str) -> int:
    """Returns 1 for a name of HF, -1 for one of LF, and otherwise 0."""
    # In a column that is known to be the fidelity, high and low are our own names for HF and LF.
    if label in (*HF, "high"):
        return 1
    return -1 if label in (*LF, "low") else 0


def level_labels(column: Column, high: str | None, low: str | None) -> tuple[str, ...]:
    """The label of each level, cheapest first, given any that the user has stated."""
    labels, counts = by_fidelity(column), column.label_counts
    high, low = (label and stated_label(column, label) for label in (high, low))
    high = high or next((label for label in labels[::-1] if label != low), "")
    rest = [label for label in labels if label != high]
    if low or not rest:  # then the user has picked two, or there is one
        return (low, high) if low else (high,)
    most = max(rest, key=lambda label: (label in (*LF, "low"), counts[label]))
    usable = [k for k in labels if k in (most, high) or counts[k] >= _FEWEST_MIDDLE]
    cheaper = usable[: usable.index(high)]
    # The cheapest must stand on its own runs, so a small trial of a still cheaper one is left out.
    while cheaper and 2 * counts[cheaper[0]] < counts[most]:
        cheaper.pop(0)
    return (*(cheaper or [most]), high)


def stated_label(column: Column, text: str) -> str:
    number = to_numbers([text], None)[0][0] if column.is_numeric else np.nan
    label = f"{number:.15g}" if np.isfinite(number) else label_key(text)
    if label not in column.labels:
        raise InputError(
            f"{column.name!r} never holds {text!r}, only {listing(by_fidelity(column))}."
        )
    return label


def status_odds(
    column: Column, rows: Bools, variables: Mapping[str, Variable], found: Classification
) -> float:
    """Returns the log odds that the runs with a column's rarer labels failed.

    Such runs have no result, all the same one, or results of no model.

    A switch, unlike a status, changes the model to another. `variables` hold just the `rows`.
    """
    marked, output = (column.labels != commonest(column))[rows], variables.get(found.results[0])
    if output is None or not marked.any() or not np.isfinite(output.values[~marked]).any():
        return _RARELY
    values = output.values[marked & np.isfinite(output.values)]
    if len(values) == 0 or (len(values) > 2 and is_constant(values)):
        return _RARELY if np.isin(output.values[~marked], values).any() else -_RARELY
    inputs = [variables[name] for name in found.inputs if name in variables and name != column.name]
    usual = trial_fit(output, inputs, ~marked)
    predictions = usual.predict()
    gaps = Variable("", np.where(marked, output.values - predictions, np.nan))
    share = gaps.known.var() / (np.nanvar(output.values[~marked]) or np.inf)
    # A switch can change the model in more ways than a few runs could show.
    if are_enough := len(values) > len(inputs) + _SPARE_RUNS:
        share *= trial_fit(gaps, [Variable("", predictions), *inputs]).error
    if share < max(_FOLLOWS, _SPOILS * usual.error):
        return _RARELY
    if are_enough:
        return -_RARELY
    return -_OPEN if share > 1 else _OPEN


def success_labels(column: Column, stated: Sequence[str]) -> tuple[list[str], bool]:
    """The labels of the runs that succeeded, in a status column; and whether that is clear.

    It is the commonest label. Where it is not much commoner, or reads as a failure, that is only
    the likeliest, and words and the exit code 0 may say which to assume while the user is asked.
    """
    labels = Counter[str](column.labels.tolist())
    if said := [label for label in labels if label in map(label_key, stated)]:
        return said, True
    if "ok" in labels:
        return ["ok"], True
    usual = commonest(column)
    is_common = labels[usual] >= _CLEARLY * labels.total()
    hint = success_hint(usual)
    reads_best = hint == max(map(success_hint, labels))
    if is_common and reads_best and hint >= 0:
        return [usual], not stated
    codes = ("1", "true") if hints_at("success", column.name) else ("0", "false")
    likeliest = max(labels, key=lambda label: (success_hint(label), label in codes, labels[label]))
    return [likeliest], False
