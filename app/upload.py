"""A visitor's files, what they have said about them, and the dataset that follows.

Each change gives a new value. A saved study stands in place of tables, and is never read again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files as package_files
from typing import Any

import numpy as np

from mfpce_core import InputError, Studies, Study
from mfpce_core.common.arrays import Floats
from mfpce_core.data.dataset import Dataset, Roles
from mfpce_core.inputs.copula import DependenceSpec, checked_dependence, stated_copula
from mfpce_core.inputs.marginal import Marginal
from mfpce_core.inputs.toml_file import parse_inputs
from mfpce_core.study.archive import is_archive
from mfpce_core.study.loading import read_study
from mfpce_core.study.studies import as_studies
from mfpce_core.tables.assembly import dataset_of, restated
from mfpce_core.tables.assumptions import assumed_marginal
from mfpce_core.tables.files import Files, gather
from mfpce_core.tables.questions import Reading
from mfpce_core.tables.reading import ReadOptions, read_table
from mfpce_core.tables.roles import assign_roles
from mfpce_core.tables.stated import Stated, stated_name
from mfpce_core.tables.table import Table

SLOTS = {
    "high": "HF table",
    "high_y": "file of HF outputs",
    "middle": "middle table",
    "low": "LF table",
    "low_y": "file of LF outputs",
    "inputs": "inputs.toml",
}
ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "status", "ignored")


@dataclass(frozen=True, eq=False)
class Upload:
    tables: Mapping[str, Table] = field(default_factory=dict)  # by slot
    # Each table's file, so that it can be read again with other options.
    sources: Mapping[str, tuple[bytes, ReadOptions]] = field(default_factory=dict)
    saved: Studies | None = None
    stated: Stated = field(default_factory=Stated)
    inputs_file: str = ""  # the name of the inputs.toml
    selected: str = ""  # the output on show, if the visitor has picked one
    is_example: bool = False
    # These follow from the above.
    files: Files | None = None
    reading: Reading = field(default_factory=Reading)
    dataset: Dataset | None = None
    fitted: Mapping[str, Study] = field(default_factory=dict)  # the outputs that are, so far
    problem: str = ""  # why there is no fit, though the files could be read
    # These are for the page to take up once, when the change that set them is made.
    notice: str = ""  # what else that change did
    opened: Study | None = None  # a saved study, with its choices

    @property
    def is_empty(self) -> bool:
        return not (self.tables or self.saved or self.stated.distributions)

    @property
    def roles(self) -> Roles:
        return self.reading.roles

    @property
    def outputs(self) -> list[str]:
        return [output.name for output in self.dataset.outputs] if self.dataset else []

    @property
    def output(self) -> str:
        return self.selected if self.selected in self.outputs else self.reading.first

    @property
    def study(self) -> Study | None:
        return self.fitted.get(self.output)

    @property
    def has_curves(self) -> bool:
        return bool(self.study and self.study.fitter.has_curves(self.study.settings))

    @property
    def column_roles(self) -> dict[str, str]:
        """Each column's entry of ROLE_NAMES. Before any table, the inputs of inputs.toml."""
        roles, files = self.roles, self.files
        lows = (name for columns in roles.outputs.values() for name in columns if name)
        found = dict.fromkeys(roles.inputs, "input") | dict.fromkeys(roles.outputs, "HF output")
        found |= {
            name: "LF output" for name in lows if name not in found and not (files and files.low)
        }
        found |= dict.fromkeys(filter(None, [roles.fidelity]), "fidelity")
        found |= dict.fromkeys(roles.statuses, "status")
        # What is stated shows even while the rest cannot be worked out.
        stated = self.stated
        found |= {name: role.replace("output", "HF output") for name, role in stated.roles.items()}
        found |= dict.fromkeys(stated.outputs, "HF output")
        found |= dict.fromkeys(filter(None, [stated.fidelity]), "fidelity")
        if stated.low_output and not (files and files.low):
            found[stated.low_output] = "LF output"
        if files:
            return {column.name: found.get(column.name, "ignored") for column in files.main.columns}
        unused = {n: "ignored" for n in (*roles.other_outputs, *roles.ignored) if n not in found}
        return found | unused or dict.fromkeys(self.stated.distributions, "input")

    def marginal_of(self, name: str) -> Marginal | None:
        """The stated distribution, or else the one that the dataset assumes or would assume."""
        for known in (self.stated.distributions, self.dataset.inputs if self.dataset else {}):
            if label := stated_name(name, known, self.roles.inputs):
                return known[label]
        values = self.values_of(name)
        return assumed_marginal(values).best if np.isfinite(values).any() else None

    def values_of(self, name: str) -> Floats:
        """The samples of an input."""
        if self.files:
            column = self.files.main.find(name)
            return column.values if column else np.empty(0)
        if self.dataset and (label := stated_name(name, self.dataset.inputs, self.roles.inputs)):
            x = max((runs.x for runs in self.dataset.runs), key=len)
            return x[:, list(self.dataset.inputs).index(label)]
        return np.empty(0)


