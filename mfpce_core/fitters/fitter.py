"""What fits a dataset again and again: for other settings, and for the convergence curves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from ..benchmarks.definition import Benchmark, Reference
from ..common.arrays import Floats, paired_rows
from ..common.cost import Middles, total_cost
from ..common.errors import check_choice, whole_number
from ..data.dataset import Dataset
from ..data.runs import Runs
from ..expansion.metrics import Agreement, agreement, exact_r2, index_error, total_error
from ..expansion.pce import PCE
from ..fitting.corrections import CORRECTIONS
from ..fitting.fit import Fit
from ..inputs.copula import drawn_points
from ..inputs.marginal import Inputs, latin_hypercube, sobol_points

T = TypeVar("T")
_TAIL = 1e-9  # keeps an unbounded input finite
_PAIRED_POINTS = 2**12
_GOOD_FIT = 0.02  # a relative MSE, which moves r² by about as much


@dataclass(frozen=True)
class Settings:
    """On a grid, w and q are levels. On scattered samples they cap the LF and correction degrees.

    None leaves the choice to the fitter.
    """

    w: int | None = None
    q: int | None = None
    correction: str | None = None
    transform: str | None = None  # "log", to fit the output's logarithm

    def __post_init__(self) -> None:
        for name, level in (("w", self.w), ("q", self.q)):
            if level is not None:
                whole_number(name, level)
        if self.correction is not None:
            check_choice("correction", self.correction, CORRECTIONS)
        if self.transform is not None:
            check_choice("transform", self.transform, ("log",))


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """One fit on a convergence curve."""

    label: str
    n_high: int
    n_low: int
    early_stop: bool
    e: float
    e_total: float
    mean: float
    std: float
    totals: Floats
    pce: Callable[[], PCE]  # built on demand, so that a cache of points stays small
    middles: Middles = ()

    @property
    def error(self) -> float:
        return max(self.e, self.e_total)

    def cost(self, cost_ratio: float) -> float:
        return total_cost(
            self.n_high, self.n_low, cost_ratio, early_stop=self.early_stop, middles=self.middles
        )


Curve = tuple[CurvePoint, ...]


@dataclass(frozen=True)
class Origin:
    """Which benchmark is fitted: a built-in one, or a user's own models."""

    problem: Benchmark
    low: int
    rule: str


@dataclass(eq=False)
class Fitter(ABC):
    """A method of fitting, with a memory of what it has computed. All facts are the dataset's."""

    dataset: Dataset  # of one output
    origin: Origin | None = None  # for a benchmark, whose runs are made as each fit needs them
    kept: dict[Hashable, Any] = field(default_factory=dict, kw_only=True)  # for its callers' use
    _memory: dict[Hashable, Any] = field(default_factory=dict, kw_only=True)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The (w, q) that can be fitted; empty for scattered samples, which take any."""
        return ()

    @abstractmethod
    def completed(self, settings: Settings) -> Settings:
        """The same settings, with what they leave open filled in as `fit` would."""

    @abstractmethod
    def fit(self, settings: Settings) -> Fit: ...

    @abstractmethod
    def reference(self, fit: Fit) -> Reference: ...

    @abstractmethod
    def curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        """By the keys "high", "low" and "multi", as far as they exist."""

    @abstractmethod
    def high_values(self, fit: Fit, x: Floats) -> Floats:
        """HF at any points, or the best stand-in for it."""

    def low_against_high(self, fit: Fit) -> tuple[Floats, Floats]:
        """LF and HF values at the same points, for a plot."""
        low, high = self.paired_runs(fit)
        return low.y, high.y

    def low_agreement(self, fit: Fit) -> Agreement:
        """Of LF with HF over the inputs' distribution, of which the runs may be no fair sample.

        It comes from the expansions, plus what those leave of the runs, such as noise. Where the
        fit is rough, the runs themselves say more.
        """
        assert fit.low is not None
        if fit.method == "regression" and fit.estimated_error().relative_mse > _GOOD_FIT:
            return agreement(*self.low_against_high(fit))
        pces, inputs, copula = (fit.low, fit.pce), fit.pce.inputs, self.dataset.copula
        rests = [
            runs.y - pce(runs.x) for pce, runs in zip(pces, self.paired_runs(fit), strict=True)
        ]
        x = (
            drawn_points(inputs, copula, _PAIRED_POINTS, _TAIL)
            if copula
            else latin_hypercube(inputs, _PAIRED_POINTS)
        )
        found = agreement(
            *(pce(x) + np.resize(r, len(x)) for pce, r in zip(pces, rests, strict=True))
        )
        return found if copula else replace(found, r2=exact_r2(pces, rests))

    def paired_runs(self, fit: Fit) -> tuple[Runs, Runs]:
        """LF and HF at the points of the HF runs. LF is predicted where it has not run."""
        assert fit.low is not None
        assert fit.low_runs is not None
        x, twin = fit.high_runs.x, paired_rows(fit.high_runs.x, fit.low_runs.x)
        return Runs(x, np.where(twin >= 0, fit.low_runs.y[twin], fit.low(x))), fit.high_runs

    def dataset_behind(self, fit: Fit) -> Dataset:
        return self.dataset

    def options(self, settings: Settings) -> Curve:
        """Every (w, q) as a point, for the planner."""
        return ()

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = compute()
        return cast(T, self._memory[key])

    def has_curves(self, settings: Settings) -> bool:
        """Whether `curves` has nothing left to fit."""
        return ("curves", settings) in self._memory


@dataclass(eq=False, kw_only=True)
class FixedFitter(Fitter):
    """For a fit that cannot be made again, such as a what-if. It has no convergence curves."""

    only: Fit

    def completed(self, settings: Settings) -> Settings:
        return settings

    def fit(self, settings: Settings) -> Fit:
        return self.only

    def reference(self, fit: Fit) -> Reference:
        return own_reference(fit.pce)

    def curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        return {}

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        return fit.pce(x)


def middle_runs(fit: Fit) -> Middles:
    """Each middle level's runs and stated cost ratio."""
    counts = (len(level.runs) for level in fit.lower_levels[1:])
    return tuple(zip(counts, fit.dataset.middle_cost_ratios, strict=True))


def own_reference(pce: PCE) -> Reference:
    return Reference("the fit on all the runs", pce.mean, pce.variance, pce.sobol(), is_exact=False)


def measure(
    label: str,
    build: Callable[[], PCE],
    counts: tuple[int, int],
    reference: Reference,
    early_stop: bool,
    middles: Middles = (),
) -> Curve:
    """The point of an expansion, or none if it is a constant, which has no indices."""
    pce = build()
    if pce.is_constant:
        return ()
    sobol = pce.sobol()
    errors = index_error(sobol, reference.sobol), total_error(sobol, reference.sobol)
    return (
        CurvePoint(
            label,
            *counts,
            early_stop,
            *errors,
            pce.mean,
            pce.std,
            sobol.total_order,
            build,
            middles,
        ),
    )


def in_hand(pce: PCE) -> Callable[[], PCE]:
    """For `measure`: an expansion that is already built."""
    return lambda: pce


def sample_points(inputs: Inputs, count: int) -> Floats:
    """Evenly spread points, the same on every call."""
    return sobol_points(inputs, count, _TAIL)
