"""Single- and multi-fidelity expansions by sparse pseudospectral projection.

References
----------
Palar, Zuhal, Shimoyama and Tsuchiya, "Global sensitivity analysis via multi-fidelity polynomial
    chaos expansion", arXiv:1710.08072, 2017.
Ng and Eldred, "Multifidelity uncertainty quantification using nonintrusive polynomial chaos and
    stochastic collocation", 2012.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ...common.arrays import Floats, Ints, unique_rows
from ...common.errors import InputError, check_choice, whole_number
from ...common.lazy import lazy
from ...data.kinds import Rule
from ...data.runs import Runs
from ...expansion.draws import Deviations, summed
from ...expansion.pce import CONSTANT_SPREAD, PCE, combine, scaled
from ...inputs.marginal import Inputs, check_inputs
from ...wording.notes import note, serious_first
from ..corrections import (
    CORRECTIONS,
    MIN_GAIN_FROM_RHO,
    Correction,
    CorrectionKind,
    check_divisor,
    multiplicative_correction,
)
from ..deviations import rescaled_parts
from ..fit import Fit
from ..models import Model, evaluate
from ..results import Evidence
from ..uncertainty import ErrorEstimate, error_notes, with_index_gaps
from .grid import Grid, check_grid_size, isotropic_grid, points_at
from .next_level import next_level
from .truncation import (
    Spectra,
    grid_evidence,
    level_variances,
    low_mismatch,
    spectra_of,
    term_levels,
    truncation_error,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectionFit(Fit):
    """SG-(w-q)-w, or SG-w with q = 0 when there is no LF model."""

    w: int
    q: int
    rule: Rule
    # What was projected on HF's grid, in HF's units: HF itself, or the correction.
    _projected: PCE = field(repr=False)
    _below: "ProjectionFit | None" = field(default=None, repr=False)  # the fit that it corrects

    @property
    def label(self) -> str:
        return grid_label(self.w, self.q)

    @property
    def details(self) -> Mapping[str, int | str]:
        return {"w": int(self.w), "q": int(self.q), "rule": self.rule}

    @lazy
    def _spectra(self) -> Spectra:
        return spectra_of(self, self._projected, self.rule)

    def estimated_error(self) -> ErrorEstimate:
        return truncation_error(self, self._spectra)

    def deviations(self) -> Deviations:
        """The next level of what was projected; and with LF, LF's own and what LF adds."""
        rng = np.random.default_rng([self.w, self.q, self.n_high])
        own = next_level(self._projected if self.rho else self.high, self.rule, rng)
        if self._below is None or not self.rho:
            return own
        mismatch = low_mismatch(self, self._projected, self._spectra)
        added = rescaled_parts(combine(self.pce, self.high, -1), mismatch, rng)
        return summed([own, added, self._below.deviations()], [1.0, 1.0, self.rho])

    def evidence(self) -> Evidence:
        return self._low_evidence if self._below else super().evidence()

    @lazy
    def _low_evidence(self) -> Evidence:
        assert self._below is not None
        evidence = grid_evidence(self._spectra, self.rho, self.q)
        if self.w - self.q < 2:
            return evidence  # one level shows no interaction, and no decay
        best: Fit = self
        if evidence.verdict == "does_not_help":
            best = single_fidelity_fit(self.high, self.high_runs, self.w - self.q, self.rule)
        evidence = with_index_gaps(evidence, self._below.index_bounds, best.index_bounds)
        return replace(evidence, checks_moments=True)


AnyProjection = TypeVar("AnyProjection", bound=ProjectionFit)


def grid_label(w: int, q: int) -> str:
    return f"SG-{w - q}-{w}" if q else f"SG-{w}"


