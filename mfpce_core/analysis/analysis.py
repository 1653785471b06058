"""`Analysis`: every number of a study. Findings, summaries and files are all read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..advice.verdict import check_tolerance
from ..common.errors import InputError
from ..common.frames import real_numbers
from ..decisions.distribution import OutputDistribution, distribution_of
from ..decisions.estimate import Estimate, Moments, Prediction
from ..decisions.export import surrogate_source
from ..decisions.failure import Failure, drivers_of, likeliest_point
from ..decisions.fixing import Fixable, fixable_inputs
from ..decisions.formula import FORMULA_TOLERANCE, ShortFormula, short_formula_of
from ..decisions.meeting import Means, Remedy, remedy_of, target_of, tightened_chances
from ..decisions.region import predicted
from ..decisions.specification import Requirement
from ..decisions.what_if import checked_changes, tightening, what_if_fit
from ..fitters.fitter import FixedFitter
from ..fitting.fit import Fit
from ..inputs.marginal import Marginal, points_of
from ..wording.notes import Note
from .limiting import Limit, limits_by_output
from .sensitivity import Sensitivity


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Sensitivity):
    """Adds what the output does: its distribution, chances, what-ifs and predictions.

    Its values are in its own units, and have 95% intervals from the fit's draws. `Study` adds the
    presentation.
    """

    def what_if(self, changes: Mapping[str, Any]) -> Self:
        """The same fit under other distributions of some inputs. Nothing is refitted.

        Parameters
        ----------
        changes : mapping
            By input, a new distribution; or a number or a label, which holds the input there.

        Returns
        -------
        Study
            With the same inputs, so one that is held has indices of 0. It has a serious note if
            the changes reach beyond the runs.

        Examples
        --------
        >>> after = mf.benchmark("ishigami").what_if({"x2": 0, "x3": mf.Uniform(-1, 1)})
        >>> after.to_frame()["total_order"].round(2).tolist()
        [1.0, 0.0, 0.0]
        """
        base = self.without_what_if
        earlier = self.base.question.changes if self.base else {}
        found = {**earlier, **checked_changes(base.inputs, changes)}
        fit = base.fit.memo.latest(_what_if_fit, base.fit, tuple(found.items()))
        return replace(
            base,
            fit=fit,
            fitter=FixedFitter(fit.dataset, only=fit),
            question=replace(self.question, changes={}),
            base=replace(base, question=replace(self.question, changes=found)),
        )

    @property
    def distribution(self) -> OutputDistribution:
        return distribution_of(self.fit)

    @property
    def is_bounded(self) -> bool:
        """Whether the design of the runs allows any statement about the output's values."""
        return not self.fit.estimated_error().design_defect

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

    def requirement(self, above: Limit = None, below: Limit = None) -> Requirement:
        """Returns the fit with these limits; or, if none is given, with the study's own."""
        given = limits_by_output(above, below, [self.output]).get(self.output)
        if not (limits := given or self.question.limits):
            raise InputError("A chance needs a limit: give above, below or both.")
        self._check_bounded()
        return self.fit.memo.latest(Requirement, self.fit, limits)

    def probability(self, above: Limit = None, below: Limit = None) -> Estimate:
        """The chance that the output is above a limit, or below one.

        Parameters
        ----------
        above, below : float, optional
            With both, it is the chance of lying between them; or, if `above` is the larger, of
            passing either. By default, the limits that `inputs.toml` states.

        Returns
        -------
        Estimate
            If the chance is under 1e-8, only `upper` says anything.

        Examples
        --------
        >>> round(mf.benchmark("ishigami").probability(above=3.5).value, 2)
        0.5
        """
        return self.requirement(above, below).chance.estimate()

    def probability_notes(self, above: Limit = None, below: Limit = None) -> tuple[Note, ...]:
        """The doubts about the chance of passing these limits, beyond the study's own `notes`.

        Examples
        --------
        >>> [note.code for note in mf.benchmark("ishigami").probability_notes(above=25)]
        ['unconfirmed_chance']
        """
        return tuple(self.requirement(above, below).notes)

    def failure(self, above: Limit = None, below: Limit = None) -> Failure:
        """The chance of passing the limits, as in `probability`, and what drives it.

        Returns
        -------
        Failure
            `chance`; `drivers`, a share for each input; the likeliest failing `point`; and `notes`.

        Examples
        --------
        >>> next(iter(mf.benchmark("borehole").failure(above=220).drivers))
        'r_w'
        """
        return self.fit.memo.latest(_failure, self.requirement(above, below))

    def meet(
        self,
        target: float,
        above: Limit = None,
        below: Limit = None,
        vary: Sequence[str] | str | None = None,
        by: Means = "spread",
    ) -> Remedy:
        """The least change of some inputs that brings the chance's whole interval under a target.

        Parameters
        ----------
        target : float
            A chance from 1e-7 on.
        above, below : float, optional
            As in `probability`.
        vary : sequence of str, optional
            The inputs that may change; by default, all the continuous ones.
        by : str
            "spread" narrows them all by one factor. "mean" shifts them away from the failures.

        Returns
        -------
        Remedy
            Its `outcome`, the `changes` for `what_if`, and the `chance` that they leave.

        Examples
        --------
        >>> study = mf.benchmark("borehole")
        >>> fix = study.meet(1e-3, above=150, vary=["r_w"])
        >>> fix.outcome, study.what_if(fix.changes).probability(above=150).upper < 1e-3
        ('met', True)
        """
        return remedy_of((self.requirement(above, below),), target_of(target, vary, by))

    @property
    def noise(self) -> Estimate:
        """The share of the output's variance that the inputs do not decide; 0 if none was seen."""
        return self.distribution.noise_share() if self.fit.noise else Estimate(0.0, 0.0, 0.0)

    def predict(self, points: Any) -> Prediction:
        """The output at some points, and whether each is `outside` the region that the runs cover.

        Parameters
        ----------
        points : array of shape (N, n), DataFrame or mapping of columns
            Named columns match the inputs by name; a plain array's by position. A value that is
            missing or infinite raises `InputError`.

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
        if not np.isfinite(x).all():
            row, column = np.argwhere(~np.isfinite(x))[0]
            which = f"Point {row + 1}" if len(x) > 1 else "The point"
            raise InputError(
                f"{which} needs a finite value of {list(inputs)[column]!r}, not {x[row, column]}."
            )
        self._check_bounded()
        with np.errstate(all="ignore"):
            return predicted(self.fit.original, x)

    def tightening(
        self, above: Limit = None, below: Limit = None, vary: Sequence[str] | None = None
    ) -> dict[str, Estimate]:
        """By input, what halving its spread would do; the most useful first.

        Without a limit, that is the share by which the output's spread falls. With one, it is the
        chance that is then left, and `vary` may name the inputs to try. Discrete inputs have no
        spread to halve, and are left out.

        Examples
        --------
        >>> next(iter(mf.benchmark("borehole").tightening()))
        'r_w'
        """
        self._check_bounded()
        if above is None and below is None:
            return {} if self.fit.pce.is_constant else self.fit.memo.once(tightening, self.fit)
        names = None if vary is None else tuple(vary)
        return self.fit.memo.latest(tightened_chances, self.requirement(above, below), names)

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
        return self.fit.memo.once(fixable_inputs, self.fit, check_tolerance(tolerance))

    def formula(self, tolerance: float = FORMULA_TOLERANCE) -> ShortFormula:
        """The shortest polynomial that was found to match the fit, in the inputs' own units.

        Parameters
        ----------
        tolerance : float
            How far it may be from the fit: an RMS, as a share of the output's standard deviation.
            If no formula of up to 20 terms is so close, `InputError` says how close one is.

        Returns
        -------
        ShortFormula
            As `text`, as `latex` and for a `spreadsheet`, with its `error` and its `ranges`.

        Examples
        --------
        >>> inputs = dict.fromkeys(("load", "span", "depth"), mf.Uniform(1, 2))
        >>> mf.explore("load*span + 3*depth^2", None, inputs).formula(0.001).text
        'load*span + 3*depth^2'
        """
        if not (isinstance(tolerance, Real) and 0 < tolerance < 1):
            raise InputError(
                f"A formula's tolerance lies between 0 and 1, as in 0.02; not {tolerance!r}."
            )
        self._check_bounded()
        return short_formula_of(self.fit.original, float(tolerance))

    def surrogate_source(self) -> str:
        """The content of the file that `export` writes."""
        return surrogate_source(self.fit.original)


def _what_if_fit(fit: Fit, changes: tuple[tuple[str, Marginal], ...]) -> Fit:
    """Takes the changes as a tuple, so that they can be remembered."""
    return what_if_fit(fit, dict(changes))


def _failure(requirement: Requirement) -> Failure:
    found = distribution_of(requirement.fit), requirement.limits
    chance, notes = requirement.chance.estimate(), tuple(requirement.notes)
    return Failure(chance, drivers_of(*found), likeliest_point(*found), notes)
