"""The result of fitting, whichever method made it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar, get_args

from ..common.arrays import Floats, Seed
from ..common.cost import Middles
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.memo import Memo
from ..data.bounds import Bounds, bound_notes, bounds_of
from ..data.dataset import Dataset, dataset_of_runs
from ..data.runs import Runs
from ..expansion.draws import Deviations, Draws, Remembered, summed
from ..expansion.metrics import Agreement
from ..expansion.pce import PCE, is_cancelled, trend_under
from ..expansion.sobol import SobolIndices
from ..inputs.guesses import Guess
from ..inputs.marginal import Inputs
from ..wording.notes import Note, note, serious_first
from .assumed import assumption_notes, correlation_notes
from .comparison import Comparison, compare_models
from .corrections import CorrectionKind
from .guessed import guesses_of, moved_inputs
from .noise import Noise
from .results import (
    LOW_RUNS_PER_HIGH,
    Evidence,
    GroupResult,
    Intervals,
    LevelFit,
    ShapleyResult,
    TrueErrors,
    Validation,
    Verdict,
)
from .shares import group_results, shapley_result
from .uncertainty import UNKNOWN_ERROR, ErrorEstimate, index_intervals

FitMethod = Literal["projection", "regression"]
FIT_METHODS: tuple[FitMethod, ...] = get_args(FitMethod)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """An expansion of the HF model, with its parts and the runs behind it.

    Every method returns one, and answers the same questions through the members below.

    Attributes
    ----------
    pce : PCE
        The result. With LF runs it is `rho * low + correction`.
    high : PCE
        From the HF runs alone. Without LF runs it is `pce`.
    low, correction : PCE or None
    n_high, n_low : int
    notes : tuple of Note
        On the fit, and on how its runs were read.
    lower_levels : tuple
        With three or more fidelities, each but HF, cheapest first, and otherwise empty. Each has
        `runs`, `pce` and a `verdict`. `low` is the first one's, and `last_step` is what HF adds.

    Examples
    --------
    >>> fit = mf.benchmark("borehole").fit
    >>> fit.label, fit.n_high, fit.n_low, fit.rho
    ('SG-2-3', 161, 1105, 1.0)
    """

    pce: PCE
    method: FitMethod
    high: PCE = field(repr=False)
    high_runs: Runs = field(repr=False)
    low: PCE | None = field(default=None, repr=False)
    low_runs: Runs | None = field(default=None, repr=False)
    correction: PCE | None = field(default=None, repr=False)
    correction_kind: CorrectionKind = "none"
    rho: float = 0.0
    notes: tuple[Note, ...] = ()
    lower_levels: tuple[LevelFit, ...] = field(default=(), repr=False)
    last_step: PCE | None = field(default=None, repr=False)
    _dataset: Dataset | None = field(default=None, repr=False)
    _error: ErrorEstimate = field(default=UNKNOWN_ERROR, repr=False)
    _evidence: Evidence | None = field(default=None, repr=False)
    noise: Noise | None = field(default=None, repr=False)  # then `pce` is the mean response
    saved_agreement: Agreement | None = field(default=None, repr=False)  # of LF with HF
    _deviations: Deviations = field(default=summed([]), repr=False)
    _true_errors: Callable[[], TrueErrors | None] | None = field(default=None, repr=False)

    @lazy
    def dataset(self) -> Dataset:
        """The dataset that was fitted; for a fit that ran the models itself, just its runs."""
        runs = (self.low_runs, *(level.runs for level in self.lower_levels[1:]), self.high_runs)
        return self._dataset or dataset_of_runs(self.pce.inputs, list(filter(None, runs)))

    @property
    def fitted_inputs(self) -> Inputs:
        """The distributions that the runs were fitted under."""
        return self.pce.inputs

    @property
    def failed(self) -> Floats:
        """The points of the runs that failed."""
        return self.dataset.failed

    @property
    def n_high(self) -> int:
        return len(self.high_runs)

    @property
    def n_low(self) -> int:
        return 0 if self.low_runs is None else len(self.low_runs)

    @property
    def expansions(self) -> dict[str, PCE]:
        """The result as "multi", and each model's own expansion; without LF, only "high"."""
        return (
            {"multi": self.pce, "high": self.high, "low": self.low}
            if self.low
            else {"high": self.pce}
        )

    @lazy
    def indices(self) -> dict[str, SobolIndices]:
        """The Sobol indices of each of the `expansions` that is not constant."""
        return {key: pce.sobol() for key, pce in self.expansions.items() if not pce.is_constant}

    @property
    def label(self) -> str:
        """A few characters for a heading or a legend."""
        return self.method

    @property
    def details(self) -> Mapping[str, int | str]:
        """The method's own settings, by their JSON keys."""
        return {}

    @property
    def has_grid_levels(self) -> bool:
        """Whether w and q are the levels of sparse grids, so that raising them adds runs."""
        return "w" in self.details

    @property
    def has_scattered_runs(self) -> bool:
        """Whether the runs are taken for a sample of the inputs, and not for a grid's nodes."""
        return self.method == "regression"

    @property
    def is_pilot(self) -> bool:
        """Whether LF has run too little to show its worth."""
        return self.has_scattered_runs and 0 < self.n_low < LOW_RUNS_PER_HIGH * self.n_high

    @property
    def is_told_to_ignore_low(self) -> bool:
        """Whether the user chose to ignore LF. Where the runs chose that, a note says so."""
        was_chosen = any(each.code == "correction_chosen" for each in self.notes)
        return self.low is not None and self.correction_kind == "none" and not was_chosen

    @property
    def middles(self) -> Middles:
        """Each middle level's number of runs and stated cost ratio."""
        counts = (len(level.runs) for level in self.lower_levels[1:])
        return tuple(zip(counts, self.dataset.middle_cost_ratios, strict=True))

    @property
    def true_errors(self) -> TrueErrors | None:
        """The errors of the same models on every grid, if the truth is known."""
        return self._true_errors() if self._true_errors else None

    @property
    def original(self) -> "Fit":
        """The fit that was made from the runs: this one, or the one that a what-if alters."""
        return self

    @property
    def validation(self) -> Validation | None:
        """Each HF run beside its prediction from the others, if the method can leave one out."""
        return None

    def estimated_error(self) -> ErrorEstimate:
        """The estimated error of `pce`; `UNKNOWN_ERROR` if the method has no estimate."""
        return self._error

    def deviations(self) -> Deviations:
        """Random deviations of HF from `pce`, as large as the runs leave room for."""
        return self._deviations

    @lazy
    def memo(self) -> Memo:
        """Keeps what later steps derive from this fit alone, such as the output's distribution."""
        return Memo()

    @lazy
    def draws(self) -> Draws:
        """The functions that the runs still allow. Every interval is read from them."""
        return Draws(self.pce, self.deviations(), self.estimated_error().tail_doubt)

    @lazy
    def bounds(self) -> Bounds:
        """The output's floor and ceiling, in its own units."""
        return bounds_of(self.dataset)

    @lazy
    def guesses(self) -> dict[int, Guess]:
        """The draws of each input whose distribution was guessed, by its position."""
        return guesses_of(self.dataset)

    @lazy
    def share_draws(self) -> Draws:
        """The draws that shares of the variance are read from: with those of guessed inputs."""
        return self._with_guesses(self.draws)

    def _with_guesses(self, draws: Draws) -> Draws:
        if not self.guesses:
            return draws
        moved = moved_inputs(self.pce, self.guesses)
        return replace(draws, deviations=summed([draws.deviations, moved]))

    def intervals(self, rng: Seed = 0) -> Intervals:
        """95% intervals on the indices. They allow for the fit's error, and for guessed inputs.

        Parameters
        ----------
        rng : int or numpy.random.Generator
            Has no effect: the draws behind the intervals have a fixed seed.

        Returns
        -------
        Intervals
            `first_order` and `total_order`, each of shape (n, 2): lower and upper bounds.

        Examples
        --------
        >>> lower, upper = mf.benchmark("ishigami").fit.intervals().total_order[2]
        >>> bool(lower < 0.24368 < upper)
        True
        """
        self.pce.sobol()  # which refuses a constant
        assert self.index_bounds is not None
        return self.index_bounds

    @lazy
    def index_bounds(self) -> Intervals | None:
        """The same as `intervals`, but None for a constant."""
        return self._both_bounds[1]

    @lazy
    def own_bounds(self) -> Intervals | None:
        """The part of `index_bounds` that more runs would narrow: the fit's error alone."""
        return self._both_bounds[0]

    @lazy
    def _both_bounds(self) -> tuple[Intervals | None, Intervals | None]:
        error = self.estimated_error()
        if not self.guesses:
            own = index_intervals(self.draws, error)
            return own, own
        draws = replace(self.draws, deviations=Remembered(self.draws.deviations))
        return index_intervals(draws, error), index_intervals(self._with_guesses(draws), error)

    @lazy
    def shapley(self) -> ShapleyResult | None:
        """The Shapley effects and moments under the copula; None for independent inputs."""
        if self.dataset.copula is None or self.pce.is_constant:
            return None
        return shapley_result(self.share_draws, self.estimated_error(), self.dataset.copula)

    @lazy
    def own_shapley(self) -> ShapleyResult | None:
        """The same, with bounds that leave out the guessed distributions."""
        if not (self.guesses and self.shapley and self.dataset.copula):
            return self.shapley
        return shapley_result(self.draws, self.estimated_error(), self.dataset.copula)

    @lazy
    def groups(self) -> tuple[GroupResult, ...]:
        named = {} if self.pce.is_constant else self.dataset.dependence.groups
        return group_results(self.share_draws, self.estimated_error(), named) if named else ()

    @lazy
    def comparison(self) -> Comparison:
        """LF's indices and moments beside HF's. Only for a fit with LF runs."""
        evidence = self.evidence()
        assert self.low is not None
        high = self.high if evidence.verdict == "does_not_help" else self.pce
        return compare_models(self.low, high, evidence, self.dataset.copula)

    @property
    def verdict(self) -> Verdict:
        """The verdict of `evidence`, without the intervals that the rest of it can take."""
        return self.evidence().verdict

    def evidence(self) -> Evidence:
        """How the errors with and without LF compare. Only for a fit with LF runs."""
        if self._evidence is None:
            raise InputError("assess takes the result of a multi-fidelity fit.")
        return self._evidence


