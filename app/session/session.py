"""`Session`: all that one visitor's page is drawn from, as one immutable value."""

from dataclasses import dataclass, field, replace

from mfpce_core import Study

from .choices import Choices, opening
from .history import History, Step
from .linking import synced
from .shown import Request, Shown
from .sources import Source
from .upload import Upload, upload_of
from .workspace import OwnRuns, Workspace


@dataclass(frozen=True)
class Action:
    """What a control sends: the name of an action, a value, and what it applies to."""

    name: str
    value: str = ""
    arg: str = ""
    is_typed: bool = False  # whether the value is a box's text, which stays there if it is refused
    files: tuple[Source, ...] = ()


@dataclass(frozen=True, eq=False)
class Session:
    choices: Choices = field(default_factory=Choices)
    history: History = field(default_factory=History)
    upload: Upload = field(default_factory=lambda: upload_of(OwnRuns()))
    error: str = ""
    notice: str = ""  # what the last action did, beyond the obvious
    # The driver, in state.py, sets the rest.
    shown: Shown = field(default_factory=Shown)
    is_acting: bool = False  # whether actions are still waiting
    busy: bool = False
    progress: str = ""

    @property
    def workspace(self) -> Workspace:
        return self.history.workspace

    @property
    def request(self) -> Request:
        return Request(self.choices, self.workspace, self.upload)

    @property
    def output(self) -> str:
        return self.request.output

    @property
    def is_old(self) -> bool:
        """Whether the result on show came from another request than the present one."""
        return self.is_acting or self.shown.request != self.request

    @property
    def own(self) -> Study | None:
        """The latest study of the visitor's runs, if those are the problem."""
        return self.upload.fitted.get(self.output)

    def viewing(self, choices: Choices) -> "Session":
        return replace(self, choices=synced(choices, self.workspace, self.upload))

    def with_history(self, history: History) -> "Session":
        upload = upload_of(history.workspace.runs, self.upload)
        return replace(self, history=history, upload=upload).viewing(self.choices)

    def after(self, name: str, workspace: Workspace, is_drag: bool = False) -> "Session":
        """Returns the session after one step, which Undo will call by this name."""
        step = Step(name, workspace, self.choices.benchmark)
        return self.with_history(self.history.after(step, is_drag))

    def with_runs(self, name: str, runs: OwnRuns) -> "Session":
        return self.after(name, replace(self.workspace, runs=runs))

    def on_problem(self, problem: str) -> "Session":
        """Returns the session with this problem on show, in the same view."""
        if problem == self.choices.benchmark:
            return self
        return self.viewing(replace(opening(problem, self.choices), tab=self.choices.tab))

    def saying(self, *sentences: str) -> "Session":
        return replace(self, notice=" ".join(filter(None, (self.notice, *sentences))))
