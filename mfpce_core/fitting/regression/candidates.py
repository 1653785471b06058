"""The candidate models of HF: each regression method, on HF itself or on a correction of LF."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, spread
from ...common.lazy import lazy
from ...data.runs import Runs
from ...data.screening import is_constant
from ...expansion.pce import PCE, combine, scaled
from ...inputs.marginal import Inputs
from ..corrections import CorrectionKind, multiplicative_correction
from .bayesian import BAYESIAN, TRANSFORMED, is_nearly_linear
from .low_kernels import LowKernels
from .problem import Method, Problem
from .sparse import NEARLY_FULL, SPARSE
from .validation import CrossValidation


@dataclass(frozen=True, eq=False)
class LowFit:
    """The LF expansion, and its values at the HF points."""

    pce: PCE
    values: Floats
    held_out: Floats  # the same, each predicted without any LF run at that point
    least: float  # LF's value nearest to zero, if all its values have one sign; otherwise 0
    has_kernels: bool = True  # whether `pce` is good enough to build the prior on


@dataclass(frozen=True, eq=False)
class Candidate:
    """HF = rho LF + f; or HF = f LF if the kind is "multiplicative". `cv` fits f, standardised."""

    kind: CorrectionKind
    cv: CrossValidation
    centre: float  # f = centre + scale * the standardised fit
    scale: float
    output_std: float  # of HF; the errors below are mean squares relative to it
    low: LowFit | None

    @property
    def _residual_scale(self) -> Floats:
        """The factor, at each run, that takes a standardised residual to HF's units."""
        if self.low and self.kind == "multiplicative":
            return self.scale * self.low.values
        return np.full(len(self.cv.problem), self.scale)

    @property
    def loo_error(self) -> float:
        factor = float(np.mean((self._residual_scale / self.output_std) ** 2))
        return self.cv.solution.error * factor

    @property
    def cv_error(self) -> float:
        factors = self._residual_scale[self.cv.rows] / self.output_std
        return float(np.mean((factors * self.cv.nested_residuals) ** 2))

    @property
    def pce_error(self) -> float:
        """The cross-validation error of the truncated expansion, without LF's own error."""
        return float(np.mean((self.correction_residuals / self.output_std) ** 2))

    @property
    def is_mean_only(self) -> bool:
        return not self.low and self.cv.method.is_sparse and self.pce.is_constant

    @property
    def is_at_limit(self) -> bool:
        return self.cv.method.is_sparse and len(self.cv.pce.indices) > NEARLY_FULL

    @lazy
    def _target_pce(self) -> PCE:
        return scaled(self.cv.pce, self.scale, self.centre)

    @lazy
    def rho(self) -> float:
        if self.low and self.cv.problem.n_covariates:
            return float(self.cv.solution.covariate_weight * self.scale / spread(self.low.values))
        if self.kind == "multiplicative":
            return self._target_pce.mean
        return float(self.kind == "additive")

    @lazy
    def correction(self) -> PCE:
        """The expansion of HF - rho LF."""
        if self.low and self.kind == "multiplicative":
            return multiplicative_correction(self.low.pce, self._target_pce)
        if self.low and self.cv.problem.n_covariates:
            return scaled(self._target_pce, 1.0, -self.rho * float(self.low.values.mean()))
        return self._target_pce

    @lazy
    def pce(self) -> PCE:
        return combine(self.correction, self.low.pce, self.rho) if self.low else self.correction

    @lazy
    def correction_residuals(self) -> Floats:
        """CV residuals without the LF expansion's error, which all corrections share."""
        return self._residual_scale * self.cv.cv_residuals

    @lazy
    def cv_residuals(self) -> Floats:
        low_residuals = self.rho * (self.low.values - self.low.held_out) if self.low else 0.0
        return self.correction_residuals + low_residuals


def candidates(
    inputs: Inputs,
    runs: Runs,
    max_degree: int | None,
    kind: CorrectionKind = "none",
    low: LowFit | None = None,
) -> Iterator[Candidate]:
    """The sparse and Bayesian models for one kind of correction, the cheapest to fit first."""
    target, covariates = runs.y, np.empty((len(runs), 0))
    if low and kind == "scaled" and not is_constant(low.values):
        covariates = ((low.values - low.values.mean()) / spread(low.values))[:, None]
    elif low and kind != "scaled":
        target = runs.y / low.values if kind == "multiplicative" else runs.y - low.values
    centre, scale = float(target.mean()), spread(target) or 1.0
    degree = 0 if is_constant(target) else max_degree
    problems = [Problem(inputs, runs.x, (target - centre) / scale, covariates, degree)]
    if low and low.has_kernels and kind != "multiplicative" and not low.pce.is_constant:
        # Distortions of LF can overfit a few runs, so a candidate without them competes.
        options = (LowKernels(low.pce, low.least, may_distort) for may_distort in (False, True))
        problems = [replace(problems[0], low=kernels) for kernels in options]

    def candidate(method: Method[Any], problem: Problem) -> Candidate:
        cv = CrossValidation(method, problem)
        return Candidate(kind, cv, centre, scale, spread(runs.y) or 1.0, low)

    yield candidate(SPARSE, problems[0])
    if degree == 0 or len(runs) <= 3 + covariates.shape[1]:
        return  # too little to estimate hyperparameters from
    for problem in problems:
        # Under an output transform, a fitted LF covariate would no longer give rho LF.
        if not problem.n_covariates:
            yield (transformed := candidate(TRANSFORMED, problem))
            if is_nearly_linear(transformed.cv.selection):
                continue
        yield candidate(BAYESIAN, problem)
