"""A visitor's files and their edits to how they are read. Each change gives a new value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files as package_files
from typing import Any

from mfpce_core import InputError
from mfpce_core.study import (
    Column,
    Files,
    Marginal,
    Reading,
    Roles,
    Source,
    Table,
    assumed_marginal,
    gather,
    parse_inputs,
    read_roles,
    read_table,
    sample_source,
    samples_of,
    stated_name,
    table_of,
)

SLOTS = {
    "high": "HF table",
    "low": "LF table",
    "high_y": "HF outputs",
    "low_y": "LF outputs",
    "inputs": "inputs.toml",
}
_SINGLE_ROLES = {"HF output": "high_output", "LF output": "low_output", "fidelity": "fidelity"}
ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "status", "ignored")


@dataclass(frozen=True, eq=False)
class Upload:
    tables: Mapping[str, Table] = field(default_factory=dict)
    listed: tuple[str, ...] = ()  # the inputs that inputs.toml names
    stated: Mapping[str, Marginal] = field(default_factory=dict)
    workbooks: Mapping[str, bytes] = field(default_factory=dict)  # that have other sheets
    files: Files | None = None
    # What the visitor has said. The rest is guessed again after each edit, as the command would.
    given: Roles = field(default_factory=Roles)
    fixed: Mapping[str, str] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    is_example: bool = False
    early_stop: bool = False
    problem: str = ""  # why the files, though readable, do not yet fit together

    @property
    def roles(self) -> Roles:
        return self.reading.roles

    def source(self) -> Source | None:
        if self.problem:
            raise InputError(self.problem)
        if self.files is None:
            return None
        samples = samples_of(self.files, self.roles, self.stated)
        return sample_source(samples, self.reading.notes, self.early_stop)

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
    if slot == "inputs":
        stated = parse_inputs(data, name)
        if upload.is_example and set(stated) != set(upload.listed):
            upload = Upload()
        return _arranged(replace(upload, listed=tuple(stated), stated=stated, fixed={}))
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
    return _arranged(replace(upload, tables=tables, workbooks=workbooks, given=given))


def with_sheet(upload: Upload, slot: str, sheet: str) -> Upload:
    return with_file(upload, slot, upload.tables[slot].name, upload.workbooks[slot], sheet)


def example(_: Upload) -> Upload:
    upload, folder = Upload(), package_files("mfpce_assets") / "examples"
    for slot, name in (("inputs", "inputs.toml"), ("high", "beam.csv")):
        upload = with_file(upload, slot, name, (folder / name).read_bytes())
    return replace(upload, is_example=True)


def upload_of(source: Source) -> Upload:
    """As if a study's runs and distributions had been uploaded, so that they can be edited."""
    samples = source.samples
    if samples is None:
        return Upload()
    names, tables = tuple(samples.inputs), {}
    for slot, runs in (("high", samples.high), ("low", samples.low)):
        if runs:
            laws = zip(samples.inputs.items(), runs.x.T.tolist(), strict=True)
            columns: dict[str, Any] = {n: list(map(law.decode, x)) for (n, law), x in laws}
            columns[samples.title] = runs.y
            tables[slot] = table_of(columns, f"The study's {SLOTS[slot]}", names)
    # What would be assumed anyway is left so, and keeps its note.
    x = (samples.high.joined(samples.low) if samples.low else samples.high).x
    pairs = zip(samples.inputs.items(), x.T, strict=True)
    stated = {name: law for (name, law), values in pairs if law != assumed_marginal(values).best}
    given = Roles(high_output=samples.title)
    return _arranged(Upload(tables, names, stated, given=given, early_stop=source.early_stop))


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
        files = gather(high, low, upload.listed)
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
