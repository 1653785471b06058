"""Filling in a design: the runs that it still needs are made, and the run table is kept current."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..common.errors import InputError
from ..data.run_table import NEEDS_HIGH, RESERVED, low_name
from ..tables.table import Table
from .agenda import Agenda, Value, agenda_of, input_names
from .attempt import run_command
from .batch import Batch
from .command import Command, check_batch_file, parse_command
from .executors import Pool
from .journal import JOURNAL_FILE, Journal, open_journal
from .ledger import MODELS, Ledger
from .spool import Task, collect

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
        agenda = agenda_of(campaign.design, names, tuple(campaign.read), earlier)
        _check_continues(journal, agenda, commands)
        ledger = Ledger(out, agenda, commands, journal)
        agenda = ledger.with_edits() if set(earlier) == set(names) else ledger.from_nothing()
        for model, command in commands.items():
            check_batch_file(command, (cell for row in agenda.rows for cell in row.cells))
            journal.claim(model, command.identity, _ANOTHER_OUT)
            unused = [name for j, name in enumerate(names) if j not in command.used_inputs]
            for text in (
                *command.remarks,
                *[f"--{model} never uses {', '.join(unused)}."] * bool(unused),
            ):
                remark(text)
        journal.set_fact("design", _levels(agenda))
        journal.set_fact("outputs", agenda.outputs)
        ledger.refresh(False)
        shared = [path for command in commands.values() for path in command.shared]
        batch = Batch(
            pool, journal, True, shared, [out.resolve()], ledger.refresh, is_cautious=True
        )
        if verdict := batch.run(_tasks(agenda, commands, journal, campaign.retry_failed)):
            remark(
                f"Stopped early. {verdict} "
                "Correct that; or, if it is no fault, the same command goes on."
            )
    return ledger.statuses


def _levels(agenda: Agenda) -> dict[str, list[Value]]:
    columns = zip(*(row.values for row in agenda.rows), strict=True)
    return {name: sorted(set(values)) for name, values in zip(agenda.inputs, columns, strict=True)}


def _check_continues(journal: Journal, agenda: Agenda, commands: Collection[str]) -> None:
    """A higher Gauss level drops some points, but keeps every value of every input."""
    values = _levels(agenda)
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
    if recorded and not (is_alike and tuple(journal.fact("outputs") or ()) == agenda.outputs):
        raise InputError(
            f"{journal.folder} holds runs of other commands or outputs. {_ANOTHER_OUT}"
        )


def _tasks(
    agenda: Agenda, commands: Mapping[str, Command], journal: Journal, retry_failed: bool
) -> list[Task]:
    known, tasks = {model: journal.outcomes(model) for model in commands}, {}
    for number, row in enumerate(agenda.rows, start=1):
        for model in agenda.models_at(row, commands):
            earlier, command = known[model].get(row.key), commands[model]
            has_failed = bool(earlier.reason) if earlier else row.kept.get("status") == "failed"
            if retry_failed if has_failed else earlier is None:
                run = partial(run_command, command, row.cells, journal.folder, f"{number}-{model}")
                tasks[model, row.key] = Task(model, row.key, run, command.identity)
    return list(tasks.values())
