"""Regression, for scattered runs. The curves refit on growing shares of the runs."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..benchmarks.definition import Reference
from ..common.arrays import Floats
from ..common.threads import one_thread
from ..data.runs import Runs
from ..expansion.pce import PCE
from ..fitting.fit import Fit
from ..fitting.regression.hierarchy import fitted_alone, runs_needed
from ..fitting.regression.regress import RegressionFit, regress_dataset
from .curves import Curve, in_hand, measure, own_reference
from .fitter import Fitter, Settings

_STEPS, _RANGE = 5, 16  # so each subset is twice the one before
_LARGEST = 0.8  # a larger share would agree with the whole fit only for being nearly the same
_FEWEST_TO_CORRECT = 3  # for a scale and an offset, with a run to spare
_MOST_RUNS = 2_000  # in one refit; more would be slow, and the curve has flattened by then


class RegressionFitter(Fitter):
    def completed(self, settings: Settings) -> Settings:
        return replace(settings, correction=settings.correction or "auto")

    def fit(self, settings: Settings) -> RegressionFit:
        """Returns the fit. Only what belongs to the latest settings is kept, since it is large."""
        if not self.memo.has(self._regress, settings):
            self.memo.forget(self._curves)
            self.memo.forget(self._agreements)
        return self.memo.latest(self._regress, settings)

    def _regress(self, settings: Settings) -> RegressionFit:
        return regress_dataset(self.dataset, settings.correction or "auto", settings.w, settings.q)

    def _fit_aside(self, settings: Settings) -> RegressionFit:
        return self._regress(settings)

    def _regression(self, settings: Settings) -> RegressionFit:
        """Returns the side fit if it has these settings, so that its curves displace nothing."""
        if self.memo.has(self._fit_aside, settings):
            return self.memo.latest(self._fit_aside, settings)
        return self.fit(settings)

    def reference(self, fit: Fit) -> Reference:
        return own_reference(fit.pce)

    @one_thread()
    def _curves(self, fit: Fit, settings: Settings) -> Mapping[str, Curve]:
        reference = self.reference(fit)
        fit = self._regression(settings)  # a saved or a combined fit cannot refit by itself
        low, low_runs = fit.low, fit.low_runs

        def curve(
            runs: Runs,
            fewest: int,
            whole: PCE | None,
            refit: Callable[[Runs], PCE],
            n_low: int | None,
        ) -> Curve:
            """Returns the fits to growing shares of `runs`. `n_low` is None if they are LF's."""
            fits = [(len(part), refit(part)) for part in _growing(runs, fewest)]
            if whole is not None and whole is not fit.pce:
                fits.append((len(runs), whole))
            points: Curve = ()
            for size, pce in fits:
                counts = (0, size) if n_low is None else (size, n_low)
                middles = fit.middles if n_low else ()
                points += measure(
                    f"{size} runs",
                    in_hand(pce),
                    counts,
                    reference,
                    self.dataset.early_stop,
                    middles,
                )
            return points

        def alone(cap: int | None) -> Callable[[Runs], PCE]:
            return lambda part: fitted_alone(self.dataset.inputs, part, cap).pce

        fewest = runs_needed(fit.high_runs)
        curves = {
            "high": curve(fit.high_runs, fewest, fit.high, alone(None if low else settings.w), 0)
        }
        if low and low_runs:
            curves["low"] = curve(low_runs, runs_needed(low_runs), low, alone(settings.w), None)
            curves["multi"] = curve(
                fit.high_runs,
                _FEWEST_TO_CORRECT,
                None,  # with all the runs it is the reference, or all but
                fit.corrected_by,
                fit.n_low,
            )
        return curves

    def high_values(self, fit: Fit, x: Floats) -> Floats:
        return fit.pce(x)


def _growing(runs: Runs, fewest: int) -> list[Runs]:
    """Returns nested random subsets of the runs, short of the whole."""
    most = min(int(_LARGEST * len(runs)), _MOST_RUNS)
    if most < fewest:
        return []
    order = np.random.default_rng(0).permutation(len(runs))
    sizes = np.unique(np.geomspace(max(fewest, most // _RANGE), most, _STEPS).round().astype(int))
    return [Runs(runs.x[rows], runs.y[rows]) for rows in (np.sort(order[:size]) for size in sizes)]
