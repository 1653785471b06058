"""Putting a file in a place. Only "version" and "problem" put another out of use."""

from dataclasses import replace

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import check_choice
from mfpce_core.doors.designs import Y_HIGH
from mfpce_core.doors.inputs import InputsFile
from mfpce_core.doors.tables import Table, is_run_table

from .choices import SAMPLES
from .saving import first_study, view_of, with_study, without_runs
from .session import Session
from .sources import Given, Placement, Source, Use
from .upload import Upload, upload_of
from .workspace import Columns, OwnRuns, Workspace

MOST_MODELS = 8  # LF models; each takes a fit of its own when they are compared
_ABOVE_LOW: tuple[Use, ...] = ("high", "middle")


def placed(session: Session, source: Source, placement: Placement, step: str) -> Session:
    """Returns the session with a file in that place, whether it is new or was somewhere else."""
    place, content, workspace = placement.place, source.content, session.workspace
    runs = _without(workspace.runs, source.key)
    if place == "discard":
        return session.after(step, _with_files_of(workspace, runs))
    if isinstance(content, Study | Studies):
        return _opened(session, replace(workspace, runs=runs), source, step)
    if place == "problem":
        waiting = tuple(runs.used_for("unplaced"))
        first = Given(source, "inputs" if isinstance(content, InputsFile) else "high")
        fresh = without_runs(workspace).without_problem(SAMPLES)
        return session.after(step, replace(fresh, runs=OwnRuns((first, *waiting))))
    if isinstance(content, InputsFile):
        runs = _giving_way(runs, content) if place == "inputs_first" else runs
        runs = replace(runs, files=(*runs.files, Given(source, "inputs")))
    else:
        upload = upload_of(runs, session.upload)
        runs = _with_table(runs, upload, source, placement)
        if place == "version" and is_run_table(content):
            workspace, runs = _with_first_model(workspace, runs, upload)
    return session.after(step, _with_files_of(workspace, runs))


def _without(runs: OwnRuns, key: str) -> OwnRuns:
    """A file of outputs for a table that goes waits for another place."""
    files = (
        Given(given.source, "unplaced", likeliest=Placement("discard"))
        if given.outputs_for == key
        else given
        for given in runs.files
        if given.key != key
    )
    return replace(runs, files=tuple(files))


def _with_files_of(workspace: Workspace, runs: OwnRuns) -> Workspace:
    """Rows are left out by their numbers, which hold only while the HF tables before them stay."""
    before, after = (
        [given.key for given in each.used_for("high")] for each in (workspace.runs, runs)
    )
    if after[: len(before)] != before:
        runs = replace(runs, columns=replace(runs.columns, drop_rows=()))
    models = {given.model for given in runs.used_for("low")}
    if runs.model and runs.model not in models:
        has_own = any(map(_describes_itself, runs.files))
        runs = replace(runs, model=0 if has_own else min(models, default=0))
    return replace(workspace, runs=runs)


def _opened(session: Session, workspace: Workspace, source: Source, step: str) -> Session:
    study = first_study(source)
    view = view_of(study, session.choices)
    if view.benchmark == SAMPLES and study.fitter.origin and source.study is None:
        raise InputError("This study's grid is too large for the page. Open it with mf.load.")
    if view.benchmark != SAMPLES:
        view = replace(view, tab="overview")
    waiting = tuple(workspace.runs.used_for("unplaced")) if view.benchmark == SAMPLES else ()
    workspace = with_study(workspace, source, view)
    runs = replace(workspace.runs, files=workspace.runs.files + waiting)
    return replace(session, choices=view).after(step, replace(workspace, runs=runs))


def _giving_way(runs: OwnRuns, listed: InputsFile) -> OwnRuns:
    """Returns the runs without the page's statements of what this file states too."""
    sheet = tuple(
        replace(form, distribution=None, is_removed=False)
        if form.name in listed.distributions
        else form
        for form in runs.sheet
    )
    pairs = set(map(frozenset, listed.dependence.correlations))
    kept = tuple(each for each in runs.correlations if frozenset(each.between) not in pairs)
    return replace(runs, sheet=sheet, correlations=kept)


