"""What a file could be. It is placed unasked only if that is clear and puts nothing out of use."""

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import check_choice
from mfpce_core.doors.inputs import InputsFile
from mfpce_core.doors.problems import CUSTOM_NAME
from mfpce_core.doors.tables import Stated, Table, is_run_table, rows_of

from .choices import SAMPLES
from .placing import input_names, spare_columns
from .saving import first_study, view_of
from .session import Session
from .sources import Given, Placement, Source
from .statements import conflicts, stated_in_page
from .upload import Upload
from .workspace import OwnRuns

# Runs that a fit predicts within this share of its spread are probably of its own model.
_SAME_MODEL = 0.01


def options_for(runs: OwnRuns, upload: Upload, own: Given) -> dict[Placement, str]:
    """Returns each place that a file could take, with its description."""
    source = own.source
    content, leave = source.content, {Placement("discard"): "Leave it out"}
    new_problem = {Placement("problem"): "A new problem, in place of my runs"}
    if isinstance(content, Study | Studies):
        if first_study(source).fitter.origin:
            return {Placement("formula"): "A problem, in place of what I typed for it"} | leave
        return new_problem | leave
    if isinstance(content, InputsFile):
        return {
            Placement("inputs_first"): "Its statements win over those that I made here",
            Placement("inputs"): "The statements that I made here win",
            **new_problem,
            **leave,
        }
    others = [given for given in runs.files if given != own and given.holds_runs]
    # Files that came together may belong together, as inputs and outputs do.
    waiting = [
        g for g in runs.used_for("unplaced") if g != own and isinstance(g.source.content, Table)
    ]
    highs = runs.used_for("high", "study")
    has_high = bool(highs) and highs[0] != own
    options = {Placement("high"): "More HF runs" if has_high else "HF runs"}
    for model, name in upload.models.items():
        is_its_own = own.use == "low" and name == own.name
        options[Placement("low", str(model))] = "LF runs" if is_its_own else f"More LF runs: {name}"
    if own.use == "low":
        options.setdefault(Placement("low", str(own.model)), "LF runs")
    options[Placement("new_low")] = "Another LF model" if upload.models else "LF runs"
    options[Placement("middle")] = "A level between LF and HF"
    if others and all(given.use == "high" for given in others):
        options[Placement("above")] = f"HF runs; {others[0].name} is then LF"
    for given in others:
        options[Placement("version", given.key)] = f"A new version of {given.name}"
    for given in (*others, *waiting):
        if given.use == "study" or given.outputs_for:
            continue
        if _has_value_for_each_row(content, given.source.table):
            options[Placement("outputs", given.key)] = f"The outputs for {given.name}"
            if given.use in ("high", "unplaced"):
                options[Placement("low_outputs", given.key)] = f"LF outputs for {given.name}"
    options[Placement("points")] = "Points to predict"
    if others or waiting:
        options |= new_problem
    return options | leave


def _has_value_for_each_row(table: Table, other: Table) -> bool:
    """The values may lie down a column or along a row, perhaps after its name."""
    return len(other) in (len(table), len(table.columns), len(table.columns) - 1)


def clear_place(session: Session, source: Source, is_only_table: bool) -> Placement | None:
    """Returns a file's place if there can be no doubt of it."""
    content, runs, upload = source.content, session.workspace.runs, session.upload
    if isinstance(content, Study | Studies):
        problem = view_of(first_study(source), session.choices).benchmark
        is_taken = {SAMPLES: _has_given_anything(runs), CUSTOM_NAME: session.workspace.formulas}
        if is_taken.get(problem) or problem in session.workspace.asked:
            return None
        return Placement("problem" if problem == SAMPLES else "formula")
    if isinstance(content, InputsFile):
        return None if inputs_conflicts(runs, content) else Placement("inputs")
    if not runs.used_for("high", "study"):
        return Placement("high") if is_only_table or is_run_table(content) else None
    if upload.dataset is None or not _has_inputs(upload, content):
        return None
    if is_run_table(content):
        first = runs.used_for("study", "high")[0]
        return Placement("version", first.key) if _holds_all_runs(content, upload) else None
    if content.has_header and not spare_columns(upload, content):
        return Placement("points")
    return _place_of_same_runs(runs, content)


