"""The result of fitting, whichever method made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..common.arrays import Floats, Seed
from ..common.errors import InputError, Note
from ..expansion.pce import PCE
from ..inputs.copula import Copula
from .answers import Evidence, Intervals, Validation
from .runs import Runs
from .uncertainty import NO_KNOWLEDGE, Doubt, index_intervals

CONSTANT_NOTE = Note(
    "constant_output", "The output is constant, so it has no Sobol indices.", "serious"
)


@dataclass(frozen=True, eq=False)
class Level:
    """One of the cheaper models, in a fit of three or more."""

    runs: Runs = field(repr=False)
    pce: PCE  # of this model, with the help of those below it
    step: PCE  # what its own runs had to add to those; for the cheapest, all of `pce`
    verdict: str  # whether it earns its place: "helps", "does_not_help" or "undecided"
    error_ratio: float  # HF's estimated RMS error with this level, over that with the others only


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
    method: str  # "projection" or "regression"
    high: PCE = field(repr=False)
    high_runs: Runs = field(repr=False)
    low: PCE | None = field(default=None, repr=False)
    low_runs: Runs | None = field(default=None, repr=False)
    correction: PCE | None = field(default=None, repr=False)
    correction_kind: str = "none"  # "additive" (rho 1), "scaled", or "none" (rho 0: LF is unused)
    rho: float = 0.0
    notes: tuple[Note, ...] = ()
    lower_levels: tuple[Level, ...] = field(default=(), repr=False)
    last_step: PCE | None = field(default=None, repr=False)
    failed: Floats | None = field(default=None, repr=False)  # the points of runs that failed
    copula: Copula | None = field(default=None, repr=False)  # if a study knows of one
    _doubt: Doubt = field(default=NO_KNOWLEDGE, repr=False)
    _evidence: Evidence | None = field(default=None, repr=False)

    @property
    def n_high(self) -> int:
        return len(self.high_runs)

    @property
    def n_low(self) -> int:
        return 0 if self.low_runs is None else len(self.low_runs)

    @property
    def label(self) -> str:
        """A few characters for a heading or a legend."""
        return self.method

    @property
    def details(self) -> Mapping[str, int | str]:
        """The method's own settings, by their JSON keys."""
        return {}

    @property
    def validation(self) -> Validation | None:
        """Each HF run beside its prediction from the others, if the method can leave one out."""
        return None

    def doubt(self) -> Doubt:
        """What `pce` may have got wrong. A fit that cannot say may be wrong in any way."""
        return self._doubt

    def intervals(self, rng: Seed = 0) -> Intervals:
        """95% intervals on the indices, if the stated distributions are right.

        Parameters
        ----------
        rng : int or numpy.random.Generator
            Has no effect: the intervals are in closed form.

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
        return index_intervals(self.pce, self.doubt())

    def evidence(self) -> Evidence:
        """How the errors with and without LF compare. Only for a fit with LF runs."""
        if self._evidence is None:
            raise InputError("assess takes the result of a multi-fidelity fit.")
        return self._evidence
