"""`Sensitivity`: a study's indices, its advice on LF, and how its fit converges."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from ..advice.discrepancy import discrepancy_of
from ..advice.judgement import Judgement, judged
from ..advice.verdict import THRESHOLD, TOLERANCE, Assessment, assessment_of
from ..benchmarks.definition import Reference
from ..common.arrays import Floats, paired_rows
from ..common.cost import COST_RATIO, total_cost
from ..common.errors import InputError, check_choice
from ..common.lazy import lazy
from ..data.dataset import Dataset
from ..expansion.metrics import Agreement
from ..expansion.sobol import SobolIndices
from ..fitters.curves import Curve, CurvePoint
from ..fitters.fitter import Fitter, Settings
from ..fitting.fit import Fit
from ..inputs.marginal import Inputs
from ..wording.notes import Note, is_reliable
from .question import Question

ShareKind = Literal["first_order", "total_order", "shapley"]
SHARE_KINDS = get_args(ShareKind)
_FEWEST_PAIRS = 3  # any two points lie on a line, and so correlate perfectly


class Share(NamedTuple):
    """An input's share of the variance, with its 95% interval."""

    name: str
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """A fit, with what it is judged by and what is asked of it. `Analysis` adds the decisions."""

    fit: Fit
    fitter: Fitter
    settings: Settings
    # These three change no fit, so a slider can replace them at no cost.
    cost_ratio: float = COST_RATIO
    threshold: float = THRESHOLD
    tolerance: float = TOLERANCE
    question: Question = field(default_factory=Question)  # which its summary answers too
    base: Self | None = None  # for a what-if: what it came from, with that question
    # Files that are saved with the study, by name. The core never reads them.
    attachments: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def without_what_if(self) -> Self:
        """What a what-if came from, with the what-if's attachments. Any other study is itself."""
        if self.base is None:
            return self
        if self.base.attachments == self.attachments:
            return self.base
        return replace(self.base, attachments=self.attachments)

    @property
    def dataset(self) -> Dataset:
        return self.fit.dataset

    @property
    def output(self) -> str:
        return self.dataset.output.name

    @property
    def inputs(self) -> Inputs:
        return dict(self.dataset.inputs)

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names."""
        return tuple(self.dataset.inputs)

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.fit.notes

    @property
    def is_reliable(self) -> bool:
        """Whether no note is serious."""
        return is_reliable(self.notes)

    @property
    def has_low(self) -> bool:
        return self.fit.low is not None

    @property
    def has_indices(self) -> bool:
        return not self.fit.pce.is_constant

    @property
    def is_measured(self) -> bool:
        """Whether the true indices are known, so that errors are measured and not estimated."""
        return bool(self.reference and self.reference.is_exact)

    @lazy
    def judgement(self) -> Judgement | None:
        """What `assessment` and every sentence about LF are read from."""
        if not (self.has_low and self.has_indices):
            return None
        return judged(self.fit, self.cost_ratio, self.threshold, self.tolerance)

    @lazy
    def assessment(self) -> Assessment | None:
        return assessment_of(self.judgement) if self.judgement else None

    def discrepancy(self) -> SobolIndices:
        """The Sobol indices of what LF gets wrong, once it has the best scale and offset.

        Returns
        -------
        SobolIndices
            As `pce.sobol()` gives them. The largest name the inputs whose physics LF lacks.

        Examples
        --------
        >>> found = mf.benchmark("ishigami", low=2).discrepancy()
        >>> found.names[found.total_order.argmin()]
        'x2'
        """
        if not (found := discrepancy_of(self.fit)).has_rest:
            raise InputError(
                "LF differs from HF by a scale and an offset at most: nothing is left."
            )
        return found.rest.pce.sobol()

    @property
    def labels(self) -> tuple[str, ...]:
        """What the inputs are called in plots, tables and sentences."""
        return tuple(map(self.dataset.labels.of, self.names))

    @property
    def cost(self) -> float:
        """Of all the runs that were fitted, in HF runs."""
        if self.base:
            return self.base.cost
        fit, early_stop = self.fit, self.dataset.early_stop
        n_low = fit.n_low
        if early_stop and fit.low_runs:
            # Only the LF runs at a dearer level's points were free.
            above = fit.lower_levels[1].runs if fit.lower_levels else fit.high_runs
            n_low += int((paired_rows(above.x, fit.low_runs.x) < 0).sum())
        return total_cost(
            fit.n_high, n_low, self.cost_ratio, early_stop=early_stop, middles=fit.middles
        )

    @property
    def series(self) -> str:
        """The key of `fit.pce` among the fit's `expansions` and the `curves`."""
        return "multi" if self.has_low else "high"

    @lazy
    def index_columns(self) -> dict[str, Floats]:
        """The columns of `to_frame`."""
        sobol = self.fit.indices.get(self.series)
        columns = {}
        if shapley := self.fit.shapley:
            lower, upper = shapley.bounds.T
            columns = {"shapley": shapley.effects, "shapley_lower": lower, "shapley_upper": upper}
        blank, kinds = np.full(len(self.names), np.nan), ("first_order", "total_order")
        columns |= {kind: getattr(sobol, kind, blank) for kind in kinds}
        for kind in kinds:
            bounds = getattr(self.fit.intervals(), kind).T if sobol else (blank, blank)
            columns[f"{kind}_lower"], columns[f"{kind}_upper"] = bounds
        return columns

    @property
    def lead(self) -> ShareKind:
        """The kind of share to read first."""
        return "shapley" if self.fit.shapley else "total_order"

    def shares(self, kind: ShareKind) -> Floats:
        """Returns each input's share and its bounds, of shape (n, 3).

        Independent inputs have exact Shapley effects, which lie between their two Sobol indices.
        """
        check_choice("kind of share", kind, SHARE_KINDS)
        if kind == "shapley" and not self.fit.shapley:
            first, total = self.shares("first_order"), self.shares("total_order")
            effects = self.fit.pce.shapley() if self.has_indices else total[:, 0]
            return np.column_stack([effects, first[:, 1], total[:, 2]])
        return np.column_stack([self.index_columns[kind + end] for end in ("", "_lower", "_upper")])

    def best_shares(self, kind: ShareKind) -> Floats:
        """Returns each input's share without its bounds, which take far longer."""
        check_choice("kind of share", kind, SHARE_KINDS)
        if self.has_indices and kind != "shapley":
            return np.asarray(getattr(self.fit.indices[self.series], kind))
        return self.shares(kind)[:, 0]

    def ranked(self) -> list[Share]:
        """Returns each input's leading share, the largest first."""
        rows = zip(self.names, self.shares(self.lead).tolist(), strict=True)
        return sorted((Share(name, *row) for name, row in rows), key=lambda share: -share.value)

    @property
    def output_label(self) -> str:
        """What the indices are of, in a sentence."""
        label = self.dataset.labels.of(self.output)
        return f"log of {label}" if self.settings.transform else label

    @lazy
    def reference(self) -> Reference | None:
        """What the errors of the `curves` are measured against."""
        return self.fitter.reference(self.fit) if self.has_indices else None

    @property
    def curves(self) -> Mapping[str, Curve]:
        """How the fit converges as runs are added. For scattered runs this takes several refits."""
        return self.fitter.curves(self.fit, self.settings) if self.has_indices else {}

    @property
    def current(self) -> CurvePoint | None:
        """This fit's own point on its curve."""
        curve = self.curves.get(self.series, ())
        return next((point for point in curve if point.label == self.fit.label), None)

    @lazy
    def options(self) -> Curve:
        return self.fitter.options(self.settings) if self.has_indices else ()

    @lazy
    def low_agreement(self) -> Agreement | None:
        """r²_lh and MARE_lh, under the inputs' distribution. They take three HF runs."""
        if not self.has_low:
            return None
        _, high = self.fitter.low_against_high(self.fit)
        if len(high) < _FEWEST_PAIRS:
            return None
        return self.fit.saved_agreement or self.fitter.low_agreement(self.fit)

    @property
    def agreements(self) -> dict[str, list[Agreement]]:
        """How well each point of each curve predicts HF."""
        return self.fitter.agreements(self.fit, self.settings)
