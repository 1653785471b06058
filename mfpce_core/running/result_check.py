"""Whether the last number that a solver prints is its result, judged by the runs' own data.

No label can tell a result from a count of cells or a timing. But a result changes with the inputs,
and is not the time that the run took. Where those tests cannot decide, the user is warned.
"""

import json
import math
import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Bools, Floats
from .attempt import kept_attempt
from .command import Command
from .journal import Journal, Outcome
from .parsing import last_numbers, matched_numbers, quoted
from .plan import UNNAMED
from .printed import plain_lines, words_of

_EXAMINED, _SHOWN = 200, 8  # lines, from the end of the output
# Runs that are evidence: at the end; in mid-campaign; and though some input has not yet changed.
_FEWEST, _ENOUGH, _PLENTY = 2, 5, 20
_MOST = 200  # runs after which a result that is constant, like all else, is accepted
_SHORTEST = 0.2  # seconds; below this, starting a process takes too much of a run's time
_START_UP = 0.25  # the share of a run's time that the solver's own clock may miss
_ROUNDED_UP = 1.1  # the factor by which a printed time may pass the measured one


@dataclass(frozen=True)
class _Number:
    value: float
    label: str  # the text between it and the number before it, on its line
    line: str
    lines_after: int


@dataclass(frozen=True)
class _Run:
    text: str  # the end of its output
    numbers: Sequence[_Number]  # the last first, so that runs line up after logs of any length
    seconds: float


class ResultCheck:
    """Gathers evidence on one model's runs. A command that has patterns needs none."""

    def __init__(self, journal: Journal, model: str, command: Command, inputs: Collection[str]):
        """`inputs` should each have changed before a result is called constant."""
        self._journal, self._model, self.command, self._inputs = journal, model, command, inputs
        self._runs: dict[str, _Run] = {}  # by point
        self._is_cleared = False  # whether the numbers taken have passed both tests
        self._reason = self._objection = ""  # short, for the run table; and in full
        self.warnings: dict[str, str] = {}  # by kind, for what the tests cannot settle
        for key, outcome in journal.outcomes(model).items():
            if not self._is_cleared:
                self.add(key, outcome)

    def add(self, key: str, outcome: Outcome) -> None:
        if (run := self._run(key, outcome)) is None:
            return
        self._warn(run, next(iter(self._runs.values()), run))
        if not self._is_cleared:
            self._runs[key] = run
            has_changed = _changes(self._values())[: self.command.count].all()
            needed = _ENOUGH if has_changed else _MOST
            self._is_cleared = len(self._runs) >= needed and not self._suspicion()

    def objection(self, is_final: bool = False) -> str:
        """Why the numbers taken are not the results, and the remedy; or "" if they may be."""
        points = list(map(json.loads, self._runs))
        have_changed = all(len({p.get(name) for p in points}) > 1 for name in self._inputs)
        needed = _PLENTY
        if have_changed:
            needed = _FEWEST if is_final else _ENOUGH
        if not self._objection and len(points) >= needed and (why := self._suspicion()):
            self._reason, self._objection = why, self._explained(why)
        return self._objection

    def conclude(self) -> str:
        """The final objection. If there is one, the model's results are withdrawn."""
        if not (objection := self.objection(is_final=True)):
            return ""
        reason = f"{self._reason}. Say which is the result, with --read"
        outcomes = self._journal.outcomes(self._model).items()
        changes = {k: replace(o, values=(), reason=reason) for k, o in outcomes if not o.reason}
        self._journal.revise(self._model, changes)
        return objection

    def _run(self, key: str, outcome: Outcome) -> _Run | None:
        """What a run printed, if that is kept and gave a result, even one since withdrawn."""
        command = self.command
        attempt = kept_attempt(self._journal.folder, key, outcome, command.inputs)
        if command.patterns or not attempt or attempt.failure:
            return None
        if not attempt.output_file(command).is_file():
            return None
        text = attempt.output(command)
        lines = plain_lines(text)[-_EXAMINED:]
        run = _Run("\n".join(lines), _numbers_in(lines), attempt.seconds)
        found = last_numbers(text, command.count)
        taken = tuple(each.value for each in found)
        # An earlier release's log has the error stream too, and may end in another number.
        if found[0].fault or outcome.values not in ((), taken):
            return None
        return run if taken[::-1] == tuple(n.value for n in run.numbers[: command.count]) else None

    def _values(self) -> Floats:
        """A row for each run, and a column for each number that all print, from the last."""
        width = min(len(run.numbers) for run in self._runs.values())
        return np.array([[n.value for n in run.numbers[:width]] for run in self._runs.values()])

    def _durations(self) -> Bools:
        """Which columns of `_values` are the times that the runs took."""
        seconds = np.array([run.seconds for run in self._runs.values()])
        return np.array([_is_duration(column, seconds) for column in self._values().T])

    def _suspicion(self) -> str:
        """The test that the numbers taken fail, if any. A lone result fails none."""
        values, count = self._values(), self.command.count
        changes = _changes(values)
        if changes[count:].any() and not changes[:count].all():
            constant = values[0, np.argmin(changes[:count])]
            return f"printed {constant:g} as its result every time, while another number changed"
        if len(changes) > count and self._durations()[:count].any():
            return "printed each run's duration as its result"
        return ""

    def _explained(self, why: str) -> str:
        runs, count = list(self._runs.values()), self.command.count
        # The likeliest results are the last numbers that pass both tests.
        passes = _changes(self._values()) & ~self._durations()
        ranked = sorted(range(len(passes)), key=lambda k: (not passes[k], k < count))
        likely = sorted(ranked[:count])
        return (
            f"Stopped after {len(runs)} runs: {self._name} {why}.\n"
            f"{self._listed(runs[0], likely)}\n"
            f"If the result is in {quoted(runs[0].numbers[likely[0]].line)}, "
            f"add {self._option(runs, likely)}\n"
            f"If the number taken is right after all, add {self._option(runs, range(count))}\n"
            "Until then its values are not used. Finished runs will be read again, not repeated."
        )

    def _warn(self, run: _Run, first: _Run) -> None:
        taken = range(self.command.count)
        if len(run.numbers) > len(taken) and "several" not in self.warnings:
            self.warnings["several"] = (
                f"WARNING: {self._name} prints several numbers, and the last is taken. Check "
                f"that it is the result, and not a timing or a count.\n{self._listed(run)}\n"
                f"If it is, say so with {self._option([run], taken)}\n"
                "If not, put the result's label in that pattern. Finished runs will be read again."
            )
        for longer, usual in ((run, first), (first, run)):
            labels = [number.label for number in longer.numbers]
            if usual.numbers[0].label in set(labels[1:]) - {labels[0]}:
                self.warnings["different"] = (
                    f"WARNING: the runs of {self._name} end in different lines. One gave its "
                    f"result in {quoted(usual.numbers[0].line)}, and another went on to "
                    f"{quoted(longer.numbers[0].line)}, which was taken. To read the first in all "
                    f"of them, add {self._option([usual], taken)}"
                )

    @property
    def _name(self) -> str:
        return f"--{self._model}" if self._model in UNNAMED else "the command"

    def _listed(self, run: _Run, also: Sequence[int] = ()) -> str:
        """The last lines that hold numbers, and those of the numbers `also`."""
        lines = {number.lines_after: number.line for number in run.numbers}
        shown = {*list(lines)[:_SHOWN], *(run.numbers[k].lines_after for k in also)}
        taken = {number.lines_after for number in run.numbers[: self.command.count]}
        return "\n".join(
            f"    {quoted(lines[k])}{'  <- taken' if k in taken else ''}"
            for k in sorted(shown, reverse=True)
        )

    def _option(self, runs: Sequence[_Run], positions: Sequence[int]) -> str:
        """What to add to the command, or to the call, to read those numbers."""
        patterns = [_pattern_for(runs, k) for k in reversed(positions)]
        if self._model not in UNNAMED:
            return f"read={patterns[0]!r}"
        pairs = zip(UNNAMED[self._model], patterns, strict=True)
        return " ".join(f"--read {shlex.quote(f'{name}={pattern}')}" for name, pattern in pairs)