def project(
    model: Model, inputs: Mapping[str, Any], level: int, *, rule: Rule = "gauss"
) -> ProjectionFit:
    """Expand a model on the isotropic sparse grid of a level.

    The model should be smooth and free of noise, and must succeed at every point.

    Parameters
    ----------
    model : callable
        From points of shape (N, n), in the order of `inputs`, to values of shape (N,).
    inputs : mapping
        The distribution of each of the n independent inputs, by name.
    level : int
        Level m resolves one input to degree 2m, and interactions of up to m inputs.
    rule : str
        The nodes: "gauss", or the nested "clenshaw_curtis" (bounded inputs only) or "leja".

    Returns
    -------
    Fit
        It also has `w`, which is the level, `q` and `rule`.

    References
    ----------
    Palar, Zuhal, Shimoyama and Tsuchiya, "Global Sensitivity Analysis via Multi-Fidelity
    Polynomial Chaos Expansion", Reliability Engineering and System Safety.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> fit = mf.project(lambda x: x[:, 0] + 2 * x[:, 1], inputs, level=2)
    >>> fit.pce.sobol().first_order.round(3).tolist()
    [0.2, 0.8]
    """
    marginals = check_inputs(inputs)
    grid = isotropic_grid(marginals, level, rule)
    x = grid.points
    runs = Runs(x, evaluate(model, x, marginals))
    return single_fidelity_fit(grid.project(runs.y), runs, level, rule)


def project_multifidelity(
    high: Model,
    low: Model,
    inputs: Mapping[str, Any],
    w: int,
    q: int,
    *,
    rule: Rule = "gauss",
    correction: Correction = "additive",
) -> ProjectionFit:
    """SG-(w-q)-w: the LF expansion at level `w`, plus that of a correction at level `w - q`.

    It pays where the correction is smoother or smaller than HF itself; `assess` says if it did.

    Parameters
    ----------
    high, low : callable
        HF and LF, each from points of shape (N, n) to values of shape (N,).
    inputs : mapping
        The distribution of each of the n independent inputs, by name.
    w, q : int
        LF's level, and how far below it HF's lies; q is at most w.
    rule : str
        As in `project`.
    correction : str
        "additive" (HF = LF + correction), "scaled" (HF = rho LF + correction), "multiplicative"
        (HF = LF times a correction; LF must not reach zero), "none" (ignore LF), or "auto", which
        picks from the runs. On a grid it does not pick "multiplicative".

    Returns
    -------
    Fit
        It also has `w`, `q` and `rule`.

    References
    ----------
    Palar, Zuhal, Shimoyama and Tsuchiya, "Global Sensitivity Analysis via Multi-Fidelity
    Polynomial Chaos Expansion", Reliability Engineering and System Safety.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> low = lambda x: np.exp(x @ [1, 2])
    >>> fit = mf.project_multifidelity(lambda x: low(x) + x[:, 0], low, inputs, w=3, q=1)
    >>> fit.n_high, fit.n_low, round(fit.correction.mean, 6)
    (17, 45, 0.5)
    """
    marginals = check_inputs(inputs)
    check_choice("correction", correction, CORRECTIONS)
    pair = grid_pair(marginals, w, q, rule)
    x = pair.points
    # The cheap model goes first, so that a fault in it wastes no expensive runs.
    low_runs = Runs(x, evaluate(low, x, marginals, "The LF model"))
    if correction == "multiplicative":
        check_divisor(low_runs.y)
    x_high = x[pair.coarse_rows]
    high_runs = Runs(x_high, evaluate(high, x_high, marginals, "The HF model"))
    return multifidelity_fit(
        high=pair.coarse.project(high_runs.y),
        coarse_low=pair.coarse.project(low_runs.y[pair.coarse_rows]),
        below=single_fidelity_fit(pair.fine.project(low_runs.y[pair.fine_rows]), low_runs, w, rule),
        ratio=lambda: pair.coarse.project(high_runs.y / low_runs.y[pair.coarse_rows]),
        runs=(high_runs, low_runs),
        levels=(w, q),
        rule=rule,
        correction=correction,
    )


@dataclass(frozen=True, eq=False)
class GridPair:
    """The LF grid and the correction's grid, with the rows of `points` that each one uses."""

    fine: Grid
    coarse: Grid
    points: Floats
    fine_rows: Ints
    coarse_rows: Ints


def check_levels(w: int, q: int) -> None:
    if whole_number("w", w) < whole_number("q", q):
        raise InputError(f"q = {q} is above w = {w}, so level w - q does not exist. Lower q.")


