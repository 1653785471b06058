"""The records that define a benchmark."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..common.arrays import Floats
from ..common.cost import COST_RATIO
from ..common.memo import Memo
from ..expansion.sobol import SobolIndices
from ..fitting.models import Model, Tabulated
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs


@dataclass(frozen=True, eq=False)
class Reference:
    """The values that errors are measured against, and where they come from."""

    label: str
    mean: float
    variance: float
    sobol: SobolIndices
    is_exact: bool = True  # False where a user's own fit has to serve as the reference


@dataclass(frozen=True, eq=False)
class LowModel:
    model: Model
    label: str  # a few words, for a menu
    formula: str  # as `formula.py` reads it, or else in words
    cost_ratio: float | None = None  # of a middle level, or of an LF model with a cost of its own
    early_stop: bool = False  # of HF, so that its values at HF points are free


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow round an airfoil, at the centre of the inputs' ranges."""

    pressures: tuple[tuple[Floats, Floats], ...]  # x and C_p round the wall: HF's, then each LF's
    x: Floats  # this and the rest are HF's, at the nodes of its mesh: a row for each ring
    y: Floats
    mach: Floats


def output_labels(title: str, label: str, unit: str = "") -> Labels:
    """A benchmark's output goes by the benchmark's title in files, and by this label in words."""
    return Labels(labels={title: label}, units={title: unit} if unit else {})


@dataclass(frozen=True, eq=False, kw_only=True)
class Benchmark:
    name: str
    title: str
    summary: str  # what it models, in one line
    inputs: Inputs
    high: Model
    formula: str
    lows: tuple[LowModel, ...]
    middles: tuple[LowModel, ...] = ()  # between LF and HF, cheapest first
    notice: str  # two or three sentences on what to look for
    w: int
    q: int
    max_level: int  # the highest level worth showing
    # A closed form, or the level of the HF expansion that stands in for one.
    reference: Callable[[], Reference] | int
    cost_ratio: float = COST_RATIO  # of each LF model that states none
    labels: Labels = field(default_factory=Labels)
    sketch: str = ""  # the name of its picture
    shapes: Callable[[], dict[str, Floats]] | None = None  # x, then outlines to draw
    flow: Callable[[], Flow] | None = None
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def tabulated(self) -> bool:
        return isinstance(self.high, Tabulated)

    def cost_ratio_of(self, low: int) -> float:
        """Returns the RT of an LF model, counted from 1."""
        own = self.lows[low - 1].cost_ratio if self.lows else None
        return own or self.cost_ratio

    def cost_ratio_beside(self, low: int, in_use: int, chosen: float) -> float:
        """Returns an LF model's RT, where that of the model in use has been chosen.

        The choice holds for every model that costs the same, and the others keep their own.
        """
        own = self.cost_ratio_of(low)
        return chosen if own == self.cost_ratio_of(in_use) else own

    def is_early_stop(self, low: int) -> bool:
        return bool(self.lows) and self.lows[low - 1].early_stop
