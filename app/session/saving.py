"""A workspace as a saved study, and back.

The study holds the runs in use, their statements, the limits and the what-if. What is left of the
workspace travels in its attachments.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mfpce_core import Studies, Study
from mfpce_core.doors.problems import CUSTOM_NAME, sections_of
from mfpce_core.doors.studies import (
    as_studies,
    rivals_in,
    stated_limits,
    with_its_what_if,
    with_rivals,
)
from mfpce_core.doors.tables import Dataset, ReadOptions

from .attached import low_runs_csv, rival_tables
from .choices import SAMPLES, Choices, benchmark_pairs
from .forms import Sheet, with_form
from .keeping import as_json, from_json
from .linking import cost_of, formulas_of, what_if_sheet
from .shown import Request, Shown, with_question
from .sources import Given, Placement, Source
from .upload import Upload
from .workspace import Asked, Draft, Formulas, OwnRuns, Workspace

_REST = "page.json"


@dataclass(frozen=True)
class Rest:
    """What a study does not hold itself. Its files' keys are the names of attachments."""

    files: tuple[Given, ...] = ()
    costs: Mapping[int, float] = field(default_factory=dict)
    low_name: str = ""  # of the study's own LF model, among others
    point: Mapping[str, float | str] = field(default_factory=dict)
    drafts: tuple[Draft, ...] = ()
    # These three are kept only while they have an unfinished entry.
    sheet: Sheet = ()
    what_if: Sheet = ()
    formulas: Formulas | None = None


def packed(whole: Study | Studies, shown: Shown) -> bytes:
    rest = _rest(shown.request)
    attachments = {given.key: given.source.data for given in rest.files}
    candidates, name = shown.comparison
    if candidates and not shown.study.fitter.origin:  # a model's rivals come with its name
        attachments |= with_rivals(dict(candidates), name)
    if rest != Rest():
        attachments[_REST] = as_json(rest).encode()
    if isinstance(whole, Study):
        return replace(whole, attachments=attachments).packed()
    studies = {
        name: replace(with_question(shown.request, study, name), attachments=attachments)
        for name, study in whole.items()
    }
    return replace(whole, by_output=studies).packed()


def _unfinished(sheet: Sheet) -> Sheet:
    return tuple(form for form in sheet if form.distribution and form.distribution.problem)


def _rest(request: Request) -> Rest:
    workspace, problem = request.workspace, request.choices.benchmark
    asked, formulas = workspace.asked_of(problem), workspace.formulas
    rest = Rest(
        point=asked.point,
        drafts=tuple(draft for draft in workspace.drafts if draft.problem == problem),
        what_if=_unfinished(asked.what_if),
    )
    if problem == CUSTOM_NAME and formulas and (formulas.problems or _unfinished(formulas.sheet)):
        return replace(rest, formulas=formulas)
    if problem != SAMPLES:
        return rest
    upload, files, costs = request.upload, [], {}
    others = [model for model in upload.models if model != workspace.runs.model]
    # The study's own LF model has the number 0, if it has one.
    for number, model in enumerate(others, start=int(workspace.runs.model in upload.models)):
        files += _files_of(upload, model, number)
        costs[number] = cost_of(workspace, upload, model)
    for given in workspace.runs.used_for("points", "unplaced"):
        likeliest = given.likeliest and Placement("discard")
        source = replace(given.source, key=f"file-{len(files)}")
        files.append(Given(source, given.use, likeliest=likeliest))
    if others:
        rest = replace(rest, low_name=upload.models.get(workspace.runs.model, ""))
    return replace(rest, files=tuple(files), costs=costs, sheet=_unfinished(workspace.runs.sheet))


def _files_of(upload: Upload, model: int, number: int) -> list[Given]:
    """Returns an LF model's runs as one table, or as the files that could not be read so."""
    dataset, name = upload.with_model(model).dataset, upload.models[model]
    is_alike = dataset and upload.dataset and dataset.inputs.keys() == upload.dataset.inputs.keys()
    if dataset and dataset.levels[1:] and is_alike:
        return [_low_table(dataset, f"low-{number}.csv", name, number)]
    own = [given for given in upload.runs.used_for("low") if given.model == model]
    return [
        Given(replace(given.source, key=f"low-{number}-{k}"), "low", number)
        for k, given in enumerate(own)
    ]


