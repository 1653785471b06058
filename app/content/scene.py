"""`Scene`: a study, and the choices that change only how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mfpce_core import Studies, Study, suggest
from mfpce_core.doors.common import lazy
from mfpce_core.doors.designs import Suggestion
from mfpce_core.doors.findings import FORMULA_TOLERANCE
from mfpce_core.doors.problems import Benchmark
from mfpce_core.doors.studies import Candidates, as_studies

from ..plots.convergence import Pricing
from ..plots.output import leading_inputs


@dataclass(frozen=True, eq=False)
class Scene:
    """A study, and the choices that change only how it is shown."""

    study: Study
    by_high_runs: bool = False
    adaptive: bool = False
    monte_carlo: bool = False
    focus: tuple[str, str] = ("", "")
    several: Studies | None = None  # of every output, where they are wanted
    budget: float = 10
    aims_at_limits: bool = True  # whether further runs are for them, if there are any
    formula_tolerance: float = FORMULA_TOLERANCE
    point: Mapping[str, float | str] = field(default_factory=dict)  # of the calculator
    candidates: Candidates | None = None  # the LF models, where they are compared

    @lazy
    def plan(self) -> Suggestion:
        is_aimed = self.aims_at_limits and self.has_limits
        return suggest(self.whole, self.budget, aim="limits" if is_aimed else "indices")

    @property
    def has_limits(self) -> bool:
        """Whether any output has a limit, and the runs can bound the chance of passing them."""
        return bool(as_studies(self.whole).limited)

    @property
    def whole(self) -> Study | Studies:
        return self.several or self.study

    @property
    def pricing(self) -> Pricing:
        return Pricing(self.study.cost_ratio, self.study.threshold, self.by_high_runs)

    @property
    def benchmark(self) -> Benchmark | None:
        origin = self.study.fitter.origin
        return origin.problem if origin else None

    @property
    def low(self) -> int:
        origin = self.study.fitter.origin
        return origin.low if origin else 1

    @property
    def runnable(self) -> Benchmark | None:
        """The benchmark, if its models can be run at any point."""
        return self.benchmark if self.benchmark and not self.benchmark.tabulated else None

    @property
    def inputs_in_focus(self) -> tuple[str, str]:
        """The two inputs that the plots are of; by default, those that matter most."""
        names, (first, second) = leading_inputs(self.study), self.focus
        first = first if first in names else names[0]
        return first, second if second in names else next((n for n in names if n != first), first)
