"""One visitor's choices and uploads, and the results that follow. There are no widgets here."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import panel as pn
import param
from panel.io.server import async_execute

from mfpce_core import InputError, Studies, Study, benchmark
from mfpce_core.study import (
    Analysis,
    Progress,
    Settings,
    Source,
    analyses_of,
    analysis_of,
    studies_from,
)

from . import markup
from .choices import SAMPLES, Choices, benchmark_pairs, nearest_levels, opening
from .content import Pieces, Scene, pieces_of
from .upload import Upload

Edit = Callable[[Upload], Upload]

# Two pools, so that heavy uploads cannot keep benchmark visitors waiting for a thread.
_BENCHMARK_POOL, _UPLOAD_POOL = ThreadPoolExecutor(4), ThreadPoolExecutor(3)
_KEPT = " The last good result is still shown."
_UNEXPECTED = (
    "Something went wrong inside mfpce, and the last result is kept. The server's log says what."
)


@dataclass(frozen=True, eq=False)
class Shown:
    """All that the page draws of one result."""

    tab: str = ""
    scene: Scene | None = None
    headline: str = ""
    pieces: Pieces = field(default_factory=dict)


def shown_for(choices: Choices, own: Analysis | None, several: Studies | None = None) -> Shown:
    """`own` is the analysis of the visitor's samples, which is used if they are chosen."""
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
    )
    return Shown(choices.tab, scene, markup.headline(study), pieces_of(choices.tab, scene))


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
    banner = param.String("", doc="HTML: the lesson in progress.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**{"upload": Upload()} | values)
        self._edits: deque[Edit] = deque()
        self._is_stale = False
        self._every: tuple[tuple[Upload, Settings], list[Analysis]] | None = None

    def several(self, progress: Progress | None = None) -> Studies | None:
        """A study of each of the visitor's outputs, if there are several. This may take long."""
        choices, upload, every = self.choices, self.upload, self._every
        if choices.benchmark != SAMPLES or len(upload.outputs) < 2:
            return None
        key = upload, _settings(choices)
        if every is None or every[0] != key:
            # An output with failed runs may be on no grid, where the one on show is.
            settings = replace(key[1], w=None, q=None) if self.pairs else key[1]
            every = self._every = key, analyses_of(upload.sources(), settings, progress)
        return studies_from(every[1], choices.rt, choices.threshold)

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
            choices = opening(choices.benchmark, self.choices)
            if choices.benchmark == SAMPLES and self.own:
                choices = replace(choices, **vars(self.own.settings))
            self.banner = ""
        if choices.benchmark != SAMPLES or self.choices.benchmark != SAMPLES:
            self.error = ""
        pairs = self._pairs(choices)
        self.show(nearest_levels(choices, pairs) if pairs else choices)

    def show(self, choices: Choices) -> None:
        self.choices = choices
        self._wake()

    def edit(self, change: Edit) -> None:
        if self.choices.benchmark != SAMPLES:
            self.choose(benchmark=SAMPLES)
        self._edits.append(change)
        self._wake()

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
                except InputError as error:
                    self.error = str(error) + _KEPT * (self.own is not None)
                except Exception:  # one fault must not leave the page dead
                    logging.getLogger(__name__).exception("A result could not be computed")
                    self.error = _UNEXPECTED
        finally:
            self.param.update(busy=False, progress="")

    async def _apply(self, change: Edit) -> None:
        """An unreadable file changes nothing. A readable one is kept, fit or not."""
        run = asyncio.get_running_loop().run_in_executor
        self._is_stale = True
        self.upload = upload = await run(_UPLOAD_POOL, change, self.upload)
        source = await run(_UPLOAD_POOL, upload.source)
        settings = _settings_for(source, self.own)
        own = await run(_UPLOAD_POOL, analysis_of, source, settings) if source else None
        is_shown = self.choices.benchmark == SAMPLES
        choices = replace(self.choices, **vars(settings)) if is_shown else self.choices
        self.param.update(own=own, choices=choices, error="")

    async def _refresh(self) -> None:
        run = asyncio.get_running_loop().run_in_executor
        self._is_stale, choices, own = False, self.choices, self.own
        is_own = choices.benchmark == SAMPLES
        if is_own and own and own.settings != _settings(choices):
            own = await run(_UPLOAD_POOL, analysis_of, own.source, _settings(choices))
            self.param.update(own=own, error="")
        several = await self._several() if choices.tab == "outputs" else None
        pool = _UPLOAD_POOL if is_own else _BENCHMARK_POOL
        self.shown = await run(pool, shown_for, choices, own, several)

    async def _several(self) -> Studies | None:
        counts: list[tuple[int, int]] = []
        work = asyncio.get_running_loop().run_in_executor(
            _UPLOAD_POOL, self.several, lambda *count: counts.append(count)
        )
        while not (await asyncio.wait([work], timeout=0.3))[0]:
            self.progress = "Output {} of {}".format(*counts[-1]) if counts else ""
        return work.result()


def _settings_for(source: Source | None, before: Analysis | None) -> Settings:
    """A grid opens at its top levels. Scattered samples keep the caps that they had."""
    if before and not before.source.pairs and not (source and source.pairs):
        return before.settings
    return source.completed(Settings()) if source else Settings(correction="auto")