def _numbers_in(lines: Sequence[str]) -> list[_Number]:
    """Every number of those lines, the last first."""
    found = []
    for position, line in enumerate(lines, start=1):
        end = 0
        for word in words_of(line):
            # An unreadable number such as 3,14 may be the result too. A row of stars may not.
            if word.is_numeric and any(map(str.isdigit, word.text)):
                label = line[end : word.start].strip().lstrip(",;) ")
                value = math.nan if word.value is None else word.value
                found.append(_Number(value, label, line, len(lines) - position))
                end = word.end
    return found[::-1]


def _changes(values: Floats) -> Bools:
    return np.asarray(np.ptp(values, axis=0) > 0)


def _is_duration(values: Floats, seconds: Floats) -> bool:
    """Whether the values are the runs' measured times, in seconds or in milliseconds."""
    for printed in (values, values / 1000):
        # A printed time is rounded, and leaves out the start of the process.
        is_near = (printed > (1 - _START_UP) * seconds) & (printed < _ROUNDED_UP * seconds)
        is_shifted = np.ptp(seconds - printed) < _START_UP * np.ptp(printed)
        is_long, is_varied = seconds.min() > _SHORTEST, np.ptp(seconds) > _SHORTEST
        if (is_near.all() and is_long) or (is_shifted and is_varied):
            return True
    return False


def _pattern_for(runs: Sequence[_Run], position: int) -> str:
    """The simplest pattern that reads a number in all the runs: by its label, or by its place."""
    number = runs[0].numbers[position]
    label = r"\s+".join(map(re.escape, number.label.split()))
    start = rf"{label}\s*" if label else r"^\s*"
    choices = [
        rf"{start}(\S+)",
        rf"^\s*{label}\s*(\S+)",
        *(
            rf"^[ \t]*(?:\S+[ \t]+){{{field}}}(\S+).*(?:\n.*){{{number.lines_after}}}\Z"
            for field in range(len(number.line.split()))
        ),
    ]
    for pattern in (re.compile(choice, re.MULTILINE) for choice in choices):
        read = [matched_numbers(run.text, "", pattern, 1)[0].value for run in runs]
        if read == [run.numbers[position].value for run in runs]:
            return pattern.pattern
    return "REGEX"