def upload_of(whole: Study | Studies) -> Upload:
    """Holds a study as it is. Its distributions and costs can still be edited."""
    studies = as_studies(whole)
    dataset, first = (
        studies.dataset,
        studies.selected if studies.selected in studies else next(iter(studies)),
    )
    # A study from an earlier release, or a benchmark's, names no columns.
    names = Roles(tuple(dataset.inputs), dict.fromkeys(studies, ()))
    roles = dataset.roles if dataset.roles.inputs else names
    stated = Stated(
        middle_cost_ratios=tuple(filter(None, dataset.middle_cost_ratios)),
        early_stop=dataset.early_stop,
    )
    reading = Reading(roles, first=first)
    return Upload(
        saved=studies,
        stated=stated,
        reading=reading,
        dataset=dataset,
        fitted=dict(studies),
        opened=studies[first],
    )


def with_file(upload: Upload, slot: str, name: str, data: bytes) -> Upload:
    if is_archive(data):
        found = upload_of(read_study(data, name))
        is_benchmark = found.opened and found.opened.fitter.origin
        return replace(upload, opened=found.opened) if is_benchmark else found
    if slot == "inputs":
        distributions, dependence, notes = parse_inputs(data, name)
        if upload.is_example and set(distributions) != set(upload.stated.inputs):
            upload = Upload()
        return with_stated(
            replace(upload, inputs_file=name),
            inputs=tuple(distributions),
            distributions=distributions,
            dependence=dependence,
            notes=notes,
            roles={
                k: v
                for k, v in upload.stated.roles.items()
                if v != "input" and k not in distributions
            },
        )
    table = read_table(data, name)
    if upload.saved and slot != "high":
        raise InputError(
            f"A saved study has its own runs, so {name} cannot be added to it. Load the HF table "
            "first, which takes its place."
        )
    if upload.is_example or upload.saved:
        upload = Upload()
    sources = {**upload.sources, slot: (data, ReadOptions())}
    return with_tables(upload, {**upload.tables, slot: table}, sources)


def with_tables(
    upload: Upload, tables: Mapping[str, Table], sources: Mapping[str, tuple[bytes, ReadOptions]]
) -> Upload:
    """Rows and labels belong to the file that they were chosen for; roles carry over by name."""
    stated, high = upload.stated, tables.get("high")
    if high is not upload.tables.get("high"):
        stated = replace(stated, drop_rows=(), fidelity=None, high_label=None, low_label=None)
        stated = replace(stated, ok_labels=())
    if high and upload.files and high.has_header and not any(map(high.find, stated.inputs)):
        stated = replace(stated, inputs=())  # they were the inputs of another problem
    if "low" in tables:  # then the files say which level is which
        stated = replace(stated, fidelity=None)
    if tables.get("low") is not upload.tables.get("low"):
        stated = replace(stated, low_output=None)
    ordered = {slot: tables[slot] for slot in SLOTS if slot in tables}
    changed = replace(upload, tables=ordered, sources=sources, stated=stated)
    return with_stated(changed, middle_cost_ratios=())