def _has_given_anything(runs: OwnRuns) -> bool:
    return bool(runs.sheet or runs.correlations or any(g.use != "unplaced" for g in runs.files))


def inputs_conflicts(runs: OwnRuns, listed: InputsFile) -> list[str]:
    own = Stated(distributions=listed.distributions, dependence=listed.dependence)
    return conflicts(own, stated_in_page(runs))


def _has_inputs(upload: Upload, table: Table) -> bool:
    if upload.files and not (table.has_header and upload.files.main.has_header):
        return len(table.columns) == len(upload.files.main.columns)
    names = list(upload.dataset.inputs) if upload.dataset else input_names(upload)
    return bool(names) and all(map(table.find, names))


def suits(upload: Upload, table: Table, placement: Placement) -> bool:
    """Whether a table has the columns that its place needs, as far as those are known."""
    if upload.dataset is None:
        return True
    if placement.place == "points":
        return _has_inputs(upload, table) or len(table.columns) == len(upload.dataset.inputs)
    if _has_inputs(upload, table):
        return bool(spare_columns(upload, table)) or not table.has_header
    if not table.has_header:
        return False  # its columns can be matched only by position
    # A cheaper model may lack an input or two.
    names = list(upload.dataset.inputs)
    has_most = 2 * sum(table.find(name) is not None for name in names) >= len(names)
    return placement.place != "high" and has_most


def _holds_all_runs(design: Table, upload: Upload) -> bool:
    """Whether a design has every value in hand, as one that continues the study does."""
    assert upload.dataset is not None
    if upload.has_own_low and upload.runs.model != 0:  # that other model's runs would go
        return False
    numbers = np.concatenate([column.values for column in design.columns])
    in_hand = [runs.y for level in upload.dataset.levels for runs in level.runs.values()]
    # In single precision, since a spreadsheet may have rounded the last digits.
    with np.errstate(over="ignore"):
        old, new = (each.astype(np.float32) for each in (np.concatenate(in_hand), numbers))
    return bool(np.isin(old, new).all())


def _place_of_same_runs(runs: OwnRuns, table: Table) -> Placement | None:
    """Returns the place of a file that has all this table's rows, or all of whose rows it has."""
    names = [column.name for column in table.columns]
    own = Counter(rows_of(table))
    for given in runs.used_for("high", "middle", "low"):
        other = given.source.table
        if _has_same_columns(table, other):
            theirs = Counter(rows_of(other, names))
            if not given.outputs_for and (own <= theirs or theirs <= own):
                return placement_of(given)
    return None


def placement_of(given: Given) -> Placement:
    """Returns the place that a table is in, or the likeliest one while it has none."""
    if given.likeliest:
        return given.likeliest
    if given.outputs_for:
        is_low = given.use == "low" and given.is_at_high_points
        return Placement("low_outputs" if is_low else "outputs", given.outputs_for)
    if given.use == "low":
        return Placement("low", str(given.model))
    return Placement(check_choice("use", given.use, ("high", "middle", "points", "inputs")))


