"""Filling in a design: the runs that it still needs are made, and the run table is kept current."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..common.errors import InputError
from ..data.run_table import NEEDS_HIGH, RESERVED, STATUS, low_name
from ..tables.table import Table
from .attempt import run_command
from .batch import Batch
from .command import Command, check_batch_file, parse_command
from .executors import Pool
from .journal import JOURNAL_FILE, Journal, open_journal
from .pending_results import Task, collect
from .plan import MODELS, Plan, check_complete, input_names, read_plan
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

    def parsed(
        self, earlier: Collection[str], is_resumed: bool
    ) -> tuple[tuple[str, ...], dict[str, Command]]:
        """The inputs' names, and the commands."""
        decks = (
            path.read_bytes().decode(errors="ignore").replace("\0", "") for path in self.templates
        )
        names = input_names(
            self.design, " ".join([*self.commands.values(), *decks]), self.read, earlier
        )
        flags = self.design.find(NEEDS_HIGH)
        early = self.design.columns[: self.design.columns.index(flags)] if flags else ()
        taken = {*(column.name for column in early), *map(low_name, self.read)}
        for name in self.read:
            if name.lower() in RESERVED or name in taken:
                raise InputError(
                    f"The run table has a column {name!r} already. Rename that output."
                )
        shared = names, self.templates, self.timeout, self.read, self.result
        return names, {
            model: parse_command(text, *shared, count=1 + (model == "both"), is_resumed=is_resumed)
            for model, text in self.commands.items()
        }


def fill_design(campaign: Campaign, pool: Pool, remark: Callable[[str], None]) -> Counter[str]:
    """Do the runs that are not yet recorded, and count the run table's rows by status."""
    out, is_resumed = campaign.out, (campaign.store / JOURNAL_FILE).exists()
    if not is_resumed:
        if out.exists():
            raise InputError(
                f"{out} exists, with no record of runs beside it. Choose another --out."
            )
        campaign.parsed((), is_resumed)  # a faulty command leaves nothing behind
    with open_journal(campaign.store) as journal:
        collect(journal)
        earlier = journal.fact("design") or {}
        names, commands = campaign.parsed(earlier, is_resumed)
        plan = read_plan(campaign.design, names, tuple(campaign.read), earlier)
        check_complete(plan, campaign.design)
        _check_continues(journal, plan, commands)
        table = RunTableFile(out, plan, commands, journal)
        if set(earlier) != set(names):
            table.ignore_contents()
        plan = table.edited_plan()
        for model, command in commands.items():
            check_batch_file(command, (cell for row in plan.rows for cell in row.cells))
            journal.claim(model, command.identity, _ANOTHER_OUT)
            unused = [name for j, name in enumerate(names) if j not in command.used_inputs]
            for text in command.remarks:
                remark(text)
            if unused:
                remark(f"--{model} never uses {', '.join(unused)}.")
        journal.set_fact("design", plan.levels)
        journal.set_fact("outputs", plan.outputs)
        table.refresh(False)
        shared = [path for command in commands.values() for path in command.shared]
        batch = Batch(pool, journal, True, shared, [out.resolve()], table.refresh, is_cautious=True)
        if stop_reason := batch.run(_tasks(plan, commands, journal, campaign.retry_failed)):
            remark(
                f"Stopped early. {stop_reason} "
                "Correct that; or, if it is no fault, the same command goes on."
            )
    return table.statuses


def _check_continues(journal: Journal, plan: Plan, commands: Collection[str]) -> None:
    """Refuse a design that does not extend the journal's, or other kinds of results.

    Values are compared, not points: a higher Gauss level drops points, but keeps every value.
    """
    values = plan.levels
    earlier = journal.fact("design") or values
    known = {model: journal.outcomes(model) for model in MODELS}
    if any(known.values()) and not (
        set(earlier) == set(values) and all(set(earlier[n]) <= set(values[n]) for n in values)
    ):
        raise InputError(
            f"{journal.folder} holds runs of another design, which this one does not extend. "
            + _ANOTHER_OUT
        )
    recorded = {m for m in MODELS if any(not o.reason for o in known[m].values())}
    is_alike = ("both" in recorded) == ("both" in commands)
    if recorded and not (is_alike and tuple(journal.fact("outputs") or ()) == plan.outputs):
        raise InputError(
            f"{journal.folder} holds runs of other commands or outputs. {_ANOTHER_OUT}"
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
