"""A visitor's files, what they have said about them, and the dataset that follows.

`edits` has the changes. A saved study stands in place of tables, and is never read again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mfpce_core import Studies, Study
from mfpce_core.doors.common import Floats, lazy
from mfpce_core.doors.inputs import Marginal, assumed_marginal
from mfpce_core.doors.studies import Settings, as_studies, fit_candidates
from mfpce_core.doors.tables import (
    Dataset,
    Files,
    Reading,
    ReadOptions,
    Roles,
    Stated,
    Table,
    assign_roles,
    dataset_of,
    gather,
    read_table,
    stated_name,
)

OTHERS = tuple(f"other{k}" for k in range(1, 8))  # LF tables that are only compared
SLOTS = {
    "high": "HF table",
    "high_y": "file of HF outputs",
    "middle": "middle table",
    "low": "LF table",
    "low_y": "file of LF outputs",
    **{slot: f"other LF model {k}" for k, slot in enumerate(OTHERS, start=1)},
    "inputs": "inputs.toml",
}
ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "status", "ignored")


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadedTable(Table):
    """A table with its file, so that it can be read again with other options."""

    data: bytes
    options: ReadOptions


def loaded(name: str, data: bytes, **options: Any) -> LoadedTable:
    table = read_table(data, name, stated := ReadOptions(**options))
    return LoadedTable(**vars(table), data=data, options=stated)


@dataclass(frozen=True, eq=False)
class Upload:
    tables: Mapping[str, LoadedTable] = field(default_factory=dict)  # by slot
    saved: Studies | None = None
    stated: Stated = field(default_factory=Stated)
    inputs_file: str = ""  # the name of the inputs.toml
    selected: str = ""  # the output on show, if the visitor has picked one
    y_high_name: str = ""  # the output's name before a suggested design renamed it y_high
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

    @lazy
    def candidates(self) -> dict[str, Study]:
        """A study for each cheaper table on its own, by its slot. This takes a fit for each."""
        study, tables = self.study, self.tables
        slots = [slot for slot in ("low", "middle", *OTHERS) if slot in tables]
        if not (study and slots[1:]):
            return {}
        stated = replace(self.stated, outputs=(self.output,), middle_cost_ratios=())
        datasets = {}
        for slot in slots:
            levels = [
                [tables[k] for k in (own, f"{own}_y") if k in tables] for own in (slot, "high")
            ]
            files = gather(levels, stated.inputs)
            own = replace(stated, low_output=stated.low_output if slot == "low" else None)
            datasets[f"{tables[slot].name} ({SLOTS[slot]})"] = dataset_of(
                files, assign_roles(files, own), own
            )
        settings = Settings(
            correction=study.settings.correction, transform=study.settings.transform
        )
        return dict(zip(slots, fit_candidates(datasets, settings).values(), strict=True))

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
    studies = as_studies(whole.base or whole if isinstance(whole, Study) else whole)
    dataset = studies.dataset
    first = studies.selected if studies.selected in studies else next(iter(studies))
    # A study from an earlier release, or a benchmark's, names no columns.
    names = Roles(tuple(dataset.inputs), dict.fromkeys(studies, ()))
    roles = dataset.roles if dataset.roles.inputs else names
    stated = Stated(
        middle_cost_ratios=tuple(filter(None, dataset.middle_cost_ratios)),
        early_stop=dataset.early_stop,
    )
    return Upload(
        saved=studies,
        stated=stated,
        reading=Reading(roles, first=first),
        dataset=dataset,
        fitted=dict(studies),
        opened=studies[first],
    )
