"""What fits a dataset again and again: for other settings, and for the convergence curves."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..benchmarks.definition import Benchmark, Reference
from ..common.arrays import Floats, paired_rows
from ..common.errors import check_choice, whole_number
from ..common.memo import Memo
from ..data.dataset import Dataset
from ..data.kinds import TRANSFORMS, Rule, Transform
from ..data.runs import Runs
from ..expansion.metrics import Agreement, agreement, exact_r2
from ..fitting.corrections import CORRECTIONS, Correction, keeps_sign
from ..fitting.fit import Fit
from ..fitting.results import TrueErrors
from ..inputs.copula import drawn_points
from ..inputs.marginal import Inputs, latin_hypercube, sobol_points
from .curves import Curve, own_reference

COMPARED_POINTS = 2**11  # every point of every curve is evaluated at them all
_TAIL = 1e-9  # keeps an unbounded input finite
_PAIRED_POINTS = 2**12  # at which the expansions of LF and HF are compared
_GOOD_FIT = 0.02  # a relative MSE, which moves r² by about as much


@dataclass(frozen=True)
class Settings:
    """What a user may choose about a fit.

    On a grid, w and q are levels. On scattered samples they cap the LF and correction degrees.

    None leaves the choice to the fitter.
    """

    w: int | None = None
    q: int | None = None
    correction: Correction | None = None
    transform: Transform | None = None  # "log", to fit the output's logarithm

    def __post_init__(self) -> None:
        for name, level in (("w", self.w), ("q", self.q)):
            if level is not None:
                whole_number(name, level)
        if self.correction is not None:
            check_choice("correction", self.correction, CORRECTIONS)
        if self.transform is not None:
            check_choice("transform", self.transform, TRANSFORMS)


@dataclass(frozen=True)
class Origin:
    """Which benchmark is fitted: a built-in one, or a user's own models."""

    problem: Benchmark
    low: int
    rule: Rule


@dataclass(eq=False)
class Fitter(ABC):
    """A method of fitting, with a memory of what it has computed. All facts are the dataset's."""

    dataset: Dataset  # of one output
    origin: Origin | None = None  # for a benchmark, whose runs are made as each fit needs them
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The (w, q) that can be fitted. It is empty for scattered samples, which take any."""
        return ()

    @abstractmethod
    def completed(self, settings: Settings) -> Settings:
        """Returns the same settings, with what they leave open filled in as `fit` would."""

    @abstractmethod
    def fit(self, settings: Settings) -> Fit: ...

    @abstractmethod
    def reference(self, fit: Fit) -> Reference: ...

    @abstractmethod
    def _curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        """Computes what `curves` remembers."""

    @abstractmethod
    def high_values(self, fit: Fit, x: Floats) -> Floats:
        """Returns HF's values at any points, or those of the best stand-in for it."""

    def low_against_high(self, fit: Fit) -> tuple[Floats, Floats]:
        """Returns LF's and HF's values at the same points, for a plot."""
        low, high = self.paired_runs(fit)
        return low.y, high.y

    def low_agreement(self, fit: Fit) -> Agreement:
        """Returns how well LF agrees with HF over the inputs' distribution, not just at the runs.

        It comes from the expansions, plus what those leave of the runs, such as noise. Where the
        fit is rough, the runs themselves say more.
        """
        assert fit.low is not None
        if fit.has_scattered_runs and fit.estimated_error().relative_mse > _GOOD_FIT:
            return agreement(*self.low_against_high(fit))
        pces, inputs, copula = (fit.low, fit.pce), fit.pce.inputs, self.dataset.copula
        residuals = [
            runs.y - pce(runs.x) for pce, runs in zip(pces, self.paired_runs(fit), strict=True)
        ]
        if copula:
            x = drawn_points(inputs, copula, _PAIRED_POINTS, _TAIL)
        else:
            x = latin_hypercube(inputs, _PAIRED_POINTS)
        low, high = (
            pce(x) + np.resize(own, len(x)) for pce, own in zip(pces, residuals, strict=True)
        )
        found = agreement(low, high)
        return found if copula else replace(found, r2=exact_r2(pces, residuals))

    def paired_runs(self, fit: Fit) -> tuple[Runs, Runs]:
        """Returns LF and HF at the points of the HF runs. LF is predicted where it has not run."""
        assert fit.low is not None
        assert fit.low_runs is not None
        x, twin = fit.high_runs.x, paired_rows(fit.high_runs.x, fit.low_runs.x)
        return Runs(x, np.where(twin >= 0, fit.low_runs.y[twin], fit.low(x))), fit.high_runs

    def dataset_behind(self, fit: Fit) -> Dataset:
        return self.dataset

    def options(self, settings: Settings) -> Curve:
        """Returns a point for every (w, q), from which the planner chooses."""
        return ()

    def true_errors(self, settings: Settings) -> TrueErrors | None:
        """Returns the error at every (w, q), if the true indices are known."""
        return None

    def curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        """Returns the convergence curves "high", "low" and "multi", as far as they exist.

        `fit` is the one of these settings. A constant has no indices, and so no curves.
        """
        if fit.pce.is_constant:
            return {}
        return self.memo.once_by(settings, self._curves, fit, settings)

    def has_curves(self, settings: Settings) -> bool:
        """Returns whether `curves` has nothing left to fit."""
        return self.memo.has_by(settings, self._curves)

    def agreements(self, fit: Fit, settings: Settings) -> dict[str, list[Agreement]]:
        """Returns how well each point of each of the `curves` predicts HF."""
        return self.memo.once_by(settings, self._agreements, fit, settings)

    def _agreements(self, fit: Fit, settings: Settings) -> dict[str, list[Agreement]]:
        x = sample_points(fit.pce.inputs, COMPARED_POINTS)
        high = self.high_values(fit, x)
        return {
            key: [agreement(point.pce()(x), high) for point in curve]
            for key, curve in self.curves(fit, settings).items()
        }

    def can_divide(self, fit: Fit) -> bool:
        """Returns whether LF keeps its sign, as the multiplicative correction needs."""
        if fit.low is None:
            return False
        if self.pairs:  # on grids the curves go up to the finest, so it must do so there too
            return self.memo.once(self._can_divide_on_finest_grid)
        return _keeps_low_sign(fit)

    def _can_divide_on_finest_grid(self) -> bool:
        w, q = max(self.pairs)
        return _keeps_low_sign(self.fit(Settings(w, q, "additive")))

    def side_fit(self, settings: Settings) -> Fit:
        """Returns a fit to show beside the main one, and displaces nothing that belongs to that.

        Only the latest is kept. As in `fit`, the transform is the dataset's.
        """
        return self.memo.latest(self._fit_aside, self.completed(settings))

    def _fit_aside(self, settings: Settings) -> Fit:
        """Computes what `side_fit` remembers. A fitter whose `fit` forgets must override it."""
        return self.fit(settings)


@dataclass(eq=False, kw_only=True)
class FixedFitter(Fitter):
    """The fitter of a fit that cannot be made again, such as a what-if. It has no curves."""

    only: Fit

    def completed(self, settings: Settings) -> Settings:
        return settings

    def fit(self, settings: Settings) -> Fit:
        return self.only

    def reference(self, fit: Fit) -> Reference:
        return own_reference(fit.pce)

    def _curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        return {}

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        return fit.pce(x)


def _keeps_low_sign(fit: Fit) -> bool:
    return bool(fit.low_runs and keeps_sign(fit.low_runs.y))


def sample_points(inputs: Inputs, count: int) -> Floats:
    """Returns evenly spread points, the same on every call."""
    return sobol_points(inputs, count, _TAIL)
