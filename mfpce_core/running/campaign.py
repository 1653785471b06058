"""Filling in a design: the runs that it still needs are made, and the run table is kept current."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..common.errors import InputError
from ..data.run_table import RESERVED, STATUS, Y_HIGH, Y_LOW, low_name
from ..tables.formats.run_table import is_run_table, read_run_table
from ..tables.formats.table import Table
from .attempt import run_command
from .batch import Batch
from .command import Command, check_batch_file, parse_command
from .executors import Pool
from .journal import JOURNAL_FILE, Journal, open_journal
from .pending_results import Task, collect
from .plan import MODELS, UNNAMED, Plan, check_complete, input_names, read_plan
from .result_check import ResultCheck
from .resuming import resume
from .table_file import RunTableFile

_ANOTHER_OUT = "Use the same design and commands as before, or choose another --out."


@dataclass(frozen=True)
class Campaign:
    """The arguments of `mfpce run`."""

    design: Table
    commands: Mapping[str, str]  # by model: "low", "high" or "both"
    out: Path
    templates: Sequence[Path] = ()
    timeout: float | None = None
    read: Mapping[str, str] = field(default_factory=dict)
    result: str | None = None
    retry_failed: bool = False

    @property
    def store(self) -> Path:
        return self.out.absolute().with_name(f"{self.out.name}.runs")

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names. Patterns for y_high and y_low name none, but place the results."""
        return () if set(self.read) <= {Y_HIGH, Y_LOW} else tuple(self.read)

    def parsed(
        self, earlier: Collection[str], is_resumed: bool
    ) -> tuple[tuple[str, ...], dict[str, Command]]:
        """The inputs' names, and the commands."""
        decks = (path.read_bytes().decode(errors="ignore") for path in self.templates)
        placeholders = " ".join([*self.commands.values(), *decks]).replace("\0", "")  # of UTF-16
        names = input_names(self.design, placeholders, self.read, earlier)
        leading = read_run_table(self.design).inputs if is_run_table(self.design) else ()
        for name in self.outputs:
            if name.lower() in RESERVED or name in (*leading, *map(low_name, self.outputs)):
                raise InputError(
                    f"The run table has a column {name!r} already. Rename that output."
                )
        return names, {model: self._command(model, names, is_resumed) for model in self.commands}

    def _command(self, model: str, names: Sequence[str], is_resumed: bool) -> Command:
        read, count = self.read, len(UNNAMED[model])
        if read and not self.outputs:  # each pattern is for one fidelity
            read = {name: read[name] for name in UNNAMED[model] if name in read}
            if 0 < len(read) < count:
                raise InputError(f"With --both, give --read for both {Y_LOW} and {Y_HIGH}.")
            count = 1 if read else count
        return parse_command(
            self.commands[model],
            names,
            self.templates,
            self.timeout,
            read,
            self.result,
            count=count,
            is_resumed=is_resumed,
        )


def fill_design(campaign: Campaign, pool: Pool, remark: Callable[[str], None]) -> Counter[str]:
    """Do the runs that are not yet recorded, and count the run table's rows by status."""
    out, is_resumed = campaign.out, (campaign.store / JOURNAL_FILE).exists()
    if out.exists() and not is_resumed:
        raise InputError(f"{out} exists, with no record of runs beside it. Choose another --out.")
    if not is_resumed:
        campaign.parsed((), is_resumed)  # a faulty command leaves nothing behind
    with open_journal(campaign.store) as journal:
        collect(journal)
        earlier = journal.fact("design") or {}
        names, commands = campaign.parsed(earlier, is_resumed)
        plan = read_plan(campaign.design, names, campaign.outputs, earlier)
        check_complete(plan, campaign.design)
        _check_continues(journal, plan, commands)
        for command in commands.values():
            check_batch_file(command, (cell for row in plan.rows for cell in row.cells))
        commands = resume(journal, commands, _ANOTHER_OUT)
        journal.set_fact("outputs", plan.outputs)
        table = RunTableFile(out, plan, commands, journal)
        if set(earlier) != set(names):
            table.ignore_contents()
        plan = table.edited_plan()
        journal.set_fact("design", plan.levels)
        table.refresh(False)
        for model, command in commands.items():
            for text in command.remarks:
                remark(text)
            if unused := [name for name in names if name not in command.used_inputs]:
                remark(f"--{model} never uses {', '.join(unused)}.")
        checks = {
            model: ResultCheck(journal, model, command, command.used_inputs & plan.varied(model))
            for model, command in commands.items()
        }
        batch = Batch(pool, journal, checks, True, [out.resolve()], table.refresh, is_cautious=True)
        if stop_reason := batch.run(_tasks(plan, commands, journal, campaign.retry_failed)):
            remark(
                f"Stopped early. {stop_reason} "
                "Correct that; or, if it is expected, repeat the command to go on."
            )
    # Once more, since the first run of a long campaign is far out of sight by now.
    for text in (text for check in checks.values() for text in check.warnings.values()):
        remark(text)
    return table.statuses


def _check_continues(journal: Journal, plan: Plan, commands: Collection[str]) -> None:
    """Refuse a design that does not extend the journal's, or other kinds of results.

    Values are compared, not points: a higher Gauss level drops points, but keeps every value.
    """
    values = plan.levels
    earlier = journal.fact("design") or values
    extends = set(earlier) == set(values) and all({*earlier[n]} <= {*values[n]} for n in values)
    if not extends and any(map(journal.outcomes, MODELS)):
        raise InputError(
            f"{journal.folder} holds runs of another design, which this one does not extend. "
            + _ANOTHER_OUT
        )
    recorded = set(filter(journal.has_results, MODELS))
    if recorded and ("both" in recorded) != ("both" in commands):
        raise InputError(f"{journal.folder} holds runs of other commands. {_ANOTHER_OUT}")
    # New outputs are read from every model's runs, which takes its command.
    absent = sorted(recorded - set(commands))
    if absent and tuple(journal.fact("outputs") or ()) != plan.outputs:
        raise InputError(
            f"{journal.folder} holds runs of --{absent[0]} with other outputs. "
            "Give that command too, or choose another --out."
        )


def _tasks(
    plan: Plan, commands: Mapping[str, Command], journal: Journal, retry_failed: bool
) -> list[Task]:
    known, tasks = {model: journal.outcomes(model) for model in commands}, {}
    for number, row in enumerate(plan.rows, start=1):
        for model in plan.models_at(row, commands):
            earlier, command = known[model].get(row.key), commands[model]
            has_failed = bool(earlier.reason) if earlier else row.others.get(STATUS) == "failed"
            if retry_failed if has_failed else earlier is None:
                run = partial(run_command, command, row.cells, journal.folder, f"{number}-{model}")
                tasks[model, row.key] = Task(model, row.key, run, command.identity)
    return list(tasks.values())