def _with_table(runs: OwnRuns, upload: Upload, source: Source, placement: Placement) -> OwnRuns:
    place, target = placement.place, placement.target
    if place == "points":
        return replace(runs, files=(*runs.files, Given(source, "points")))
    if place == "version":
        return _with_version(runs, runs.file(target), source)
    if place == "outputs":
        partner = runs.file(target)
        given = Given(source, partner.use, partner.model, outputs_for=target)
    elif place == "low_outputs":
        given = Given(source, "low", _free_model(upload), target, is_at_high_points=True)
    elif place == "above":
        model = _free_model(upload)
        lowered = (replace(g, use="low", model=model) if g.use == "high" else g for g in runs.files)
        runs, given = replace(runs, files=tuple(lowered)), Given(source, "high")
    else:
        use: Use = (
            "low" if place in ("low", "new_low") else check_choice("place", place, _ABOVE_LOW)
        )
        model = _free_model(upload) if place == "new_low" else int(target or 0)
        runs = _marked_if_levelled(runs, upload)
        # The first table of an LF model is paired with HF's by its roles, where both are plain.
        is_new_model = use == "low" and model not in upload.models
        is_paired = is_new_model and not any(map(_describes_itself, runs.files))
        given = Given(
            source, use, model, renamed={} if is_paired else _renaming(upload, source.table, use)
        )
    return replace(runs, files=(*runs.files, given))


def _with_version(runs: OwnRuns, old: Given, source: Source) -> OwnRuns:
    if is_run_table(source.table) and old.use in ("high", "study"):
        # A design holds its HF runs and those of the LF model in use, which becomes the first.
        return _with_design(runs, source)
    use: Use = "high" if old.use == "study" else old.use
    files = (
        replace(given, outputs_for=source.key) if given.outputs_for == old.key else given
        for given in runs.with_file(old.key, replace(old, source=source, use=use)).files
    )
    return replace(runs, files=tuple(files))


def _with_design(runs: OwnRuns, source: Source) -> OwnRuns:
    def is_replaced(given: Given) -> bool:
        return given.holds_runs and (given.use != "low" or given.model == runs.model)

    kept = (given for given in runs.files if not is_replaced(given))
    files = (replace(g, model=runs.model) if g.use == "low" and not g.model else g for g in kept)
    # What was said of the earlier tables' columns and rows is already in the design's layout.
    columns = Columns(
        middle_cost_ratios=runs.columns.middle_cost_ratios, early_stop=runs.columns.early_stop
    )
    return replace(runs, files=(Given(source, "high"), *files), columns=columns, model=0)


def _with_first_model(
    workspace: Workspace, runs: OwnRuns, before: Upload
) -> tuple[Workspace, OwnRuns]:
    """The LF model that a design has taken in keeps its name and its cost, under its new number."""
    used = before.runs.model
    swap = {used: runs.model, runs.model: used}
    costs = {swap.get(model, model): ratio for model, ratio in workspace.costs.items()}
    return replace(workspace, costs=costs), replace(runs, own_low_name=before.models.get(used, ""))


def _free_model(upload: Upload) -> int:
    if len(upload.models) >= MOST_MODELS:
        raise InputError(f"The page compares at most {MOST_MODELS} LF models. Remove one first.")
    return max(upload.models, default=-1) + 1


def _marked_if_levelled(runs: OwnRuns, upload: Upload) -> OwnRuns:
    """A lone table that was read as two models keeps that reading when more runs join it."""
    lone = upload.files and len(upload.files.tables) == 1
    is_levelled = lone and upload.dataset and len(upload.dataset.levels) > 1
    answers = (answer.kind for each in upload.reading.questions for answer in each.answers)
    if not is_levelled or {"low_output", "fidelity"} & set(answers):
        return runs
    first = runs.used_for("high")[0]
    return runs.with_file(first.key, replace(first, has_levels=True))


def _describes_itself(given: Given) -> bool:
    is_design = given.use == "high" and is_run_table(given.source.table)
    return given.use == "study" or given.has_levels or is_design


def _renaming(upload: Upload, table: Table, use: Use) -> dict[str, str]:
    """Returns the one column of results under the one output's name, if only the name differs."""
    if len(upload.outputs) != 1 or not table.has_header:
        return {}
    output = upload.outputs[0]
    if use == "low" and upload.files and upload.files.low:
        output = upload.roles.outputs[output][0] or output
    spare = [Y_HIGH] if is_run_table(table) else spare_columns(upload, table)
    return {spare[0]: output} if len(spare) == 1 and not table.find(output) else {}


def spare_columns(upload: Upload, table: Table) -> list[str]:
    """Returns the table's columns of numbers that are neither inputs nor ignored."""
    known = [*input_names(upload), *upload.roles.ignored]
    taken = [table.find(name) for name in known]
    return [c.name for c in table.columns if c.is_numeric and not c.counts_rows and c not in taken]


def input_names(upload: Upload) -> list[str]:
    dataset = upload.dataset
    return [*dataset.inputs, *dataset.constants] if dataset else list(upload.roles.inputs)