def without_file(upload: Upload, slot: str) -> Upload:
    if slot == "inputs":
        forgotten = {"inputs": (), "distributions": {}, "dependence": DependenceSpec(), "notes": ()}
        return with_stated(replace(upload, inputs_file=""), **forgotten)
    return _with_slots(upload, {key: key for key in upload.tables if key != slot})


def with_slot(upload: Upload, old: str, new: str) -> Upload:
    """Takes a file for something else. A file that was taken for that changes places with it."""
    moves = {slot: {old: new, new: old}.get(slot, slot) for slot in upload.tables}
    if {old, new} == {"high", "low"} <= set(moves):  # a file of outputs stays with its inputs
        moves |= {a: b for a, b in (("high_y", "low_y"), ("low_y", "high_y")) if a in moves}
    other = upload.tables.get(new)
    notice = f"{other.name} is now the {SLOTS[old]}." if other else ""
    return replace(_with_slots(upload, moves), notice=notice)


def _with_slots(upload: Upload, moves: Mapping[str, str]) -> Upload:
    """Only these files, each in its new slot."""
    tables = {new: upload.tables[old] for old, new in moves.items()}
    return with_tables(upload, tables, {new: upload.sources[old] for old, new in moves.items()})


def with_options(upload: Upload, slot: str, **changes: Any) -> Upload:
    """Reads a file again, with another sheet, header or footer."""
    data, options = upload.sources[slot][0], replace(upload.sources[slot][1], **changes)
    tables = {**upload.tables, slot: read_table(data, upload.tables[slot].name, options)}
    return with_tables(upload, tables, {**upload.sources, slot: (data, options)})


def example(_: Upload) -> Upload:
    upload, folder = Upload(), package_files("mfpce_assets") / "examples"
    for slot, name in (("inputs", "inputs.toml"), ("high", "beam.csv")):
        upload = with_file(upload, slot, name, (folder / name).read_bytes())
    return replace(upload, is_example=True)


def with_stated(upload: Upload, **changes: Any) -> Upload:
    """Changes what the visitor has said. The rest is worked out again, as the command would."""
    upload = replace(upload, stated=replace(upload.stated, **changes))
    if upload.saved:
        return replace(upload, fitted={}, dataset=restated(upload.saved.dataset, upload.stated))
    upload, tables = (
        replace(upload, files=None, reading=Reading(), dataset=None, fitted={}, problem=""),
        upload.tables,
    )
    if "high" not in tables:
        return upload
    high = [tables[slot] for slot in ("high", "high_y") if slot in tables]
    low = [tables[slot] for slot in ("low", "low_y") if slot in tables]
    if "low" not in tables and low:
        low = [tables["high"], *low]  # both models ran at the same points
    middle = [tables["middle"]] if "middle" in tables else []
    try:
        if middle and not low:
            raise InputError("A middle level lies between LF and HF. Load the LF table too.")
        files = gather(list(filter(None, (low, middle, high))), upload.stated.inputs)
        upload = _with_files(upload, files)
        upload = replace(upload, reading=assign_roles(files, upload.stated, with_others=True))
        return replace(upload, dataset=dataset_of(files, upload.reading, upload.stated))
    except InputError as error:
        return replace(upload, problem=str(error))


def _with_files(upload: Upload, files: Files) -> Upload:
    """What was said of columns that these files lack is forgotten."""
    find, stated = files.main.find, upload.stated
    low_outputs = filter(None, [stated.low_output])
    stated = replace(
        stated,
        outputs=tuple(filter(find, stated.outputs)),
        low_output=next(filter((files.low or files.main).find, low_outputs), None),
        roles={name: role for name, role in stated.roles.items() if find(name)},
    )
    listed = tuple(column.name for name in stated.inputs if (column := find(name)))
    return replace(upload, files=files, stated=stated, reading=Reading(Roles(listed)))


