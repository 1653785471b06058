"""One visitor's choices and uploads, and the result that follows. There is no HTML here."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from typing import Any, TypeVar

import panel as pn
import param
from panel.io.server import async_execute

from mfpce_core import InputError, Study
from mfpce_core.doors.common import WATCHER, checkpoint

from .choices import (
    SAMPLES,
    Choices,
    asked_in,
    benchmark_pairs,
    choices_of,
    nearest_levels,
    opening,
    ratio_of,
    with_ratio,
)
from .shown import Shown, shown_for, with_all_fits, with_fit
from .upload import OTHERS, Upload

T = TypeVar("T")
Edit = Callable[[Upload], Upload]
File = tuple[str, bytes]  # its name and its content
Export = Callable[[Shown], File]

# Two pools, so that heavy uploads cannot keep benchmark visitors waiting for a thread.
# Python runs one thread at a time, so more would only take memory.
_BENCHMARK_POOL, _UPLOAD_POOL = ThreadPoolExecutor(4), ThreadPoolExecutor(3)
_PATIENCE = 1.0  # seconds before progress is shown
_MOST_UNDONE = 5  # each earlier upload may hold a large table
_UNEXPECTED = "mfpce met an internal error. Try other settings; the server's log has the details."
_NOT_REPLACED = (
    "The new files cannot be fitted, so your earlier runs are kept. {} If the files belong to "
    "another problem, press Start again first."
)
CANCELLED = "The fit was cancelled."


class _Cancelled(BaseException):
    """No handler of faults in the core may swallow it."""


class State(param.Parameterized):
    """Work runs off the event loop, one piece at a time, so results cannot land out of order."""

    choices = param.Parameter(Choices())
    upload = param.Parameter(None)
    shown = param.Parameter(Shown())
    earlier = param.Parameter((), doc="The upload and the choices before each of the last edits.")
    refused = param.Parameter(None, doc="The last files that were given, if they have no fit.")
    draft = param.Parameter(None, doc="Formulas and inputs that are not yet a sound problem.")
    file = param.Parameter(None, doc="The last one that was asked for.")
    busy = param.Boolean(False)
    progress = param.String("")
    error = param.String("")
    notice = param.String("", doc="What the last action did, beyond the obvious.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**{"upload": Upload()} | values)
        self._edits: deque[tuple[Edit, bool]] = deque()
        self._exports: deque[tuple[Export, bool]] = deque()
        self._failed: tuple[Choices, Upload] | None = None  # which are not to be tried again
        self._own_ratio: float | None = None
        self._limits: dict[str, dict[str, Any]] = {}  # of the outputs that are not on show
        self._cancelled, self._outputs_done = threading.Event(), ""

    @property
    def is_editing(self) -> bool:
        return bool(self._edits)

    @property
    def is_old(self) -> bool:
        """Whether the result on show came from other choices or runs than the present ones."""
        return self.is_editing or (self.shown.choices, self.shown.upload) != self._source

    @property
    def _source(self) -> tuple[Choices, Upload]:
        return self.choices, self.upload

    @property
    def own(self) -> Study | None:
        """The study of the visitor's runs, if those are the problem."""
        return self.upload.study if self.choices.benchmark == SAMPLES else None

    def choose(self, choices: Choices) -> None:
        """Goes to the nearest choices that are possible."""
        study = self.upload.study
        if choices.benchmark != SAMPLES:
            choices = nearest_levels(choices, benchmark_pairs(choices))
        elif study:
            choices = nearest_levels(choices, study.fitter.pairs)
        if self.choices.benchmark == SAMPLES:
            self._own_ratio = self.choices.rt
        self.choices = choices
        self._wake()

    def switch(self, choices: Choices) -> None:
        """Goes to another problem. The visitor's runs get back the RT that they had."""
        is_samples, was_samples = choices.benchmark == SAMPLES, self.choices.benchmark == SAMPLES
        returns = is_samples and not was_samples
        self.follow(replace(choices, rt=self._own_ratio or choices.rt) if returns else choices)

    def follow(self, choices: Choices) -> None:
        """Goes where a link points. The visitor's runs keep the settings of their fit."""
        self.choose(_as_fitted(choices, self.upload))

    def edit(self, change: Edit, must_fit: bool = False) -> None:
        """If the result `must_fit` and does not, it does not replace runs that did."""
        self._edits.append((change, must_fit))
        if self.choices.benchmark != SAMPLES:
            self.switch(opening(SAMPLES, self.choices))
        self._wake()

    def undo(self) -> None:
        if self.earlier and not self.busy:
            *rest, (upload, choices) = self.earlier
            self.param.update(upload=upload, earlier=tuple(rest))
            self.follow(replace(choices, tab=self.choices.tab))

    def export(self, make: Export, needs_all: bool = False) -> None:
        """Makes a file once the result is up to date, and has every output if it `needs_all`."""
        self._exports.append((make, needs_all))
        self._wake()

    def cancel(self) -> None:
        self._cancelled.set()

    def _wake(self) -> None:
        if not self.busy:
            self.busy = True
            # Panel drops the changes to plots that are made before the page has loaded.
            pn.state.onload(lambda: async_execute(self._work))  # type: ignore[arg-type]

    async def _work(self) -> None:
        try:
            while self._edits or self._exports or (self.is_old and self._failed != self._source):
                source = self._source
                try:
                    if self._edits:
                        await self._apply()
                    elif self.is_old and self._failed != source:
                        await self._refresh()
                    else:
                        await self._export(*self._exports.popleft())
                except InputError as error:
                    self.error = str(error)
                except _Cancelled:
                    self._edits.clear()
                    self._exports.clear()
                except Exception:  # one fault must not leave the page dead
                    logging.getLogger(__name__).exception("A result could not be computed")
                    self._failed, self.error = source, _UNEXPECTED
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

    async def _apply(self) -> None:
        (change, must_fit), before = self._edits[0], self.upload
        try:
            upload = await self._run("Reading", change, before)
        finally:
            self._edits.popleft()
        if upload.opened and upload.opened.fitter.origin:
            return self._open_benchmark(upload.opened)
        criteria, notice, is_opened = _criteria_of(upload, before), upload.notice, upload.opened
        self.upload = upload = replace(upload, opened=None, notice="")
        try:
            upload = await self._run("Fitting", with_fit, upload, before.study)
        except _Cancelled:
            upload, must_fit = replace(upload, problem=CANCELLED), False
        if must_fit and before.study and not upload.study:
            cause = upload.problem or "There is no HF table."
            error = _NOT_REPLACED.format(cause)
            self.param.update(upload=before, refused=upload, error=error)
            return None
        old, new = before.tables.get("low"), upload.tables.get("low")
        if old and new and old is not new and new in map(before.tables.get, ("middle", *OTHERS)):
            # Another of the compared tables has become LF. Each keeps its own RT.
            ratios = with_ratio(self.choices, old.name, self.choices.rt).ratios
            criteria |= {"rt": ratio_of(self.choices, new.name), "ratios": ratios}
        earlier = (*self.earlier, (before, self.choices))[-_MOST_UNDONE:]
        self._limits[before.output] = {"above": self.choices.above, "below": self.choices.below}
        if upload.study and (is_opened or upload.output != before.output):
            # A limit belongs to its output, and a what-if to the inputs.
            asked = asked_in(upload.study.question)
            kept = {"what_if": self.choices.what_if} | self._limits.get(upload.output, {})
            criteria |= asked if is_opened else asked | kept
        choices = _as_fitted(replace(self.choices, **criteria), upload)
        self.param.update(upload=upload, choices=choices, earlier=earlier, notice=notice)
        return None

    def _open_benchmark(self, study: Study) -> None:
        if (choices := choices_of(study)).benchmark == SAMPLES:
            raise InputError("This study's grid is too large for the page. Open it with mf.load.")
        self.choose(choices)

    async def _refresh(self) -> None:
        choices, upload = self._source
        try:
            if self.own:
                upload = await self._run("Fitting", with_fit, upload, self.own, choices)
                upload = await self._fit_all(upload) if choices.needs_all_outputs else upload
                self.upload = upload
                if choices.tab == "overview" and not upload.has_curves:
                    # The curves take several more fits, and the answer need not wait for them.
                    self.shown = await self._run("Fitting", shown_for, choices, upload, True)
            if self.choices == choices or not self.own:
                self.shown = await self._run("Computing the plots", shown_for, choices, upload)
        except (InputError, _Cancelled) as stop:
            self._take_back(choices, str(stop) or CANCELLED)

    def _take_back(self, choices: Choices, reason: str) -> None:
        """The controls return to the settings that last gave a result, so the two agree again."""
        is_own, last = choices.benchmark == SAMPLES, self.shown.choices
        good = _as_fitted(choices, self.upload) if is_own else last
        if not is_own and choices.correction == "multiplicative":
            good = replace(choices, correction="additive")
        self.error = reason if good == choices else f"{reason} The settings were put back."
        if self.choices != choices or not self.is_old:
            return
        if good == choices:
            self.error, self.shown = "", Shown(choices, self.upload, problem=reason)
        else:
            self.choices = good

    async def _fit_all(self, upload: Upload) -> Upload:
        def advance(done: int, total: int) -> None:
            self._outputs_done = f", output {done} of {total}"
            checkpoint()

        try:
            return await self._run("Fitting", with_all_fits, upload, advance)
        finally:
            self._outputs_done = ""

    async def _export(self, make: Export, needs_all: bool) -> None:
        shown = self.shown
        if self.is_old:
            raise InputError("No file was made, as the result is out of date. Fit it again first.")
        if needs_all and self.own:
            upload = await self._fit_all(self.upload)
            shown = replace(shown, upload=upload)
            self.param.update(upload=upload, shown=shown)
        self.file = await self._run("Making the file", make, shown)
        self.file = None


def _as_fitted(choices: Choices, upload: Upload) -> Choices:
    """With the w, q and correction that the visitor's runs were fitted with."""
    if choices.benchmark != SAMPLES:
        return choices
    settings = (
        vars(upload.study.settings) if upload.study else dict.fromkeys(("w", "q", "transform"))
    )
    return replace(choices, **settings)


def _criteria_of(upload: Upload, before: Upload) -> dict[str, Any]:
    """The choices that a saved study or a design brings with it."""
    if study := upload.opened:
        return {"rt": study.cost_ratio, "threshold": study.threshold, "tolerance": study.tolerance}
    is_new = upload.tables.get("high") is not before.tables.get("high")
    cheaper = upload.dataset.levels[:-1] if upload.dataset and is_new else ()
    ratio = cheaper[0].cost_ratio if cheaper else None
    return {"rt": ratio} if ratio else {}
