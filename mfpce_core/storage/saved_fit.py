"""The fit of a saved study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from ..common.errors import check_choice
from ..common.lazy import lazy
from ..expansion.draws import Deviations, summed
from ..expansion.metrics import Agreement, agreement
from ..expansion.pce import combine
from ..fitters.fitter import Fitter
from ..fitting.corrections import CORRECTION_KINDS
from ..fitting.fit import FIT_METHODS, Fit
from ..fitting.noise import Noise, NoiseSource
from ..fitting.results import (
    VERDICTS,
    Evidence,
    GroupResult,
    Intervals,
    LevelFit,
    ShapleyResult,
    Validation,
)
from ..fitting.uncertainty import UNKNOWN_ERROR, ErrorEstimate
from ..inputs.marginal import Inputs
from .archive import Archive
from .fields import read_notes, read_number, read_pce, read_runs, read_shares, typed
from .saving import SHAPLEY_KEYS


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedFit(Fit):
    """Gives the answers that a fit of any kind gave when it was saved."""

    # These fields stand in the place of the properties that other fits compute.
    label: str = field(default="", repr=False)
    validation: Validation | None = field(default=None, repr=False)
    index_bounds: Intervals | None = field(default=None, repr=False)
    own_bounds: Intervals | None = field(default=None, repr=False)
    shapley: ShapleyResult | None = field(default=None, repr=False)
    own_shapley: ShapleyResult | None = field(default=None, repr=False)
    groups: tuple[GroupResult, ...] = field(default=(), repr=False)
    _details: Mapping[str, int | str] = field(repr=False)
    _refit: Callable[[], Fit] | None = field(default=None, repr=False)
    _saved_error: ErrorEstimate | None = field(default=None, repr=False)
    _lacks_pilot_odds: bool = field(default=False, repr=False)

    def __getattr__(self, name: str) -> int | str:
        """A projection's w, q and rule."""
        if name.startswith("_") or name not in self._details:
            raise AttributeError(name)
        return self._details[name]

    @property
    def details(self) -> Mapping[str, int | str]:
        return self._details

    @lazy
    def _again(self) -> Fit:
        """A new fit of the same runs supplies whatever the file does not hold."""
        assert self._refit is not None
        return self._refit()

    @property
    def _bounds_nothing(self) -> bool:
        """Runs with a design defect leave every index anywhere between 0 and 1."""
        if self.index_bounds is None:
            return False
        lower, upper = self.index_bounds.total_order.T
        return bool((lower == 0).all() and (upper == 1).all())

    def estimated_error(self) -> ErrorEstimate:
        """No file holds a design defect, and one of the second release holds no error at all."""
        if self._saved_error is None:
            return self._again.estimated_error()
        if self._bounds_nothing:
            defect = self._again.estimated_error().design_defect
            return replace(self._saved_error, design_defect=defect)
        return self._saved_error

    def evidence(self) -> Evidence:
        """A file that lacks the error also lacks the two ratios that forecast a campaign.

        Earlier releases gave a pilot no odds of its own, so its runs are judged again.
        """
        saved = super().evidence()
        if self.is_pilot and self._lacks_pilot_odds:
            return self._again.evidence()
        if self._saved_error is not None:
            return saved
        fresh = self._again.evidence()
        return replace(saved, low_error_ratio=fresh.low_error_ratio, best_ratio=fresh.best_ratio)

    def deviations(self) -> Deviations:
        """Draws are not saved. They are those of the same runs fitted again, which are seeded.

        That fit can differ, as for an output that was combined from others, so the gap is added.
        """
        again = self._again
        gap = combine(again.pce, self.pce, -1)
        return summed([again.deviations(), gap]) if gap.coefficients.any() else again.deviations()


def read_fit(archive: Archive, output: Any, inputs: Inputs) -> SavedFit:
    entry, n = output["fit"], len(inputs)
    runs = {key: read_runs(archive, member, inputs) for key, member in entry["runs"].items()}
    pces = {key: read_pce(archive, member, inputs) for key, member in entry["expansions"].items()}
    details: dict[str, Any] = {
        key: typed(kind, entry["details"][key])
        for key, kind in (("w", int), ("q", int), ("rule", str))
        if entry["details"]
    }
    shapley = _shapley(output["joint"], n)
    return SavedFit(
        pce=pces["pce"],
        method=check_choice("method", entry["method"], FIT_METHODS),
        high=pces["high"],
        high_runs=runs["high"],
        low=pces.get("low"),
        low_runs=runs.get("low"),
        correction=pces.get("correction"),
        correction_kind=check_choice("correction", entry["correction"], CORRECTION_KINDS),
        rho=read_number(entry["rho"]),
        notes=read_notes(entry["notes"]),
        lower_levels=tuple(_level_fit(archive, level, inputs) for level in entry["levels"]),
        last_step=pces.get("last_step"),
        label=typed(str, entry["label"]),
        _details=details,
        validation=_validation(archive, entry["validation"]),
        index_bounds=_intervals(entry["intervals"], n),
        _evidence=_evidence(entry["evidence"]),
        _lacks_pilot_odds="log_std" not in (entry["evidence"] or {}),
        _saved_error=_error_estimate(entry.get("error")),
        # In a file that lacks these, the intervals were for the fit's error alone.
        own_bounds=_intervals(entry.get("own_intervals", entry["intervals"]), n),
        shapley=shapley,
        own_shapley=shapley
        and replace(shapley, bounds=read_shares(entry.get("own_joint", shapley.bounds), n, 2)),
        noise=_noise(entry.get("noise")),
        groups=tuple(_group(group) for group in output["groups"]),
    )


