"""A visitor's files and their edits to how they are read. Each change gives a new value."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.resources import files as package_files
from typing import Any

from mfpce_core import InputError, Note
from mfpce_core.study import (
    Files,
    Marginal,
    Roles,
    Source,
    Table,
    assumed_marginal,
    column_named,
    gather,
    guess_roles,
    low_output_for,
    parse_inputs,
    read_table,
    sample_source,
    samples_of,
    stated_name,
    table_of,
    with_labels,
)

SLOTS = {
    "high": "HF table",
    "low": "LF table",
    "high_y": "HF outputs",
    "low_y": "LF outputs",
    "inputs": "inputs.toml",
}
ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "ignored")


@dataclass(frozen=True, eq=False)
class Upload:
    tables: Mapping[str, Table] = field(default_factory=dict)
    listed: tuple[str, ...] = ()  # the inputs that inputs.toml names
    stated: Mapping[str, Marginal] = field(default_factory=dict)
    files: Files | None = None
    roles: Roles = field(default_factory=Roles)
    is_edited: bool = False
    is_example: bool = False
    early_stop: bool = False
    notes: tuple[Note, ...] = ()
    problem: str = ""  # why the files, though readable, do not yet fit together

    def source(self) -> Source | None:
        if self.problem:
            raise InputError(self.problem)
        if self.files is None:
            return None
        samples = samples_of(self.files, self.roles, self.stated)
        return sample_source(samples, self.notes, self.early_stop)

    def role_of(self, name: str) -> str:
        roles = self.roles
        in_one_table = self.files is not None and self.files.low is None
        as_input = name if name in roles.inputs else None
        as_low = roles.low_output if in_one_table else None
        holders = (as_input, roles.high_output, as_low, roles.fidelity, name)
        return ROLE_NAMES[holders.index(name)]

    def marginal_of(self, name: str, fitted: Mapping[str, Marginal]) -> Marginal:
        """The stated distribution, or else the one that the fit assumed or would assume."""
        for known in (self.stated, fitted):
            if label := stated_name(name, known, self.roles):
                return known[label]
        assert self.files is not None
        return assumed_marginal(column_named(self.files.main, name).values)


def with_file(upload: Upload, slot: str, name: str, data: bytes) -> Upload:
    if slot == "inputs":
        stated = parse_inputs(data, name)
        if upload.is_example and set(stated) != set(upload.listed):
            upload = Upload()
        return _arranged(replace(upload, listed=tuple(stated), stated=stated, is_edited=False))
    table = read_table(data, name)
    if upload.is_example:
        upload = Upload()
    elif (
        slot == "high"
        and upload.files
        and table.has_header
        and not any(map(table.find, upload.listed))
    ):
        upload = replace(upload, listed=())  # they were the inputs of another problem
    return _arranged(replace(upload, tables={**upload.tables, slot: table}))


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
            columns = dict(zip(names, runs.x.T, strict=True)) | {samples.title: runs.y}
            tables[slot] = table_of(columns, f"The study's {SLOTS[slot]}", names)
    roles = Roles(names, samples.title, samples.title if samples.low else None)
    files = Files(tables["high"], tables.get("low"))
    # What would be assumed anyway is left so, and keeps its note.
    x = (samples.high.joined(samples.low) if samples.low else samples.high).x
    pairs = zip(samples.inputs.items(), x.T, strict=True)
    stated = {name: law for (name, law), values in pairs if law != assumed_marginal(values)}
    return Upload(tables, names, stated, files, roles, True, early_stop=source.early_stop)


def _arranged(upload: Upload) -> Upload:
    """Join the tables and guess the roles, unless the user's own roles still apply."""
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
    roles = upload.roles
    mentioned = [name for name in (*roles.inputs, roles.high_output) if name]
    keeps = upload.is_edited and all(files.main.find(name) for name in mentioned)
    given = Roles(roles.inputs, roles.high_output) if keeps else Roles(upload.listed)
    upload = replace(upload, files=files, is_edited=keeps)
    try:
        roles, notes = guess_roles(files, replace(given, failure_value=roles.failure_value))
    except InputError as error:
        found = tuple(c.name for name in given.inputs if (c := files.main.find(name)))
        return replace(upload, roles=Roles(found), problem=str(error))
    return replace(upload, roles=roles, notes=tuple(notes), problem="")


def with_roles(upload: Upload, **changes: Any) -> Upload:
    roles = replace(upload.roles, **changes)
    return replace(upload, roles=roles, is_edited=True, notes=(), problem="")


def with_role(upload: Upload, name: str, role: str) -> Upload:
    """Give one column a role, which any other holder of a single role loses."""
    assert upload.files is not None
    roles, main, low = upload.roles, upload.files.main, upload.files.low
    inputs = {*roles.inputs, name} if role == "input" else set(roles.inputs) - {name}

    def holder(single: str, now: str | None) -> str | None:
        return name if role == single else None if now == name else now

    roles = replace(
        roles,
        inputs=tuple(column.name for column in main.columns if column.name in inputs),
        high_output=holder("HF output", roles.high_output),
        low_output=roles.low_output if low else holder("LF output", roles.low_output),
        fidelity=holder("fidelity", roles.fidelity),
    )
    if role == "fidelity":
        roles = with_labels(
            replace(roles, high_label=None, low_label=None), column_named(main, name)
        )
    if role == "HF output" and low:
        with suppress(InputError):  # LF's output is then left to its own menu
            roles = replace(roles, low_output=low_output_for(low, roles))
    return with_roles(upload, **vars(roles))


def with_marginal(upload: Upload, name: str, marginal: Marginal) -> Upload:
    label = stated_name(name, upload.stated, upload.roles) or name
    return replace(upload, stated={**upload.stated, label: marginal})