def _asks_for_output(upload: Upload) -> bool:
    return any(a.kind == "output" for each in upload.reading.questions for a in each.answers)


def with_role(upload: Upload, name: str, role: str) -> Upload:
    """States one column's role. If the guesses for others change with it, the notice says so."""
    stated, files = upload.stated, upload.files
    if files is None or not files.main.find(name):
        raise InputError(f"The files changed meanwhile, and have no column {name!r}.")
    # An output that was never in question stays, so that one edit makes one change.
    output = "".join(stated.outputs) or ("" if _asks_for_output(upload) else upload.output)
    single = {"HF output": output, "LF output": stated.low_output, "fidelity": stated.fidelity}
    single = {key: None if old == name else old for key, old in single.items()}
    roles = {column: own for column, own in stated.roles.items() if column != name}
    if role == "HF output" and stated.outputs and single[role]:
        roles[name] = "output"  # beside the one that was stated, which keeps its LF column
    elif role in single:
        single[role] = name
    else:
        roles[name] = role
    # A listed input goes if its column gets another role, or if it has no column.
    gone = (None, None if role == "input" else files.main.find(name))
    keeps_labels = role != "fidelity" and upload.roles.fidelity != name
    changed = with_stated(
        replace(upload, selected=name if role == "HF output" else upload.selected),
        inputs=tuple(other for other in stated.inputs if files.main.find(other) not in gone),
        outputs=tuple(filter(None, [single["HF output"]])),
        low_output=None if single["HF output"] != output and files.low else single["LF output"],
        fidelity=single["fidelity"],
        high_label=stated.high_label if keeps_labels else None,
        low_label=stated.low_label if keeps_labels else None,
        roles=roles,
    )
    before, after = upload.column_roles, changed.column_roles
    others = [
        f"{k}'s role is now '{v}'" for k, v in after.items() if k != name and v != before.get(k)
    ]
    return replace(changed, notice=f"With that, {'; '.join(others)}." if others else "")


def with_answer(upload: Upload, value: str, kind: str) -> Upload:
    """One of a question's answers."""
    if kind == "high_label":
        return with_stated(upload, high_label=value)
    if kind == "ok_label":
        return with_stated(upload, ok_labels=(*upload.stated.ok_labels, value))
    return with_role(
        upload, value, {"output": "HF output", "low_output": "LF output"}.get(kind, kind)
    )


def with_output(upload: Upload, name: str) -> Upload:
    """Shows another output. That also says which one is meant, if that was in question."""
    return (
        with_answer(upload, name, "output")
        if _asks_for_output(upload)
        else replace(upload, selected=name)
    )


def with_low_output(upload: Upload, column: str | None) -> Upload:
    """Pairs a column of the LF table with the output on show."""
    return with_stated(upload, outputs=(upload.output,), low_output=column)


def with_marginal(upload: Upload, name: str, marginal: Marginal) -> Upload:
    known = {**(upload.dataset.inputs if upload.dataset else {}), **upload.stated.distributions}
    label = stated_name(name, known, upload.roles.inputs) or name
    return with_stated(upload, distributions={**upload.stated.distributions, label: marginal})


def with_correlation(upload: Upload, pair: tuple[str, str], value: float) -> Upload:
    """States one correlation, and with it the others that are in use."""
    dataset = upload.dataset
    if dataset is None:
        raise InputError("Load the runs first, and then state their correlations.")
    names = tuple(dataset.inputs)
    in_use = dataset.copula.pairs(names) if dataset.copula else {}
    pairs = {key: r for key, r in in_use.items() if set(key) != set(pair)} | {pair: value}
    dependence = checked_dependence(pairs.items(), dataset.dependence.groups, names)
    stated_copula(dependence, dataset.inputs)  # which refuses an impossible set
    return with_stated(upload, dependence=dependence)
