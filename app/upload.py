"""A visitor's files and their edits to how they are read. Each change gives a new value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files as package_files
from typing import Any

import numpy as np

from mfpce_core import InputError, Studies, Study
from mfpce_core.study import (
    Column,
    Files,
    Marginal,
    Opened,
    Reading,
    Roles,
    Source,
    Table,
    Ties,
    assumed_marginal,
    gather,
    is_archive,
    lazy,
    level_columns,
    output_names,
    parse_statement,
    read_roles,
    read_table,
    stated_name,
    study_from,
    table_of,
)

SLOTS = {
    "high": "HF table",
    "low": "LF table",
    "inputs": "inputs.toml",
    "middle": "Middle table",
    "high_y": "HF outputs",
    "low_y": "LF outputs",
}
_SINGLE_ROLES = {"HF output": "high_output", "LF output": "low_output", "fidelity": "fidelity"}
ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "status", "ignored")


@dataclass(frozen=True, eq=False)
class Upload:
    tables: Mapping[str, Table] = field(default_factory=dict)
    listed: tuple[str, ...] = ()  # the inputs that inputs.toml names
    stated: Mapping[str, Marginal] = field(default_factory=dict)
    ties: Ties = field(default_factory=Ties)
    workbooks: Mapping[str, bytes] = field(default_factory=dict)  # that have other sheets
    files: Files | None = None
    # What the visitor has said. The rest is guessed again after each edit, as the command would.
    given: Roles = field(default_factory=Roles)
    fixed: Mapping[str, str] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    statement: str = ""  # the name of the inputs.toml
    is_example: bool = False
    early_stop: bool = False
    middle_ratios: tuple[float, ...] = ()
    standardise: bool = True  # of several outputs, unless a saved study says otherwise
    problem: str = ""  # why the files, though readable, do not yet fit together
    saved: Study | None = None  # one that has just been opened, for its choices to be taken up

    @property
    def roles(self) -> Roles:
        return self.reading.roles

    @lazy
    def outputs(self) -> tuple[str, ...]:
        if self.problem or self.files is None:
            return ()
        ignored = [name for name, role in self.fixed.items() if role == "ignored"]
        return output_names(self.files, self.roles, ignored)

    def _opened(self) -> Opened | None:
        if self.problem:
            raise InputError(self.problem)
        if self.files is None:
            return None
        return Opened(
            *(self.files, self.given, self.fixed, self.stated, lambda _: self.ties),
            *(self.early_stop, self.middle_ratios),
        )

    def source(self) -> Source | None:
        opened = self._opened()
        return opened.source(self.reading) if opened else None

    def sources(self) -> list[Source]:
        """One for each output."""
        opened = self._opened()
        return opened.sources(self.outputs) if opened else []

    def role_of(self, name: str) -> str:
        roles = self.roles
        in_one_table = self.files is not None and self.files.low is None
        as_input = name if name in roles.inputs else None
        as_low = roles.low_output if in_one_table else None
        as_status = name if name in roles.statuses else None
        holders = (as_input, roles.high_output, as_low, roles.fidelity, as_status, name)
        return ROLE_NAMES[holders.index(name)]

    def marginal_of(self, name: str, fitted: Mapping[str, Marginal]) -> Marginal | None:
        """The stated distribution, or else the one that the fit assumed or would assume."""
        for known in (self.stated, fitted):
            if label := stated_name(name, known, self.roles):
                return known[label]
        column = self.column(name)
        return assumed_marginal(column.values).best if column and column.is_numeric else None

    def column(self, name: str) -> Column | None:
        return self.files.main.find(name) if self.files else None


def with_file(
    upload: Upload, slot: str, name: str, data: bytes, sheet: str | None = None
) -> Upload:
    if is_archive(data):
        whole = study_from(data, name)
        study = next(iter(whole.values())) if isinstance(whole, Studies) else whole
        return replace(upload if study.analysis.source.origin else upload_of(whole), saved=study)
    if slot == "inputs":
        stated, ties = parse_statement(data, name)
        if upload.is_example and set(stated) != set(upload.listed):
            upload = Upload()
        return _arranged(
            replace(
                upload, listed=tuple(stated), stated=stated, ties=ties, fixed={}, statement=name
            )
        )
    table = read_table(data, name, sheet)
    if upload.is_example:
        upload = Upload()
    elif (
        slot == "high"
        and upload.files
        and table.has_header
        and not any(map(table.find, upload.listed))
    ):
        upload = replace(upload, listed=())  # they were the inputs of another problem
    workbooks = {key: book for key, book in upload.workbooks.items() if key != slot}
    workbooks |= {slot: data} if len(table.sheets) > 1 else {}
    # Rows and labels belong to the file that they were chosen for; roles carry over by name.
    given = Roles(high_output=upload.given.high_output, failure_value=upload.given.failure_value)
    if slot != "high":
        given = replace(given, dropped_rows=upload.given.dropped_rows)
    tables = {**upload.tables, slot: table}
    return _arranged(
        replace(upload, tables=tables, workbooks=workbooks, given=given, middle_ratios=())
    )


def without_file(upload: Upload, slot: str) -> Upload:
    if slot == "inputs":
        return _arranged(replace(upload, listed=(), stated={}, ties=Ties(), statement=""))
    return _with_slots(upload, {key: key for key in upload.tables if key != slot})


def swapped(upload: Upload) -> Upload:
    """HF's files as LF's, and LF's as HF's."""
    other = {"high": "low", "low": "high", "high_y": "low_y", "low_y": "high_y"}
    if "low" not in upload.tables:  # one file of inputs serves both
        del other["high"]
    moved = _with_slots(upload, {key: other.get(key, key) for key in upload.tables})
    return with_roles(moved, high_output=upload.roles.low_output, low_output=None, dropped_rows=())


def _with_slots(upload: Upload, moves: Mapping[str, str]) -> Upload:
    """Only these files, each in its new slot."""
    return _arranged(
        replace(
            upload,
            tables={new: upload.tables[old] for old, new in moves.items()},
            workbooks={moves[old]: book for old, book in upload.workbooks.items() if old in moves},
            given=replace(upload.given, low_output=None),
            files=None,
            reading=Reading(),
            problem="",
            middle_ratios=(),
        )
    )


def with_sheet(upload: Upload, slot: str, sheet: str) -> Upload:
    return with_file(upload, slot, upload.tables[slot].name, upload.workbooks[slot], sheet)


def example(_: Upload) -> Upload:
    upload, folder = Upload(), package_files("mfpce_assets") / "examples"
    for slot, name in (("inputs", "inputs.toml"), ("high", "beam.csv")):
        upload = with_file(upload, slot, name, (folder / name).read_bytes())
    return replace(upload, is_example=True)


def upload_of(study: Study | Studies) -> Upload:
    """As if a study's runs and distributions had been uploaded, so that they can be edited."""
    studies = study.values() if isinstance(study, Studies) else [study]
    sources = [each.analysis.source for each in studies]
    every = [source.samples for source in sources if source.samples]
    if not every:
        return Upload()
    source = max(sources, key=lambda source: len(source.middle_ratios) + source.has_low)
    samples = every[sources.index(source)]
    names, tables = tuple(samples.inputs), {}
    middles = [f"middle{k or ''}" for k in range(len(samples.middles))]
    slots = ["low", *middles, "high"][-len(samples.levels) :]
    for slot, columns in zip(slots, level_columns(every), strict=True):
        tables[slot] = table_of(columns, f"The study's {SLOTS.get(slot, 'middle table')}", names)
    picked = tuple(note for note in source.notes if note.code == "picked_points")
    tables["high"] = replace(tables["high"], notes=(*tables["high"].notes, *picked))
    # What would be assumed anyway is left so, and keeps its note.
    x = np.vstack([runs.x for runs in samples.levels])
    pairs = zip(samples.inputs.items(), x.T, strict=True)
    stated = {
        name: law
        for (name, law), values in pairs
        if name not in samples.assumed or not (picked or law == assumed_marginal(values).best)
    }
    ties = samples.ties
    if samples.is_design and not ties.correlations:
        ties = ties.independent(names)
    return _arranged(
        Upload(
            *(tables, names, stated, ties),
            given=Roles(high_output=every[0].title),
            fixed=dict.fromkeys((each.title for each in every), "output"),
            early_stop=source.early_stop,
            standardise=not isinstance(study, Studies) or study.standardise,
            middle_ratios=tuple(filter(None, source.middle_ratios)),
        )
    )


