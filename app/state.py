"""One visitor's choices and uploads, and the results that follow. There are no widgets here."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import panel as pn
import param
from panel.io.server import async_execute

from mfpce_core import InputError, Studies, Study, benchmark
from mfpce_core.study import (
    WATCHER,
    Analysis,
    Progress,
    Settings,
    Source,
    analyses_of,
    analysis_of,
    checkpoint,
    studies_from,
)

from . import markup
from .choices import SAMPLES, Choices, benchmark_pairs, choices_of, nearest_levels, opening
from .content import Pieces, Scene, answer, pieces_of
from .course.sheets import sheet
from .upload import Upload

T = TypeVar("T")
Edit = Callable[[Upload], Upload]

# Two pools, so that heavy uploads cannot keep benchmark visitors waiting for a thread.
# Python runs one thread at a time, so more would only take memory.
_BENCHMARK_POOL, _UPLOAD_POOL = ThreadPoolExecutor(4), ThreadPoolExecutor(3)
_KEPT = " The last good result is still shown."
_EARLIER = "What is shown is from before your last change."
_CANCELLED = "Cancelled. What is shown may be from before your last change; any edit fits again."
_PATIENCE = 1.0  # seconds before progress is shown
_UNEXPECTED = (
    "Something went wrong inside mfpce, and the last result is kept. The server's log says what."
)


class _Cancelled(BaseException):
    """No handler of faults in the core may swallow it."""


@dataclass(frozen=True, eq=False)
class Shown:
    """All that the page draws of one result."""

    tab: str = ""
    scene: Scene | None = None
    headline: str = ""
    pieces: Pieces = field(default_factory=dict)


def shown_for(
    choices: Choices, own: Analysis | None, several: Studies | None = None, is_quick: bool = False
) -> Shown:
    """`own` is the analysis of the visitor's samples. One that `is_quick` has no refits."""
    if choices.tab == "lessons":
        return Shown(choices.tab, pieces=sheet(choices.step, choices.step_value))
    if choices.benchmark != SAMPLES:
        study = benchmark(
            *(choices.benchmark, choices.low, choices.w, choices.q),
            cost_ratio=choices.rt,
            rule=choices.rule,
            correction=choices.correction,
            threshold=choices.threshold,
        )
    elif own:
        study = Study(own, choices.rt, choices.threshold)
    else:
        return Shown(choices.tab)
    scene = Scene(
        study,
        by_high_runs=choices.x == "runs",
        adaptive=choices.adaptive,
        monte_carlo=choices.monte_carlo,
        focus=(choices.first, choices.second),
        several=several,
        tolerance=choices.tolerance,
        budget=choices.budget,
    )
    headline = markup.headline(study, choices.tolerance, is_brief=choices.tab != "overview")
    pieces = answer(scene) if is_quick else pieces_of(choices.tab, scene)
    return Shown(choices.tab, scene, headline, pieces)


def _settings(choices: Choices) -> Settings:
    return Settings(choices.w, choices.q, choices.correction)