AnyFit = TypeVar("AnyFit", bound=Fit)


def with_dataset(fit: AnyFit, dataset: Dataset) -> AnyFit:
    """Attach the dataset to a fit, with its notes and a check of its assumed distributions."""
    pce, copula, notes = fit.pce, dataset.copula, list[Note]()
    if not pce.is_constant:
        if copula and is_cancelled(pce, trend_under(pce, copula)):
            notes.append(note("dependent_inputs.cancelling"))
        elif copula and copula.runs and dataset.roles.inputs and not dataset.constrained:
            # Only a table's correlations can be stated.
            notes += correlation_notes(pce, copula, dataset.labels)
        runs = fit.high_runs.joined(fit.low_runs) if fit.low_runs else fit.high_runs
        notes += assumption_notes(pce, runs.x, dataset.assumed, dataset.labels)
        notes += bound_notes(dataset, bounds_of(dataset))
    return replace(fit, notes=joined_notes(dataset, [*notes, *fit.notes]), _dataset=dataset)


def joined_notes(dataset: Dataset, own: Sequence[Note]) -> tuple[Note, ...]:
    """Returns the dataset's notes with a fit's own.

    What the fit says of a guessed correlation replaces the bare report of it.
    """
    is_guessed = bool(dataset.copula and dataset.copula.runs) and not dataset.constrained
    replaced = {"dependent_inputs"} & {each.code for each in own} if is_guessed else set()
    kept = (each for each in dataset.output.notes if each.code not in replaced)
    return serious_first([*kept, *own])
