"""What a `Study` says about its output, beyond the indices."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..advice.verdict import check_tolerance
from ..analysis.question import Question
from ..common.disk import PathLike, as_path, write_whole
from ..common.errors import InputError
from ..common.frames import real_numbers
from ..decisions.distribution import OutputDistribution
from ..decisions.estimate import Estimate, Moments, Prediction
from ..decisions.export import surrogate_source
from ..decisions.fixing import Fixable, fixable_inputs
from ..decisions.region import predicted
from ..decisions.what_if import tightening
from ..fitting.fit import Fit
from ..inputs.marginal import points_of

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Decisions:
    """Every value is in the output's own units, and has a 95% interval from the fit's draws."""

    fit: Fit

    def _remembered(self, compute: Callable[[Fit], T], key: str) -> T:
        """With the fit, which outlasts a study that only gets another limit or cost ratio."""
        if key not in self.fit.memory:
            self.fit.memory[key] = compute(self.fit)
        return cast(T, self.fit.memory[key])

    @property
    def distribution(self) -> OutputDistribution:
        return self._remembered(OutputDistribution, "distribution")

    def _check_bounded(self) -> None:
        if defect := self.fit.estimated_error().design_defect:
            cause = defect.message.replace("the indices", "the output")
            raise InputError(f"These runs cannot bound the output. {cause}")

    def moments(self) -> Moments:
        """The output's `mean` and `std`, each an `Estimate`.

        Examples
        --------
        >>> round(mf.benchmark("borehole").moments().mean.value, 1)
        77.7
        """
        self._check_bounded()
        return self.distribution.moments()

    def quantile(self, level: ArrayLike) -> Estimate:
        """The value that the output stays under with this probability. A list gives arrays.

        Examples
        --------
        >>> mf.benchmark("ishigami").quantile([0.5]).value.round(1).tolist()
        [3.5]
        """
        levels = real_numbers(level, "the levels")
        if not ((levels > 0) & (levels < 1)).all():
            raise InputError(f"A quantile's level lies between 0 and 1, as in 0.95; not {level!r}.")
        self._check_bounded()
        return self.distribution.quantile(levels)

    def probability(self, above: float | None = None, below: float | None = None) -> Estimate:
        """The chance that the output is above a limit, or below one.

        Parameters
        ----------
        above, below : float, optional
            With both, it is the chance of lying between them; or, if `above` is the larger, of
            passing either.

        Returns
        -------
        Estimate
            If the chance is too small to resolve, only `upper` says anything.

        Examples
        --------
        >>> round(mf.benchmark("ishigami").probability(above=3.5).value, 2)
        0.5
        """
        if not Question(above, below).has_limit:
            raise InputError("A chance needs a limit: give above, below or both.")
        self._check_bounded()
        return self.distribution.probability(
            -math.inf if above is None else above, math.inf if below is None else below
        )

    def predict(self, points: Any) -> Prediction:
        """The output at some points, and whether each is `outside` the region that the runs cover.

        Parameters
        ----------
        points : array of shape (N, n), DataFrame or mapping of columns
            Named columns match the inputs by name; a plain array's by position.

        Returns
        -------
        Estimate
            Of arrays of shape (N,), with the further array `outside`.

        Examples
        --------
        >>> mf.benchmark("ishigami").predict([[0, 0, 0], [9, 0, 0]]).outside.tolist()
        [False, True]
        """
        inputs = self.fit.fitted_inputs
        x = np.atleast_2d(points_of(points, inputs, "the points"))
        if x.ndim != 2 or x.shape[1] != len(inputs):
            raise InputError(f"The points must have shape (N, {len(inputs)}), not {x.shape}.")
        self._check_bounded()
        with np.errstate(all="ignore"):
            return predicted(getattr(self.fit, "base", self.fit), x)

    def tightening(self) -> dict[str, Estimate]:
        """By input, the share by which halving its spread lowers the output's; the largest first.

        Discrete inputs have no spread to halve, and are left out.

        Examples
        --------
        >>> next(iter(mf.benchmark("borehole").tightening()))
        'r_w'
        """
        self._check_bounded()
        return {} if self.fit.pce.is_constant else self._remembered(tightening, "tightening")

    def fixable(self, tolerance: float = 0.01) -> Fixable:
        """The most inputs whose joint total index is surely under the tolerance.

        Returns
        -------
        Fixable
            Their `names`; that index, as the `Estimate` `total_order`; and all the `inputs`, with
            those held constant. None is named beside a serious note.

        Examples
        --------
        >>> mf.benchmark("borehole").fixable(0.001).names
        ('r_a', 'T_u', 'T_l')
        """
        key = f"fixable {check_tolerance(tolerance)}"
        return self._remembered(lambda fit: fixable_inputs(fit, tolerance), key)

    def surrogate_source(self) -> str:
        """The content of the file that `export` writes."""
        return surrogate_source(getattr(self.fit, "base", self.fit))

    def export(self, path: PathLike) -> None:
        """Write a Python file that needs only numpy, and defines `predict(x)` for an (N, n) array.

        Examples
        --------
        >>> mf.benchmark("ishigami").export("ishigami_model.py")
        """
        check_export(path)
        write_whole(path, self.surrogate_source().encode())


def check_export(path: PathLike) -> None:
    """A slip of the hand must not put the surrogate in the place of the solver."""
    target = as_path(path)
    if target.suffix != ".py":
        raise InputError(f"The surrogate is a Python file, so end {path} with .py.")
    if target.is_file() and (start := target.read_bytes()[:80]) and b"by mfpce" not in start:
        raise InputError(f"{path} holds other code, which would be lost. Choose another name.")
