"""The steps that Undo and Redo go through."""

from dataclasses import dataclass, replace

from .workspace import Workspace

MOST_STEPS = 30  # an earlier workspace may hold a large file that is no longer in use


@dataclass(frozen=True)
class Step:
    name: str  # of the change that led to this workspace, as in "add runs.csv"
    workspace: Workspace
    problem: str = ""  # the one that the change was made to
    is_erasure: bool = False  # whether the browser must forget all that came before


@dataclass(frozen=True)
class History:
    steps: tuple[Step, ...] = (Step("", Workspace()),)
    position: int = 0

    @property
    def workspace(self) -> Workspace:
        return self.steps[self.position].workspace

    @property
    def to_undo(self) -> Step | None:
        return self.steps[self.position] if self.position else None

    @property
    def to_redo(self) -> Step | None:
        return self.steps[self.position + 1] if self.position + 1 < len(self.steps) else None

    def after(self, step: Step, is_drag: bool = False) -> "History":
        """Returns it with a further step. The moves of one slider, in a row, make a single one."""
        if step.workspace == self.workspace and not step.is_erasure:
            return self
        earlier = self.steps[: self.position + 1]
        if is_drag and self.to_undo and self.to_undo.name == step.name:
            earlier = earlier[:-1]
        steps = (*earlier[-MOST_STEPS:], step)
        return History(steps, len(steps) - 1)

    def moved(self, by: int) -> "History":
        return replace(self, position=min(max(self.position + by, 0), len(self.steps) - 1))

    def since_erasure(self) -> "History":
        """Returns the part that the browser may keep."""
        erasures = [k for k, step in enumerate(self.steps[: self.position + 1]) if step.is_erasure]
        start = max(erasures, default=0)
        return History(self.steps[start:], self.position - start)
