"""`Workspace`: everything that a visitor has given, as one immutable value.

Undo, Redo, a reload and a saved study all work on it. It holds only statements, never a result.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mfpce_core import InputError
from mfpce_core.doors.studies import Correction, Limits, Target, Transform
from mfpce_core.doors.tables import Role

from .forms import Sheet
from .sources import Given, Use


@dataclass(frozen=True)
class Columns:
    """What was said of the tables' columns and rows. The fields mean what they do in `Stated`."""

    outputs: tuple[str, ...] = ()
    low_output: str | None = None
    fidelity: str | None = None
    high_label: str | None = None
    low_label: str | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    ok_labels: tuple[str, ...] = ()
    failure_value: float | None = None
    drop_rows: tuple[int, ...] = ()
    middle_cost_ratios: tuple[float, ...] = ()
    early_stop: bool | None = None


@dataclass(frozen=True)
class Correlation:
    between: tuple[str, str]
    value: float


@dataclass(frozen=True)
class OwnRuns:
    """The visitor's files, and all that decides how they are read."""

    files: tuple[Given, ...] = ()
    columns: Columns = Columns()
    sheet: Sheet = ()
    correlations: tuple[Correlation, ...] = ()
    model: int = 0  # the LF model in use
    own_low_name: str = ""  # what an LF model was called before a study or a design took it in

    def file(self, key: str) -> Given:
        for given in self.files:
            if given.key == key:
                return given
        raise InputError("The files have just changed. Try that again.")

    def used_for(self, *uses: Use) -> list[Given]:
        return [given for given in self.files if given.use in uses]

    def with_file(self, key: str, given: Given | None) -> "OwnRuns":
        """Returns these runs with `given` in the place of a file, or without that file."""
        files = (given if each.key == key else each for each in self.files)
        return replace(self, files=tuple(filter(None, files)))


@dataclass(frozen=True)
class FitSettings:
    """How the visitor's runs are fitted. On other grids, or none, w and q mean something else."""

    pairs: tuple[tuple[int, int], ...]  # the possible (w, q) when these were chosen
    w: int | None
    q: int | None
    correction: Correction | None


@dataclass(frozen=True)
class Asked:
    """What is asked of one problem."""

    # By output, where they differ from any that its problem states. A model's key is "".
    limits: Mapping[str, Limits] = field(default_factory=dict)
    what_if: Sheet = ()
    point: Mapping[str, float | str] = field(default_factory=dict)
    target: Target | None = None
    # A saved study may ask for these, though the page has no control for them.
    levels: tuple[float, ...] = ()
    formula: float | None = None


@dataclass(frozen=True)
class Formulas:
    """The visitor's own models, as they were typed."""

    texts: tuple[str, ...]  # HF's, then each LF model's
    sheet: Sheet
    accepted: str  # the last sound problem, as `source_of` writes it
    problems: Mapping[int, str] = field(default_factory=dict)  # why a formula is not sound


@dataclass(frozen=True)
class Draft:
    """The text of a box, which was refused. It stays there, with its reason beside it."""

    action: str
    arg: str
    text: str
    reason: str
    problem: str  # where the box is: under which problem, for which output, and in which view
    output: str
    tab: str


@dataclass(frozen=True)
class Workspace:
    runs: OwnRuns = OwnRuns()
    costs: Mapping[int, float] = field(default_factory=dict)  # each LF model's RT, if stated
    output: str = ""  # the one on show, if the visitor has picked one
    settings: FitSettings | None = None
    transforms: Mapping[str, Transform | None] = field(default_factory=dict)  # by output
    formulas: Formulas | None = None
    asked: Mapping[str, Asked] = field(default_factory=dict)  # by the problem's key in a link
    drafts: tuple[Draft, ...] = ()

    def asked_of(self, problem: str) -> Asked:
        return self.asked.get(problem, Asked())

    def with_asked(self, problem: str, asked: Asked) -> "Workspace":
        everything = {**self.asked, problem: asked}
        return replace(self, asked={k: each for k, each in everything.items() if each != Asked()})

    def with_limits(self, problem: str, output: str, limits: Limits, stated: Limits) -> "Workspace":
        asked = self.asked_of(problem)
        others = {name: each for name, each in asked.limits.items() if name != output}
        own = {} if limits == stated else {output: limits}
        return self.with_asked(problem, replace(asked, limits=others | own))

    def without_problem(self, problem: str) -> "Workspace":
        """Returns it without what was asked of a problem, and without that problem's drafts."""
        drafts = tuple(draft for draft in self.drafts if draft.problem != problem)
        return replace(self.with_asked(problem, Asked()), drafts=drafts)