def _arranged(upload: Upload) -> Upload:
    """Join the tables and guess the roles that the visitor has not given."""
    tables = upload.tables
    if "high" not in tables:
        return upload
    high = [tables[slot] for slot in ("high", "high_y") if slot in tables]
    low = [tables[slot] for slot in ("low", "low_y") if slot in tables]
    if "low" not in tables and low:
        low = [tables["high"], *low]  # both models ran at the same points
    try:
        files = gather(
            high, low, upload.listed, [[tables[s]] for s in tables if s.startswith("middle")]
        )
    except InputError as error:
        return replace(upload, problem=str(error))
    fixed = {name: role for name, role in upload.fixed.items() if files.main.find(name)}
    given = replace(upload.given, inputs=upload.listed)
    if not files.main.find(given.high_output or ""):
        given = replace(given, high_output=None)
    upload = replace(upload, files=files, fixed=fixed, given=given)
    try:
        return replace(upload, reading=read_roles(files, given, fixed), problem="")
    except InputError as error:
        found = tuple(c.name for name in given.inputs if (c := files.main.find(name)))
        return replace(upload, reading=Reading(Roles(found)), problem=str(error))


def with_roles(upload: Upload, **changes: Any) -> Upload:
    return _arranged(replace(upload, given=replace(upload.given, **changes)))


def with_role(upload: Upload, name: str, role: str) -> Upload:
    """Give one column a role, which any other holder of a single role loses."""
    given, fixed = upload.given, {k: v for k, v in upload.fixed.items() if k != name}
    # An output that was never in question stays, so that one edit makes one change.
    if not any(r == "output" for q in upload.reading.questions for _, r in q.options):
        given = replace(given, high_output=upload.roles.high_output)
    for single, key in _SINGLE_ROLES.items():
        if role == single or getattr(given, key) == name:
            given = replace(given, **{key: name if role == single else None})  # type: ignore[arg-type]
    if role == "fidelity" or upload.roles.fidelity == name:
        given = replace(given, high_label=None, low_label=None)
    if role == "HF output":
        given = replace(given, low_output=None if "low" in upload.tables else given.low_output)
    if role not in _SINGLE_ROLES:
        fixed[name] = role
    # A listed input goes if its column gets another role, or if it has no column.
    gone = (None, None if role == "input" else upload.column(name))
    listed = tuple(other for other in upload.listed if upload.column(other) not in gone)
    return _arranged(replace(upload, given=given, fixed=fixed, listed=listed))


def with_answer(upload: Upload, name: str, role: str) -> Upload:
    """One of a question's options."""
    return with_role(upload, name, "HF output" if role == "output" else role)


def with_marginal(upload: Upload, name: str, marginal: Marginal) -> Upload:
    label = stated_name(name, upload.stated, upload.roles) or name
    return replace(upload, stated={**upload.stated, label: marginal})
