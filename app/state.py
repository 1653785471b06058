"""One visitor's choices and uploads, and the results that follow. There are no widgets here."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import panel as pn
import param
from panel.io.server import async_execute

from mfpce_core import InputError, Studies, Study, benchmark
from mfpce_core.common.watching import WATCHER, checkpoint
from mfpce_core.data.dataset import Dataset
from mfpce_core.study.catalogue import fitter_for
from mfpce_core.study.fitter import Settings
from mfpce_core.study.studies import Progress, fit_outputs
from mfpce_core.study.study import fitted_study, refitted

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
    choices: Choices, own: Study | None, several: Studies | None = None, is_quick: bool = False
) -> Shown:
    """`own` is the study of the visitor's samples. One that `is_quick` has no refits."""
    if choices.tab == "lessons":
        return Shown(choices.tab, pieces=sheet(choices.step, choices.step_value))
    if choices.benchmark != SAMPLES:
        study = benchmark(
            choices.benchmark,
            choices.low,
            choices.w,
            choices.q,
            cost_ratio=choices.rt,
            rule=choices.rule,
            correction=choices.correction,
            threshold=choices.threshold,
            tolerance=choices.tolerance,
        )
    elif own:
        study = _under(choices, own)
    else:
        return Shown(choices.tab)
    scene = Scene(
        study,
        by_high_runs=choices.x == "runs",
        adaptive=choices.adaptive,
        monte_carlo=choices.monte_carlo,
        focus=(choices.first, choices.second),
        several=several,
        budget=choices.budget,
    )
    headline = markup.headline(study, is_brief=choices.tab != "overview")
    pieces = answer(scene) if is_quick else pieces_of(choices.tab, scene)
    return Shown(choices.tab, scene, headline, pieces)


def _under(choices: Choices, study: Study) -> Study:
    return replace(
        study, cost_ratio=choices.rt, threshold=choices.threshold, tolerance=choices.tolerance
    )


def _settings(choices: Choices) -> Settings:
    return Settings(choices.w, choices.q, choices.correction)


class State(param.Parameterized):
    """Work runs off the event loop, one piece at a time, so results cannot land out of order."""

    choices = param.Parameter(Choices())
    upload = param.Parameter(None)
    own = param.Parameter(None, doc="The last good study of the visitor's samples.")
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
        # The fits of the upload's outputs that exist so far, under the present settings.
        self._fitted: dict[str, Study] = dict(self.upload.saved or {})

    def several(self, progress: Progress | None = None) -> Studies | None:
        """A study of each of the visitor's outputs, if there are several. This may take long."""
        choices, upload, fitted = self.choices, self.upload, self._fitted
        if choices.benchmark != SAMPLES or len(upload.outputs) < 2 or self.unfitted:
            return None

        def settings_for(name: str) -> Settings:
            """An output with failed runs may be on no grid, where the one on show is."""
            pairs = fitter_for(upload.dataset.select(name)).pairs
            is_alike = (choices.w, choices.q) in pairs or not (pairs or self.pairs)
            return _settings(choices) if is_alike else Settings(correction=choices.correction)

        if missing := {name: settings_for(name) for name in upload.outputs if name not in fitted}:
            fitted.update(fit_outputs(upload.dataset, missing, progress))
        studies = {name: _under(choices, fitted[name]) for name in upload.outputs}
        return Studies(studies, upload.saved.standardise if upload.saved else True, upload.output)

    @property
    def fitted(self) -> Mapping[str, Study]:
        return self._fitted

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The possible (w, q); empty for scattered samples."""
        return self._pairs(self.choices)

    def _pairs(self, choices: Choices) -> tuple[tuple[int, int], ...]:
        if choices.benchmark != SAMPLES:
            return benchmark_pairs(choices)
        return tuple(self.own.fitter.pairs) if self.own else ()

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
        self.error = self.unfitted if choices.benchmark == SAMPLES else ""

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

    def restore(self, upload: Upload, fitted: Mapping[str, Study]) -> None:
        self._fitted = dict(fitted)
        self.param.update(upload=upload, own=self._fitted.get(upload.output))
        if self.choices.benchmark == SAMPLES:
            self.show(self._fitting(self.choices))
            if self.own is None:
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
                    self.error = f"{error}{_KEPT}" if self.own else str(error)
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
        if opened := upload.opened:
            upload, wanted = replace(upload, opened=None), choices_of(opened)
            if wanted.benchmark != SAMPLES:
                return self.follow(wanted, [])
            if opened.fitter.origin:
                raise InputError(
                    "This study's grid is too large for the page. Open it with mf.load."
                )
            criteria = {
                "rt": wanted.rt,
                "threshold": wanted.threshold,
                "tolerance": wanted.tolerance,
            }
            self.choices = replace(self.choices, **criteria)
        elif (ratio := _carried_ratio(upload)) and ratio != _carried_ratio(self.upload):
            self.choices = replace(self.choices, rt=ratio)
        if upload.dataset is not self.upload.dataset:
            self._fitted = dict(upload.saved or {}) if opened else {}
        self.unfitted, self.upload = _EARLIER if self.own else "", upload
        if upload.problem:
            raise InputError(upload.problem)
        own = self._fitted.get(upload.output)
        if upload.dataset and not own:
            own = await self._run(
                "Fitting", _first_fit, upload.dataset.select(upload.output), self.own
            )
            self._fitted[upload.output] = own
        # A slider that was moved meanwhile stays, if it still means the same.
        is_moved = _settings(self.choices) != before and own and own.fitter.pairs == self.pairs
        settings = own.settings if own else Settings(correction="auto")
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
                own = await self._run("Fitting", refitted, own, _settings(choices))
            except InputError:
                self.show(self._fitting(self.choices))  # or every later view would be refused too
                raise
            self._fitted = {} if self.unfitted else {own.output: own}
            self.param.update(own=own, error=self.unfitted)
        several = await self._several() if choices.tab in ("outputs", "next") else None
        if is_own and choices.tab == "overview" and not own.fitter.has_curves(own.settings):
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


def _carried_ratio(upload: Upload) -> float | None:
    """The RT that a design was drawn for."""
    levels = upload.dataset.levels if upload.dataset else ()
    return levels[0].cost_ratio if len(levels) > 1 else None


def _first_fit(dataset: Dataset, before: Study | None) -> Study:
    """A grid opens at its top levels. Scattered samples keep the caps that they had."""
    fitter = fitter_for(dataset)
    keeps_caps = before and not (before.fitter.pairs or fitter.pairs)
    return fitted_study(fitter, before.settings if before and keeps_caps else Settings())