def _noise(entry: Any) -> Noise | None:
    if entry is None:
        return None
    numbers = {key: read_number(value) for key, value in entry.items() if key != "source"}
    return Noise(check_choice("source", entry["source"], get_args(NoiseSource)), **numbers)


def _level_fit(archive: Archive, entry: Any, inputs: Inputs) -> LevelFit:
    check_choice("verdict", entry["verdict"], VERDICTS)
    return LevelFit(
        read_runs(archive, entry["runs"], inputs),
        read_pce(archive, entry["pce"], inputs),
        read_pce(archive, entry["step"], inputs),
        entry["verdict"],
        read_number(entry["error_ratio"], may_lack=True),
    )


def _error_estimate(entry: Any) -> ErrorEstimate | None:
    """The file gives the error's size, or None if the release that wrote it did not know that."""
    if entry is None:
        return None
    error = ErrorEstimate(
        read_number(entry["relative_mse"]),
        read_number(entry["effective_sample_size"]),
        tail_doubt=read_number(entry.get("tail_doubt", 0)),
    )
    # The third release wrote this placeholder whenever it saved a study of the second again.
    is_placeholder = (
        error.relative_mse == UNKNOWN_ERROR.relative_mse
        and error.effective_sample_size == UNKNOWN_ERROR.effective_sample_size
    )
    return None if is_placeholder else error


def read_agreement(entry: Any, fitter: Fitter, fit: Fit) -> Agreement | None:
    """A study that lacks it was saved when it was measured at the runs."""
    if entry is None:
        return agreement(*fitter.low_against_high(fit)) if fit.low else None
    r2, mare, nrmse = (read_number(entry[key], may_lack=True) for key in ("r2", "mare", "nrmse"))
    return Agreement(r2, mare, nrmse, typed(bool, entry["mare_is_stable"]))


def _shapley(entry: Any, n: int) -> ShapleyResult | None:
    if entry is None:
        return None
    mean, std, effects, bounds, floor = (entry[key] for key in SHAPLEY_KEYS)
    effects, bounds = read_shares(effects, n), read_shares(bounds, n, 2)
    return ShapleyResult(read_number(mean), read_number(std), effects, bounds, read_number(floor))


def _group(entry: Any) -> GroupResult:
    name, inputs = typed(str, entry["name"]), tuple(entry["inputs"])
    return GroupResult(
        name, inputs, read_shares(entry["indices"], 2), read_shares(entry["bounds"], 2, 2)
    )


def _validation(archive: Archive, entry: Any) -> Validation | None:
    if entry is None:
        return None
    observed, predicted = archive.table(entry["runs"], 2).T
    return Validation(observed, predicted, read_number(entry["error"], may_lack=True))


def _intervals(entry: Any, n: int) -> Intervals | None:
    if entry is None:
        return None
    return Intervals(
        read_shares(entry["first_order"], n, 2), read_shares(entry["total_order"], n, 2)
    )


def _evidence(entry: Any) -> Evidence | None:
    if entry is None:
        return None
    check_choice("verdict", entry["verdict"], VERDICTS)
    facts = {key: typed(str, entry[key]) for key in ("sentence", "remedy")}
    facts["detail"] = typed(str, entry.get("detail", ""))
    entry = {"low_error_ratio": None, "best_ratio": None} | entry  # earlier releases lack these
    ratios = ("error_ratio", "chance", "low_share", "low_error_ratio", "best_ratio")
    return Evidence(
        verdict=entry["verdict"],
        reason="as_saved",
        facts=facts,
        checks_moments=typed(bool, entry["checks_moments"]),
        **{key: read_number(entry[key], may_lack=True) for key in ratios},
        **{key: read_number(entry[key]) for key in ("least_gap", "most_gap")},
        log_std=read_number(entry.get("log_std", Evidence.log_std)),
    )
