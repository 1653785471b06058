"""Array types, and the matching of rows: multi-indices exactly, and points closely."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Union

import numpy as np
import scipy
from numpy.typing import NDArray

from .errors import whole_number

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_WORD_BITS = 63
_SAME_PLACE = 1e-5  # of an input's range: what writing a point to six digits can move it


@dataclass(frozen=True)
class Packing:
    """Writes a row of small integers into as many 63-bit words as it needs, so none overflows.

    Packing is linear: the words of a row are the sum of `places[j] * row[j]`.
    """

    columns: int
    largest: int

    @property
    def _bits(self) -> int:
        return max(1, self.largest.bit_length())

    @property
    def places(self) -> Ints:
        """The weight of each column in each word; shape (columns, words)."""
        word, slot = np.divmod(np.arange(self.columns), _WORD_BITS // self._bits)
        places = np.zeros((self.columns, word.max(initial=0) + 1), dtype=np.int64)
        places[np.arange(self.columns), word] = 1 << (slot * self._bits)
        return places

    def pack(self, rows: Ints) -> Ints:
        return rows @ self.places

    def unpack(self, words: Ints) -> Ints:
        rows = np.empty((len(words), self.columns), dtype=np.int16, order="F")
        for column in range(self.columns):
            word, slot = divmod(column, _WORD_BITS // self._bits)
            rows[:, column] = (words[:, word] >> (slot * self._bits)) & ((1 << self._bits) - 1)
        return rows


def distinct_words(words: Ints) -> tuple[Ints, Ints]:
    """The distinct rows of `words`, which it overwrites, and each row's rank among them.

    It works in place, since touching fresh memory would take longer than the sort.
    """
    bits, order = len(words).bit_length(), np.arange(len(words))
    if words.shape[1] > 1 or int(words.max(initial=0)).bit_length() + bits > _WORD_BITS:
        order = np.lexsort(words.T) if words.shape[1] > 1 else np.argsort(words[:, 0])
        words = words[order]
    else:
        # Sorting values is several times faster than argsort, so positions ride in the spare bits.
        tagged = words[:, 0]
        tagged <<= bits
        tagged |= order
        tagged.sort()
        np.bitwise_and(tagged, (1 << bits) - 1, out=order)
        tagged >>= bits
    is_new = np.ones(len(words), dtype=bool)
    is_new[1:] = (words[1:] != words[:-1]).any(axis=1)
    distinct, rank = words.compress(is_new, axis=0), words[:, 0]
    steps = is_new.astype(np.int32)
    rank[order] = np.cumsum(steps, out=steps)
    rank -= 1
    return distinct, rank


def unique_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows of a non-negative integer array, and each row's position among them."""
    packing = Packing(rows.shape[1], int(rows.max(initial=0)))
    distinct, rank = distinct_words(packing.pack(rows))
    one_of_each = np.empty(len(distinct), dtype=np.intp)
    one_of_each[rank] = np.arange(len(rows))
    return rows.take(one_of_each, axis=0), rank


def find_rows(rows: Ints, among: Ints) -> Ints:
    """The position of each of `rows` in `among`, or -1 where it is absent."""
    distinct, rank = unique_rows(np.vstack([among, rows]))
    position = np.full(len(distinct), -1)
    position[rank[: len(among)]] = np.arange(len(among))
    return position[rank[len(among) :]]


def paired_rows(x: Floats, among: Floats) -> Ints:
    """Returns, for each point, the row of `among` at the same place, or -1."""
    if x.shape[1] == 0:
        return np.full(len(x), -1)
    origin, width = among.min(axis=0), np.ptp(among, axis=0)
    width[width == 0] = 1.0
    tree = scipy.spatial.KDTree((among - origin) / width)
    distance, row = tree.query((x - origin) / width, p=np.inf, distance_upper_bound=_SAME_PLACE)
    return np.where(np.isfinite(distance), row, -1)


def ranks(x: Floats) -> Floats:
    """Down each column, from 1; ties share their mean rank, and NaN stays NaN."""
    found = np.empty(x.shape[::-1])
    for row, column in zip(np.atleast_2d(found), np.atleast_2d(x.T), strict=True):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        row[:] = (np.cumsum(counts) - (counts - 1) / 2)[position]
    return np.where(np.isnan(x), np.nan, found.T)


def spread(y: Floats) -> float:
    """The standard deviation, safe for very large and very small values."""
    width = float(np.ptp(y))
    return width * float(np.std((y - y[0]) / width)) if width else 0.0


def evenly(count: int, most: int) -> Bools:
    """Marks at most `most` of `count` positions, evenly, with the first and the last."""
    marked = np.zeros(count, dtype=bool)
    marked[np.linspace(0, count - 1, min(count, most)).round().astype(int)] = True
    return marked


def positions(marked: Bools) -> list[int]:
    return list(np.flatnonzero(marked).tolist())


Seed = Union[int, "np.random.Generator", None]


def generator(rng: Seed) -> "np.random.Generator":
    if isinstance(rng, Real):
        whole_number("rng", rng)
    return np.random.default_rng(rng)
