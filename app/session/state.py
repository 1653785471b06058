"""`State`: holds one visitor's session, and has its actions and results worked out in threads."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeVar

from mfpce_core import InputError
from mfpce_core.doors.common import checkpoint
from mfpce_core.doors.problems import BENCHMARKS
from mfpce_core.doors.studies import Progress

from .actions import perform, taken_back
from .choices import SAMPLES, Choices
from .exports import file_named
from .session import Action, Session
from .shown import Request, Shown, early_stages, shown_for
from .workers import BRIEF, Cancelled, Job, pool_for
from .workspace import Workspace

T = TypeVar("T")
File = tuple[str, bytes]  # its name and its content
Export = Callable[[Shown, Progress], File]
CANCELLED = "The work was cancelled."
_UNEXPECTED = "mfpce met an internal error. Try other settings; the server's log has the details."
_SHARED_RESULTS = 128  # about all that a class reaches with the sliders of one benchmark


def result_of(request: Request, progress: Progress | None = None) -> Shown:
    """Visitors who have given nothing of their own share the results of a benchmark."""
    choices = request.choices
    is_own = request.workspace != Workspace() or choices.problem or choices.pin
    if is_own or choices.benchmark not in BENCHMARKS:
        return shown_for(request, progress)
    return replace(_shared_result(choices), request=request)


@lru_cache(maxsize=_SHARED_RESULTS)
def _shared_result(choices: Choices) -> Shown:
    return shown_for(Request(choices))


class State:
    """Two loops run side by side, so that a long fit never holds up an action.

    One performs the actions, in order. The other computes the result of the latest session, so
    results cannot land out of order. Only the event loop ever sets `session`.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.on_change: Callable[[], None] = lambda: None
        self.on_file: Callable[[File], None] = lambda _: None
        self._actions: deque[Action] = deque()
        self._exports: deque[tuple[Export, bool]] = deque()
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._jobs: dict[str, Job] = {}
        self._outputs_done = ""

    def send(self, action: Action) -> None:
        """Takes an action. This must be called on the event loop, and returns at once."""
        if action.name == "cancel":
            for job in self._jobs.values():
                job.cancel()
        elif action.name == "download":
            self.export(partial(file_named, action.value))
        elif action.name == "refit":
            self._show(Shown())
            self._wake("results", self._compute)
        else:
            self._actions.append(action)
            self._wake("actions", self._act)

    def export(self, make: Export, is_long: bool = False) -> None:
        """Makes a file, once the result is up to date. One that `is_long` has no limit of time."""
        self._exports.append((make, is_long))
        self._wake("results", self._compute)

    def refuse(self, reason: str) -> None:
        self._set(replace(self.session, error=reason))

    def _set(self, session: Session) -> None:
        self.session = replace(session, is_acting=bool(self._actions), busy=bool(self._tasks))
        self.on_change()

    def _show(self, shown: Shown) -> None:
        self._set(replace(self.session, shown=shown))

    def _wake(self, name: str, loop: Callable[[], Coroutine[None, None, None]]) -> None:
        if name not in self._tasks:
            self._tasks[name] = asyncio.ensure_future(self._until_done(name, loop))
        self._set(self.session)

    async def _until_done(self, name: str, loop: Callable[[], Coroutine[None, None, None]]) -> None:
        try:
            await loop()
        finally:
            del self._tasks[name]
            self._set(replace(self.session, progress=""))

    async def _run(self, loop: str, job: Job, doing: str, work: Callable[[], T]) -> T:
        def tick(seconds: float) -> None:
            progress = f"{doing}{self._outputs_done}: {seconds:.0f} s"
            self._set(replace(self.session, progress=progress))

        self._jobs[loop] = job
        try:
            return await job.run(work, tick)
        except InputError:
            raise
        except Exception:  # one fault must not leave the page dead
            logging.getLogger(__name__).exception("%s failed", doing)
            raise InputError(_UNEXPECTED) from None
        finally:
            self._outputs_done = ""
            del self._jobs[loop]

    async def _act(self) -> None:
        while self._actions:
            action, before = self._actions[0], self.session
            is_bounded = not (action.files or before.workspace.runs.files)
            job, work = (
                Job(BRIEF, is_bounded or action.name == "link"),
                partial(perform, before, action),
            )
            try:
                after = await self._run("actions", job, "Reading", work)
            except (InputError, Cancelled) as stop:
                after = replace(before, error=str(stop) or CANCELLED)
            self._actions.popleft()
            if after.upload is not before.upload and "results" in self._jobs:
                self._jobs["results"].cancel()  # it is a fit of runs that are no longer in use
            self._take(after)
        self._wake("results", self._compute)

    def _take(self, after: Session) -> None:
        """Takes what an action made of a session. A result may have landed in the meantime."""
        self._set(replace(after, shown=self.session.shown, progress=self.session.progress))

    async def _compute(self) -> None:
        # While actions wait, the request is about to change. The last of them wakes this again.
        while not self._actions and (self.session.is_old or self._exports):
            if self.session.is_old:
                await self._refresh(self.session.request)
            else:
                await self._export(*self._exports.popleft())

    def _advance(self, done: int, total: int) -> None:
        self._outputs_done = f", output {done} of {total}"
        checkpoint()

    def _job(self) -> Job:
        problem = self.session.choices.benchmark
        return Job(pool_for(problem), is_bounded=problem != SAMPLES)

    async def _refresh(self, request: Request) -> None:
        try:
            for stage in early_stages(request):
                if self.session.request == request:
                    quick = partial(shown_for, request, stage=stage)
                    self._show(await self._run("results", self._job(), "Fitting", quick))
            if self.session.request == request or not request.has_own_runs:
                work = partial(result_of, request, self._advance)
                doing = "Fitting" if request.has_own_runs else "Computing"
                self._show(await self._run("results", self._job(), doing, work))
        except (InputError, Cancelled) as stop:
            if self.session.request == request and not self._actions:
                self._exports.clear()
                self._fall_back(request, str(stop) or CANCELLED)

    def _fall_back(self, request: Request, reason: str) -> None:
        """Puts back the last settings that gave a result, or says why there is none."""
        shown = self.session.shown
        if shown.request == request:  # the answer stands, and only its later parts are missing
            self.refuse(reason)
        elif after := taken_back(self.session, request, shown.request, reason):
            self._take(after)
        else:
            self._show(Shown(request, problem=reason))

    async def _export(self, make: Export, is_long: bool) -> None:
        work = partial(make, self.session.shown, self._advance)
        # Long work waits its turn among the large fits, and gives way to other visitors as they do.
        job = Job(pool_for(SAMPLES), is_bounded=False) if is_long else self._job()
        try:
            self.on_file(await self._run("results", job, "Making the file", work))
        except (InputError, Cancelled) as stop:
            self.refuse(str(stop) or CANCELLED)
