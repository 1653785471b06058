"""All that follows from one fit of one source, whatever its runs cost."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from ..advice.assumed import rival_notes
from ..advice.comparison import Comparison, compared_with_low
from ..advice.sharing import Group, Joint, cancelling_notes, groups_of, joint_of
from ..advice.suggestion import Standing
from ..advice.verdict import TOLERANCE, Assessment, assessment_of
from ..benchmarks.definition import Reference
from ..common.errors import Note, gravest_first, is_sound
from ..common.lazy import lazy
from ..expansion.metrics import Agreement, agreement
from ..expansion.pce import PCE
from ..expansion.sobol import SobolIndices
from ..fitting.answers import Intervals, Validation
from ..fitting.fit import Fit
from ..tables.samples import Samples
from .source import Curve, Point, Settings, Source, sample_points

COMPARED_POINTS = 2**11  # every point of every curve is evaluated at them all


@dataclass(frozen=True, eq=False)
class Analysis:
    """Nothing here depends on the cost ratio. The dearer parts are computed when first used."""

    source: Source
    settings: Settings
    fit: Fit
    joint: Joint | None = None  # if the inputs are correlated
    groups: tuple[Group, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.source.inputs)

    @property
    def label(self) -> str:
        return self.fit.label

    @lazy
    def notes(self) -> tuple[Note, ...]:
        return gravest_first([*self.source.notes, *self.fit.notes])

    @property
    def moments(self) -> tuple[float, float]:
        """The output's mean and standard deviation."""
        whole = self.joint or self.fit.pce
        return whole.mean, whole.std

    @property
    def is_sound(self) -> bool:
        return is_sound(self.notes)

    @property
    def has_indices(self) -> bool:
        return not self.fit.pce.is_constant

    @property
    def main(self) -> str:
        """The key of the series that `fit.pce` is."""
        return "multi" if self.source.has_low else "high"

    @property
    def expansions(self) -> dict[str, PCE]:
        fit = self.fit
        return (
            {"multi": fit.pce, "high": fit.high, "low": fit.low} if fit.low else {"high": fit.pce}
        )

    @lazy
    def indices(self) -> dict[str, SobolIndices]:
        return {key: pce.sobol() for key, pce in self.expansions.items() if not pce.is_constant}

    @lazy
    def assessment(self) -> Assessment | None:
        return self.assessed(TOLERANCE)

    def assessed(self, tolerance: float) -> Assessment | None:
        if not (self.source.has_low and self.has_indices):
            return None
        # A serious fault in the table puts the verdict in doubt, as one in the fit does.
        return assessment_of(self.fit, self._comparison, self.is_sound, tolerance)

    @lazy
    def _comparison(self) -> Comparison:
        return compared_with_low(self.fit)

    @property
    def samples(self) -> Samples:
        """The user's runs; or those that a benchmark's fit made."""
        source, fit = self.source, self.fit
        middles = tuple(level.runs for level in fit.lower_levels[1:])
        return source.samples or Samples(
            source.title, source.inputs, fit.high_runs, fit.low_runs, (), middles=middles
        )

    @lazy
    def standing(self) -> Standing:
        return Standing(self.fit, self.notes, self.samples.failed, self.source.copula, self.joint)

    @lazy
    def intervals(self) -> Intervals | None:
        return self.fit.intervals() if self.has_indices else None

    @property
    def validation(self) -> Validation | None:
        return self.fit.validation

    @lazy
    def reference(self) -> Reference | None:
        return self.source.reference(self.fit) if self.has_indices else None

    @lazy
    def curves(self) -> Mapping[str, Curve]:
        return self.source.curves(self.fit, self.settings) if self.has_indices else {}

    @property
    def current(self) -> Point | None:
        return next((p for p in self.curves.get(self.main, ()) if p.label == self.label), None)

    @lazy
    def options(self) -> Curve:
        return self.source.options(self.settings) if self.has_indices else ()

    @lazy
    def low_agreement(self) -> Agreement | None:
        """r²_lh and MARE_lh. Any two points lie on a line, so it takes three."""
        if not self.source.has_low:
            return None
        low, high = self.source.low_against_high(self.fit)
        return agreement(low, high) if len(high) > 2 else None

    @lazy
    def agreements(self) -> dict[str, list[Agreement]]:
        """How well each point of each curve predicts HF."""
        x = sample_points(self.source.inputs, COMPARED_POINTS)
        high = self.source.high_values(self.fit, x)
        return {
            key: [agreement(point.pce()(x), high) for point in curve]
            for key, curve in self.curves.items()
        }


def analysis_of(source: Source, settings: Settings) -> Analysis:
    settings = source.completed(settings)
    fit = source.fit(settings)
    if source.samples is None:
        return Analysis(source, settings, fit)
    # The source knows more of how the inputs go together than a fit can see.
    notes = [note for note in fit.notes if note.code != "dependent_inputs"]
    joint = joint_of(fit, source.copula)
    notes = [*rival_notes(fit, source.samples.assumed), *notes]
    notes = [*cancelling_notes(fit, source.copula, joint), *notes]
    fit = informed(replace(fit, notes=gravest_first(notes)), source)
    return Analysis(source, settings, fit, joint, groups_of(fit, source.samples.ties.groups))


def informed(fit: Fit, source: Source) -> Fit:
    """With what only its source knows, so that `suggest` can take the fit alone."""
    return replace(
        fit, failed=source.samples.failed if source.samples else None, copula=source.copula
    )


# For benchmarks only: a user's own results must go when the user does.
shared_analysis = lru_cache(maxsize=64)(analysis_of)
