"""What follows from a visitor's runs and statements: roles, a dataset, and its fits."""

from dataclasses import dataclass, field, replace

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.common import Floats, Memo, lazy
from mfpce_core.doors.inputs import Labels, Marginal, assumed_marginal
from mfpce_core.doors.studies import Fitter, fitter_for
from mfpce_core.doors.tables import Roles, stated_name

from .assembling import Assembled, assembled
from .forms import InputForm, without_problem
from .workspace import OwnRuns

ROLE_NAMES = ("input", "HF output", "LF output", "fidelity", "status", "ignored")


@dataclass(frozen=True, eq=False)
class Upload(Assembled):
    """It lasts until something that could change a fit does, and so it remembers the fits."""

    runs: OwnRuns = field(default_factory=OwnRuns)
    memo: Memo = field(default_factory=Memo, repr=False)
    # Each output's latest study. Only the thread that computes the result writes here.
    fitted: dict[str, Study] = field(default_factory=dict, repr=False)

    @property
    def roles(self) -> Roles:
        return self.reading.roles

    @property
    def outputs(self) -> list[str]:
        return [output.name for output in self.dataset.outputs] if self.dataset else []

    def output_for(self, picked: str) -> str:
        """Returns the output to show."""
        wanted = (picked, self.reading.first, *self.outputs)
        return next((name for name in wanted if name in self.outputs), "")

    def fitter(self, output: str) -> Fitter:
        return self.memo.once(self._fitter, output)

    def _fitter(self, output: str) -> Fitter:
        assert self.dataset is not None
        return self.saved[output].fitter if self.saved else fitter_for(self.dataset.select(output))

    @property
    def models(self) -> dict[int, str]:
        """The name of each LF model, by its number."""
        found = {}
        has_low_in_use = self.dataset is not None and len(self.dataset.levels) > 1
        lows = self.runs.used_for("low")
        is_in_high_table = has_low_in_use and not any(
            given.model == self.runs.model for given in lows
        )
        if self.has_own_low or (is_in_high_table and self.runs.model == 0):
            first = self.runs.used_for("study") or self.runs.used_for("high")
            found[0] = self.runs.own_low_name or f"LF of {first[0].name}"
        for given in lows:
            found.setdefault(given.model, given.name)
        names = list(found.values())
        return {
            number: name if names.count(name) == 1 else f"{name} ({number + 1})"
            for number, name in sorted(found.items())
        }

    @property
    def own_cost_ratio(self) -> float | None:
        """The RT that a design or a saved study brings for its LF model."""
        if self.runs.model != 0:
            return self.with_model(0).own_cost_ratio if self.has_own_low else None
        if self.dataset and len(self.dataset.levels) > 1:
            return self.dataset.levels[0].cost_ratio
        return None

    def with_model(self, number: int) -> "Upload":
        """Returns the same HF runs with another LF model in use."""
        return self if number == self.runs.model else self.memo.once(self._with_model, number)

    def _with_model(self, number: int) -> "Upload":
        return upload_of(replace(self.runs, model=number))

    @lazy
    def column_roles(self) -> dict[str, str]:
        """Each column's entry of ROLE_NAMES. Before any table, the inputs that are stated."""
        roles, files, stated = self.roles, self.files, self.stated
        has_low_table = bool(files and files.low)
        found = dict.fromkeys(roles.inputs, "input") | dict.fromkeys(roles.outputs, "HF output")
        if not has_low_table:
            lows = (name for columns in roles.outputs.values() for name in columns if name)
            found |= {name: "LF output" for name in lows if name not in found}
        found |= dict.fromkeys(filter(None, [roles.fidelity]), "fidelity")
        found |= dict.fromkeys(roles.statuses, "status")
        if files is None:
            unused = [name for name in (*roles.other_outputs, *roles.ignored) if name not in found]
            found |= dict.fromkeys(unused, "ignored")
            return found or dict.fromkeys(stated.distributions, "input")
        # A design's output has its own name, and its column is still y_high.
        found |= {
            column.name: found[name] for name in roles.outputs if (column := files.main.find(name))
        }
        # What is stated shows even while the rest cannot be worked out.
        found |= {name: role.replace("output", "HF output") for name, role in stated.roles.items()}
        found |= dict.fromkeys(stated.outputs, "HF output")
        if not has_low_table:
            found |= dict.fromkeys(filter(None, [stated.fidelity]), "fidelity")
            found |= dict.fromkeys(filter(None, [stated.low_output]), "LF output")
        return {column.name: found.get(column.name, "ignored") for column in files.main.columns}

    @property
    def labels(self) -> Labels:
        return self.dataset.labels if self.dataset else self.stated.labels

    def stated_spelling(self, column: str) -> str:
        """Returns an input's name in the statements, which may differ from its column's in case."""
        for output in self.roles.outputs:
            if self.files and self.files.main.find(output) is self.files.main.find(column):
                return output
        known = {**(self.dataset.inputs if self.dataset else {}), **self.stated.distributions}
        return stated_name(column, known, self.roles.inputs) or column

    def marginal_of(self, name: str) -> Marginal | None:
        """Returns the stated distribution, or else the one that is or would be assumed."""
        for known in (self.stated.distributions, self.dataset.inputs if self.dataset else {}):
            if spelling := stated_name(name, known, self.roles.inputs):
                return known[spelling]
        values = self.values_of(name)
        return assumed_marginal(values).best if np.isfinite(values).any() else None

    def values_of(self, name: str) -> Floats:
        """Returns the samples of an input."""
        if self.files:
            column = self.files.main.find(name)
            return column.values if column else np.empty(0)
        if self.dataset and (spelling := stated_name(name, self.dataset.inputs, self.roles.inputs)):
            x = max((runs.x for runs in self.dataset.runs), key=len)
            return x[:, list(self.dataset.inputs).index(spelling)]
        return np.empty(0)


def upload_of(runs: OwnRuns, before: Upload | None = None) -> Upload:
    """Returns `before` itself if the runs differ from its own in nothing that a fit depends on."""
    settled = _settled(runs)
    if before and before.runs == settled:
        return before
    return Upload(**vars(assembled(settled)), runs=settled)


def _settled(runs: OwnRuns) -> OwnRuns:
    """Returns them without points, unplaced files and unfinished entries."""
    sheet = []
    for form in runs.sheet:
        sound = form.distribution and without_problem(form.distribution)
        settled = replace(form, distribution=sound and replace(sound, typed={}))
        if settled != InputForm(form.name):
            sheet.append(settled)
    files = tuple(given for given in runs.files if given.use not in ("points", "unplaced"))
    return replace(runs, files=files, sheet=tuple(sheet))
