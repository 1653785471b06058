"""An input that takes a few values: numbers, or labels with no order."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.frames import real_numbers
from ..common.lazy import lazy
from ..common.text import label_key, listing
from .marginal import Marginal
from .polynomials import Finite
from .standard import Affine, Standardisation

MAX_VALUES = 30  # as many as the highest degree of a regression can tell apart
_BLANKS = ("", "nan", "n/a", "na", "<na>", "#n/a")
_DIGITS = {"false": "0", "true": "1"}
_ROUNDED_SUM = 0.011  # lets three times 0.33 pass for 1
_WRITTEN = 5e-6  # a relative error that writing a number to six digits can leave


@dataclass(frozen=True)
class Discrete(Marginal):
    """A switch, a material, a count: one of a few numbers or labels.

    In an array of points, as a model receives it, a number stands for itself and a label for its
    position in `values`: 0, 1, 2, ... Tables, designs and commands hold the labels themselves.

    Parameters
    ----------
    values : sequence of numbers, or of labels
        From 2 to 30. Labels have no order.
    probabilities : sequence of float, optional
        One for each value, summing to 1. By default all are equally likely.

    Examples
    --------
    >>> inputs = {"material": mf.Discrete(["steel", "aluminium"]), "bolts": mf.Discrete([2, 4])}
    >>> stiffness = np.array([200.0, 70.0])
    >>> fit = mf.project(lambda x: stiffness[x[:, 0].astype(int)] * x[:, 1], inputs, level=2)
    >>> fit.pce({"material": ["aluminium"], "bolts": [4]}).round(6).tolist()
    [280.0]
    """

    values: Sequence[float] | Sequence[str]
    probabilities: Sequence[float] | None = None
    fewest: ClassVar[int] = 2

    def __post_init__(self) -> None:
        values = self._listed("values", self.values)
        values = [str(value).lower() if isinstance(value, bool) else value for value in values]
        self._require(self.fewest <= len(values) <= MAX_VALUES, f"2 to {MAX_VALUES} values")
        if all(isinstance(value, str) for value in values):
            keys: list[Any] = [label_key(value) for value in values]
            self._require(all(keys), "labels that are not blank")
        else:
            keys = values
            for value in values:
                self._check_field("each value, unless all are labels", value)
        self._require(len(set(keys)) == len(keys), "each value once, whatever its case")
        object.__setattr__(self, "values", tuple(values))
        object.__setattr__(self, "probabilities", self._checked_probabilities(len(values)))

    def _listed(self, name: str, items: Any) -> list[Any]:
        is_list = isinstance(items, Iterable) and not isinstance(items, str | Mapping | set)
        self._require(is_list, f"a list of {name}, not {items!r}")
        return [item.item() if isinstance(item, np.generic) else item for item in items]

    def _checked_probabilities(self, count: int) -> tuple[float, ...]:
        if self.probabilities is None:
            return (1 / count,) * count
        given = self._listed("probabilities", self.probabilities)
        for value in given:
            self._check_field("each probability", value)
        self._require(len(given) == count, f"{count} probabilities, one for each value")
        self._require(min(given) > 0, "probabilities above 0: leave out a value that never occurs")
        total = math.fsum(given)
        self._require(abs(total - 1) < _ROUNDED_SUM, f"probabilities that sum to 1, not {total:g}")
        # Dividing again what already sums to 1 would change a saved study's last digits.
        return tuple(p / (1.0 if math.isclose(total, 1) else total) for p in given)

    @property
    def has_labels(self) -> bool:
        return isinstance(self.values[0], str)

    @lazy
    def _numbers(self) -> Floats:
        return np.array(range(len(self.values)) if self.has_labels else self.values, dtype=float)

    def numbered(self, numbers: Floats) -> "Discrete":
        """The same labels, with other numbers standing for them: those of a longer list."""
        other = copy.copy(self)
        vars(other).clear()
        vars(other).update(values=self.values, probabilities=self.probabilities, _numbers=numbers)
        return other

    @lazy
    def standard(self) -> Standardisation:
        order = np.argsort(self._numbers)
        atoms, weights = self._numbers[order], np.array(self.probabilities)[order]
        family = Finite(tuple(atoms.tolist()), tuple(weights.tolist()), not self.has_labels)
        return Affine(family, 0.0, 1.0)

    @lazy
    def _frozen(self) -> Any:
        return scipy.stats.rv_discrete(values=(self._numbers, self.probabilities)).freeze()

    def to_scipy(self) -> Any:
        return self._frozen

    def ppf(self, u: Floats) -> Floats:
        order = np.argsort(self._numbers)
        steps = np.cumsum(np.array(self.probabilities)[order])[:-1]
        return self._numbers[order][np.searchsorted(steps, u)]

    def encode(self, column: Any, who: str, is_named: bool = True) -> Floats:
        """The values as numbers. In a named column, a number is read as a label if it is one."""
        cells = np.asarray(column)
        if not self.has_labels:
            return self._snapped(real_numbers(column, who))
        keys = dict(zip(map(label_key, self.values), self._numbers.tolist(), strict=True))
        keys = {digit: keys[word] for word, digit in _DIGITS.items() if word in keys} | keys
        if cells.dtype.kind in "fiu" and not (is_named and any(map(str.isdigit, keys))):
            if (odd := cells[~np.isin(cells, self._numbers) & ~np.isnan(cells)]).size:
                raise self._unknown(odd[0].item(), who)
            return cells.astype(float)
        known = dict.fromkeys((*_BLANKS, "none"), math.nan) | keys
        texts, position = np.unique(cells.astype(str), return_inverse=True)
        if odd_texts := [text for text in texts.tolist() if label_key(text) not in known]:
            raise self._unknown(odd_texts[0], who)
        return np.array([known[label_key(text)] for text in texts], dtype=float)[position]

    def _snapped(self, numbers: Floats) -> Floats:
        nearest = self._numbers[np.abs(numbers[..., None] - self._numbers).argmin(axis=-1)]
        return np.where(np.abs(numbers - nearest) <= _WRITTEN * np.abs(nearest), nearest, numbers)

    def _unknown(self, value: object, who: str) -> InputError:
        return InputError(
            f"There is a value {value!r} in {who}, but that input's labels are "
            f"{listing(self.values)}. Correct it, or add it to them."
        )

    def decode(self, number: float) -> float | str:
        """The value that a number stands for, as it was given, so that integers stay integers."""
        found = np.flatnonzero(self._numbers == number)
        return self.values[int(found[0])] if len(found) else number


@dataclass(frozen=True, init=False)
class Constant(Discrete):
    """An input that is held at one number or label. Designs give it that value in every run.

    Examples
    --------
    >>> mf.Constant(80).value
    80
    """

    fewest: ClassVar[int] = 1

    def __init__(self, value: float | str) -> None:
        super().__init__([value])  # type: ignore[arg-type]

    @property
    def value(self) -> float | str:
        return self.values[0]


def is_blank(label: str) -> bool:
    """Whether a label marks a missing value. A dash, or "none", does not: it may be a label."""
    return label_key(label) in _BLANKS