def likeliest_place(session: Session, source: Source) -> Placement:
    """Returns the answer to have ready. It is only ever proposed."""
    content, runs, upload = source.content, session.workspace.runs, session.upload
    if not isinstance(content, Table):
        return next(iter(options_for(runs, upload, Given(source, "unplaced"))))
    n_numbers = sum(np.isfinite(column.values).sum() for column in content.columns)
    if n_numbers < 2:  # it is probably some other text, which only happens to read as a table
        return Placement("discard")
    highs = runs.used_for("high", "study")
    if not highs:
        return Placement("high")
    if as_outputs := _place_as_outputs(runs, content):
        return as_outputs
    if upload.dataset is None:
        is_alike = highs[0].use == "high" and _has_same_columns(content, highs[0].source.table)
        return Placement("new_low") if is_alike else _place_of_stranger(content)
    if not suits(upload, content, Placement("new_low")):
        return _place_of_stranger(content)
    if is_run_table(content):
        return Placement("high")
    if revised := _revised_file(runs, upload, content):
        return Placement("version", revised.key)
    if same := _model_that_predicts(session, content):
        return same
    is_dearer = len(content) < len(upload.dataset.runs[-1]) and not upload.models
    return Placement("above" if is_dearer and highs[0].use == "high" else "new_low")


def _place_of_stranger(table: Table) -> Placement:
    """A table that does not go with the runs is a new problem, if it could be one at all."""
    has_runs = any(np.isfinite(column.values).sum() > 1 for column in table.columns)
    return Placement("problem" if has_runs else "discard")


def holds_outputs_for(table: Table, other: Table) -> bool:
    """Whether a table has a value for each run of the other, and none of its columns."""
    shares_column = table.has_header and any(other.find(column.name) for column in table.columns)
    is_narrower = len(table.columns) < len(other.columns)
    is_wide = len(table.columns) > len(table)  # as a series is, or a run in each column
    if len(table.columns) == len(other.columns) and not table.has_header:
        return False  # more runs, however few
    return _has_value_for_each_row(table, other) and (is_narrower or is_wide) and not shares_column


def _place_as_outputs(runs: OwnRuns, table: Table) -> Placement | None:
    """Returns the place beside a table that has no file of outputs yet; or else as LF's."""
    partners = [
        given
        for given in runs.used_for("high", "low", "middle")
        if not given.outputs_for and holds_outputs_for(table, given.source.table)
    ]
    taken = {given.outputs_for for given in runs.files}
    for given in partners:
        if given.key not in taken:
            return Placement("outputs", given.key)
    for given in partners:
        if given.use == "high":
            return Placement("low_outputs", given.key)
    return None


def _has_same_columns(table: Table, other: Table) -> bool:
    is_as_wide = len(table.columns) == len(other.columns)
    return is_as_wide and all(other.find(column.name) for column in table.columns)


def _revised_file(runs: OwnRuns, upload: Upload, table: Table) -> Given | None:
    """Returns a file of which this table repeats most rows, outputs and all."""
    names, own = [column.name for column in table.columns], set(rows_of(table))
    for given in runs.used_for("high", "middle", "low"):
        theirs = set(rows_of(given.source.table, names))
        if 2 * len(own & theirs) > min(len(own), len(theirs)):
            return given
    return None


def _model_that_predicts(session: Session, table: Table) -> Placement | None:
    """Returns the model in hand whose fit predicts these runs best, if it does so well."""
    study = session.own
    if study is None or not study.has_indices or study.settings.transform:
        return None
    spare = spare_columns(session.upload, table)
    results = table.find(study.output)
    if results is None and spare:
        results = table.find(spare[0])
    columns = {name: table.find(name) for name in study.names}
    if results is None or None in columns.values():
        return None
    points: Any = {
        name: c.values if c.is_numeric else np.array(c.cells) for name, c in columns.items() if c
    }
    fits = {Placement("high"): study.fit.pce}
    if study.fit.low:
        fits[Placement("low", str(session.workspace.runs.model))] = study.fit.low
    with suppress(InputError):
        errors = {
            place: float(np.nanmedian(np.abs(pce(points) - results.values)))
            for place, pce in fits.items()
        }
        best = min(errors, key=errors.__getitem__)
        allowed = max(_SAME_MODEL, 2 * study.fit.estimated_error().relative_mse ** 0.5)
        return best if errors[best] < allowed * study.fit.pce.std else None
    return None