class State(param.Parameterized):
    """Work runs off the event loop, one piece at a time, so results cannot land out of order."""

    choices = param.Parameter(Choices())
    upload = param.Parameter(None)
    own = param.Parameter(None, doc="The last good analysis of the visitor's samples.")
    shown = param.Parameter(Shown())
    busy = param.Boolean(False)
    progress = param.String("")
    error = param.String("")

    def __init__(self, **values: Any) -> None:
        super().__init__(**{"upload": Upload()} | values)
        self._edits: deque[Edit] = deque()
        self._is_stale = False
        self.unfitted = ""  # why `own` is not the fit of `upload`, while that is so
        self._cancelled, self._outputs_done = threading.Event(), ""
        self._every: tuple[tuple[Upload, Settings], list[Analysis]] | None = None

    def several(self, progress: Progress | None = None) -> Studies | None:
        """A study of each of the visitor's outputs, if there are several. This may take long."""
        choices, upload, every = self.choices, self.upload, self._every
        if choices.benchmark != SAMPLES or len(upload.outputs) < 2:
            return None
        key = upload, _settings(choices)
        if every is None or every[0] != key:
            # An output with failed runs may be on no grid, where the one on show is.
            free, levels = replace(key[1], w=None, q=None), (choices.w, choices.q)
            wanted = [
                (
                    source,
                    key[1] if levels in source.pairs or not (self.pairs or source.pairs) else free,
                )
                for source in upload.sources()
            ]
            every = self._every = key, analyses_of(wanted, progress)
        return studies_from(every[1], choices.rt, choices.threshold, upload.standardise)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The possible (w, q); empty for scattered samples."""
        return self._pairs(self.choices)

    def _pairs(self, choices: Choices) -> tuple[tuple[int, int], ...]:
        if choices.benchmark != SAMPLES:
            return benchmark_pairs(choices)
        return tuple(self.own.source.pairs) if self.own else ()

    def choose(self, **changes: Any) -> None:
        choices = replace(self.choices, **changes)
        if choices.benchmark != self.choices.benchmark:
            choices = self._fitting(opening(choices.benchmark, self.choices))
        if choices.benchmark != SAMPLES or self.choices.benchmark != SAMPLES:
            self.clear_error(choices)
        pairs = self._pairs(choices)
        self.show(nearest_levels(choices, pairs) if pairs else choices)

    def setter(self, name: str) -> Callable[[Any], None]:
        return lambda value: self.choose(**{name: value})

    def clear_error(self, choices: Choices) -> None:
        """Old numbers must never pass for those of the files in hand, so that warning stays."""
        self.error = self.unfitted * (choices.benchmark == SAMPLES)

    def show(self, choices: Choices) -> None:
        self.choices = choices
        self._wake()

    def edit(self, change: Edit) -> None:
        if self.choices.benchmark != SAMPLES:
            self.choose(benchmark=SAMPLES)
        self._edits.append(change)
        self._wake()

    def follow(self, choices: Choices, problems: list[str]) -> None:
        """Go where a link points, keeping the visitor's runs."""
        self.clear_error(choices)
        self.error = " ".join([*problems, self.error]).strip()
        self.show(self._fitting(choices))

    def restore(self, upload: Upload, own: Analysis | None) -> None:
        self.param.update(upload=upload, own=own)
        if self.choices.benchmark == SAMPLES:
            self.show(self._fitting(self.choices))
            if own is None:
                self.edit(lambda upload: upload)

    def _fitting(self, choices: Choices) -> Choices:
        """A link may be older than the runs in hand, so their own settings hold."""
        is_own = choices.benchmark == SAMPLES and self.own
        return replace(choices, **vars(self.own.settings)) if is_own else choices

    def cancel(self) -> None:
        self._cancelled.set()

    def _wake(self) -> None:
        self._is_stale = True
        if not self.busy:
            self.busy = True
            # Panel drops the changes to plots that are made before the page has loaded.
            pn.state.onload(lambda: async_execute(self._work))  # type: ignore[arg-type]

    async def _work(self) -> None:
        try:
            while self._is_stale or self._edits:
                try:
                    await (self._apply(self._edits.popleft()) if self._edits else self._refresh())
                except _Cancelled:
                    self._is_stale = False
                    self._edits.clear()
                    self.param.update(choices=self._fitting(self.choices), error=_CANCELLED)
                except InputError as error:
                    self.error = str(error) + _KEPT * (self.own is not None)
                    self.unfitted = self.unfitted and self.error
                except Exception:  # one fault must not leave the page dead
                    logging.getLogger(__name__).exception("A result could not be computed")
                    self.error = _UNEXPECTED
        finally:
            self.param.update(busy=False, progress="")

    async def _run(self, doing: str, work: Callable[..., T], *arguments: Any) -> T:
        """In a thread, which a cancellation ends at the fit's next checkpoint."""
        self._cancelled = cancelled = threading.Event()
        start = time.monotonic()

        def watcher() -> None:
            if cancelled.is_set():
                raise _Cancelled

        context = copy_context()
        context.run(WATCHER.set, watcher)
        pool = _UPLOAD_POOL if self.choices.benchmark == SAMPLES else _BENCHMARK_POOL
        running = asyncio.wrap_future(pool.submit(context.run, work, *arguments))
        while not (await asyncio.wait([running], timeout=0.25))[0]:
            if cancelled.is_set():
                running.cancel()
                raise _Cancelled
            if (seconds := time.monotonic() - start) > _PATIENCE:
                self.progress = f"{doing}{self._outputs_done}: {seconds:.0f} s"
        return running.result()

    async def _apply(self, change: Edit) -> None:
        """An unreadable file changes nothing. A readable one is kept, fit or not."""
        self._is_stale, before = True, _settings(self.choices)
        upload = await self._run("Reading", change, self.upload)
        if saved := upload.saved:
            upload, wanted = replace(upload, saved=None), choices_of(saved)
            if wanted.benchmark != SAMPLES:
                return self.follow(wanted, [])
            if saved.analysis.source.origin:
                raise InputError(
                    "This study's grid is too large for the page. Open it with mf.load."
                )
            self.choices = replace(self.choices, rt=wanted.rt, threshold=wanted.threshold)
        self._every, self.unfitted, self.upload = None, _EARLIER * bool(self.own), upload
        source = await self._run("Reading", upload.source)
        settings = saved.analysis.settings if saved else _settings_for(source, self.own)
        own = await self._run("Fitting", analysis_of, source, settings) if source else None
        # A slider that was moved meanwhile stays, if it still means the same.
        is_moved = _settings(self.choices) != before and source and source.pairs == self.pairs
        is_kept = is_moved or self.choices.benchmark != SAMPLES
        choices = self.choices if is_kept else replace(self.choices, **vars(settings))
        self.unfitted = ""
        self.param.update(own=own, choices=choices, error="")
        return None

    async def _refresh(self) -> None:
        self._is_stale, choices, own = False, self.choices, self.own
        is_own = choices.benchmark == SAMPLES and own is not None
        if is_own and own.settings != _settings(choices):
            try:
                own = await self._run("Fitting", analysis_of, own.source, _settings(choices))
            except InputError:
                self.show(self._fitting(self.choices))  # or every later view would be refused too
                raise
            self.param.update(own=own, error=self.unfitted)
        several = await self._several() if choices.tab in ("outputs", "next") else None
        if is_own and choices.tab == "overview" and "curves" not in vars(own):
            self.shown = await self._run("Fitting", shown_for, choices, own, None, True)
        if not (self._is_stale or self._edits) or not is_own:
            self.shown = await self._run("Computing the plots", shown_for, choices, own, several)

    async def _several(self) -> Studies | None:
        def advance(done: int, total: int) -> None:
            self._outputs_done = f", output {done} of {total}"
            checkpoint()

        try:
            return await self._run("Fitting", self.several, advance)
        finally:
            self._outputs_done = ""


def _settings_for(source: Source | None, before: Analysis | None) -> Settings:
    """A grid opens at its top levels. Scattered samples keep the caps that they had."""
    if before and not before.source.pairs and not (source and source.pairs):
        return before.settings
    return source.completed(Settings()) if source else Settings(correction="auto")