def grid_pair(inputs: Inputs, w: int, q: int, rule: Rule) -> GridPair:
    check_levels(w, q)
    check_grid_size(inputs, rule, w, w - q)
    fine, coarse = isotropic_grid(inputs, w, rule), isotropic_grid(inputs, w - q, rule)
    # With Gauss rules the coarse grid is not always part of the fine one.
    node_ids, row = unique_rows(np.vstack([fine.node_ids, coarse.node_ids]))
    points = points_at(inputs, rule, node_ids)
    return GridPair(fine, coarse, points, row[: len(fine)], row[len(fine) :])


def single_fidelity_fit(pce: PCE, runs: Runs, level: int, rule: Rule) -> ProjectionFit:
    fit = ProjectionFit(
        pce=pce,
        method="projection",
        high=pce,
        high_runs=runs,
        _projected=pce,
        w=level,
        q=0,
        rule=rule,
    )
    return with_notes(fit)


def multifidelity_fit(
    *,
    high: PCE,
    coarse_low: PCE,
    below: ProjectionFit,
    ratio: Callable[[], PCE],
    runs: tuple[Runs, Runs],
    levels: tuple[int, int],
    rule: Rule,
    correction: Correction,
) -> ProjectionFit:
    """Assemble the fit. `high`, `coarse_low` and HF / LF come from the grid at level w - q."""
    (w, q), low = levels, below.pce
    kind = _best_kind(high, coarse_low, low, w - q, rule) if correction == "auto" else correction
    if kind == "multiplicative":
        check_divisor(runs[1].y)
        factor = ratio()
        rho, difference = factor.mean, multiplicative_correction(low, factor)
        projected = scaled(factor, math.hypot(low.mean, low.std))
    else:
        rho = (
            _fit_rho(high, coarse_low, w - q, rule)
            if kind == "scaled"
            else float(kind == "additive")
        )
        projected = difference = combine(high, coarse_low, -rho)
    pce = combine(difference, low, rho) if rho else high
    chosen = (note(f"correction_chosen.{kind}", rho=rho),) if correction == "auto" else ()
    fit = ProjectionFit(
        pce=pce,
        method="projection",
        high=high,
        high_runs=runs[0],
        low=low,
        low_runs=runs[1],
        correction=difference,
        correction_kind=kind,
        rho=rho,
        notes=chosen,
        _projected=projected,
        _below=below,
        w=w,
        q=q,
        rule=rule,
    )
    return with_notes(fit)


def with_notes(fit: AnyProjection) -> AnyProjection:
    """The fit with the notes that its error estimate, or a constant output, calls for."""
    notes = error_notes(fit.estimated_error(), "grid")
    if fit.pce.is_constant:
        # One run is always constant, and runs along the axes may be so by symmetry.
        notes = [each for each in notes if each.code == "axes_only"]
        notes = [note("constant_output"), *notes] if fit.n_high > 1 else notes
    return replace(fit, notes=serious_first([*notes, *fit.notes]))


def _fit_rho(high: PCE, low: PCE, level: int, rule: Rule) -> float:
    """The rho that best matches the terms which `level` adds.

    The correction absorbs any mismatch in the terms it holds. What rho must predict is the terms
    beyond them, and the last ones resolved are the best guide to those.
    """
    levels = term_levels(high, rule)
    noise = CONSTANT_SPREAD * np.abs(low.coefficients).max()
    for k in range(level, 0, -1):
        ours, theirs = high.coefficients[levels == k], low.coefficients[levels == k]
        if (unit := np.abs(theirs).max(initial=0)) > noise:
            return float(ours @ (theirs / unit) / (theirs @ (theirs / unit)))
    return 1.0


def _best_kind(high: PCE, coarse_low: PCE, low: PCE, level: int, rule: Rule) -> CorrectionKind:
    """The kind of correction that best predicts the top level's terms from the levels below."""
    if level == 0:
        return "additive"
    top = term_levels(high, rule) == level
    candidates: dict[CorrectionKind, float] = {
        "additive": 1.0,
        "none": 0.0,
        "scaled": _fit_rho(high, coarse_low, level - 1, rule),
    }
    unresolved = level_variances(low, rule)[-1] if len(low.indices) > len(high.indices) else 0.0
    errors = {
        kind: np.sum((high.coefficients - rho * coarse_low.coefficients)[top] ** 2)
        + rho**2 * unresolved
        for kind, rho in candidates.items()
    }
    errors["scaled"] *= MIN_GAIN_FROM_RHO
    return min(errors, key=errors.__getitem__)