def _low_table(dataset: Dataset, key: str, name: str, number: int) -> Given:
    data = low_runs_csv(dataset, name)
    return Given(Source(key, name, ReadOptions(footer=0), data), "low", number)


def _rivals_as_tables(study: Study, key: str) -> Rest:
    """Returns the other LF models of a comparison that a script or the command saved."""
    files, costs = [], {}
    for number, (member, (name, rival)) in enumerate(rival_tables(study).items(), start=1):
        files.append(_low_table(rival.dataset, f"{key}/{member}", name, number))
        costs[number] = rival.cost_ratio
    return Rest(tuple(files), costs, rivals_in(study)[1])


def _rest_in(study: Study, key: str) -> Rest:
    if _REST not in study.attachments:
        return _rivals_as_tables(study, key)
    rest = from_json(study.attachments[_REST].decode(), Rest, study.attachments.__getitem__)
    files = (replace(g, source=replace(g.source, key=f"{key}/{g.key}")) for g in rest.files)
    return replace(rest, files=tuple(files))


def view_of(study: Study, choices: Choices) -> Choices:
    """Returns the controls as they stand for a study. A grid past their reach is shown as runs."""
    view = Choices(
        SAMPLES,
        rt=study.cost_ratio,
        threshold=study.threshold,
        tolerance=study.tolerance,
        tab=choices.tab,
        **vars(study.settings),
    )
    if (origin := study.fitter.origin) is None:
        return view
    problem = origin.problem if origin.problem.name == CUSTOM_NAME else None
    own = replace(
        view, benchmark=origin.problem.name, problem=problem, low=origin.low, rule=origin.rule
    )
    return own if (own.w, own.q) in benchmark_pairs(own) else view


def first_study(source: Source) -> Study:
    """Returns the study of the output that was on show when it was saved."""
    assert isinstance(source.content, Study | Studies)
    studies = as_studies(with_its_what_if(source.content))
    return studies.get(studies.selected) or next(iter(studies.values()))


def with_study(workspace: Workspace, source: Source, view: Choices) -> Workspace:
    """Returns the workspace with a saved study in the place of the problem that `view` shows."""
    assert isinstance(source.content, Study | Studies)
    studies, first = as_studies(with_its_what_if(source.content)), first_study(source)
    rest, problem = _rest_in(first, source.key), view.benchmark
    limits = {
        name if problem == SAMPLES else "": each.question.limits
        for name, each in studies.items()
        if each.question.limits != stated_limits(each.dataset.labels, name)
    }
    changes = {
        k: v for each in (*studies.values(), first) for k, v in each.question.changes.items()
    }
    what_if = what_if_sheet(changes)
    for form in rest.what_if:
        what_if = with_form(what_if, form.name, form)
    workspace = workspace.without_problem(problem)
    question = first.question
    asked = Asked(limits, what_if, rest.point, studies.target, question.levels, question.formula)
    workspace = workspace.with_asked(problem, asked)
    workspace = replace(workspace, drafts=workspace.drafts + rest.drafts)
    if problem == CUSTOM_NAME:
        if not (view.problem and sections_of(view.problem)):  # its models are code
            return replace(workspace, formulas=None)
        return replace(workspace, formulas=rest.formulas or formulas_of(view.problem))
    if problem != SAMPLES:
        return workspace
    return replace(
        without_runs(workspace),
        runs=OwnRuns(
            (Given(source, "study"), *rest.files), sheet=rest.sheet, own_low_name=rest.low_name
        ),
        costs={0: first.cost_ratio, **rest.costs},
    )


def without_runs(workspace: Workspace) -> Workspace:
    """Returns the workspace without the visitor's runs, and what was said of how to fit them."""
    return Workspace(formulas=workspace.formulas, asked=workspace.asked, drafts=workspace.drafts)
