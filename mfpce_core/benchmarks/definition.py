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
    cost_ratio: float | None = None  # of a middle level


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
    cost_ratio: float = COST_RATIO
    early_stop: bool = False
    labels: Labels = field(default_factory=Labels)
    sketch: str = ""  # the name of its picture
    shapes: Callable[[], dict[str, Floats]] | None = None  # x, then outlines to draw
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def tabulated(self) -> bool:
        return isinstance(self.high, Tabulated)
