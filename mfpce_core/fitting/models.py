"""Calling a user's model, and checking what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats, paired_rows
from ..common.errors import InputError
from ..common.frames import real_numbers
from ..common.watching import checkpoint
from ..data.runs import Runs
from ..inputs.marginal import Inputs

Model = Callable[[Floats], ArrayLike]

_BATCH_POINTS = 100_000


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A model that is known only at the points of some grids."""

    load: Callable[[], Runs]
    levels: tuple[int, ...]  # the grids that the runs cover

    @property
    def runs(self) -> Runs:
        return self.load()

    def __call__(self, x: Floats) -> Floats:
        runs = self.runs
        rows = paired_rows(x, runs.x)
        if (rows < 0).any():
            raise InputError(
                f"The model is known only on its grid, up to level {max(self.levels)}, and these "
                "points lie off it. Use that grid's rule, at that level or lower."
            )
        return runs.y[rows]


def evaluate(model: Model, x: Floats, inputs: Inputs, label: str = "The model") -> Floats:
    """The model's finite values at the rows of `x`, asked for in batches."""
    y = _called(model, x, label)
    failed = np.flatnonzero(~np.isfinite(y))
    if len(failed):
        where = ", ".join(f"{n}={v:.6g}" for n, v in zip(inputs, x[failed[0]], strict=True))
        raise InputError(
            f"{label} returned NaN or infinity at {len(failed)} of {len(x)} points, first at "
            f"{where}. Mend the model there, or change the inputs' distributions to avoid it."
        )
    return y


def try_evaluate(model: Model, x: Floats, label: str) -> tuple[Floats | None, Exception | None]:
    """The model's values (NaN for a failed run, None if it raised), and any exception."""
    try:
        y = _called(model, x, label)
    except FailedRuns as failure:
        return failure.values, failure
    except InputError:
        raise
    except Exception as error:  # a user's model can raise anything
        return None, error
    return np.where(np.isfinite(y), y, np.nan), None


def _called(model: Model, x: Floats, label: str) -> Floats:
    if not callable(model):
        raise InputError(f"{label} must be a function from an array (N, n) to an array (N,).")
    y = np.empty(len(x))
    for start in range(0, len(x), _BATCH_POINTS):
        checkpoint()
        batch = x[start : start + _BATCH_POINTS]
        # A copy, because a model may write into its argument.
        y[start : start + len(batch)] = _as_values(model(batch.copy(order="K")), len(batch), label)
    return y


def _as_values(result: ArrayLike, count: int, label: str) -> Floats:
    try:
        values = real_numbers(result, label)
    except InputError:
        raise InputError(f"{label} must return real numbers, one for each row.") from None
    if values.shape != (count,):
        raise InputError(
            f"{label} returned shape {values.shape} for {count} points. It must return shape "
            f"({count},): one value for each row of its argument."
        )
    return values


class FailedRuns(InputError):
    """Raised by a stored model. `values` holds the good runs, and NaN for the others."""

    def __init__(self, cause: str, values: Floats | None = None, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause, self.values = cause, values
