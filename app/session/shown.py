"""From a visitor's choices and workspace to a result. This may take long."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal
from urllib.parse import parse_qsl

from markupsafe import Markup

from mfpce_core import Finding, InputError, Studies, Study
from mfpce_core.doors.findings import findings_of_specification
from mfpce_core.doors.problems import BENCHMARKS, Benchmark
from mfpce_core.doors.studies import (
    Candidates,
    Progress,
    Settings,
    fit_outputs,
    fitted_study,
    problem_study,
    refitted,
)

from ..content.formulas import reference_hint
from ..content.headline import headline
from ..content.pieces import Pieces
from ..content.pin import with_pinned
from ..content.results import answer
from ..content.scene import Scene
from ..content.tabs import pieces_of
from ..course.paper import figure
from ..course.sheets import sheet
from ..markup.elements import NOTHING
from .choices import SAMPLES, Choices, from_query
from .linking import limits_stated, output_of, point_of, question_of, settings_for
from .rivals import candidates_of, comparable
from .upload import Upload, upload_of
from .workspace import OwnRuns, Workspace

Stage = Literal["indices", "advice", "all"]  # each adds to the one before


@dataclass(frozen=True)
class Request:
    """All that a result follows from."""

    choices: Choices = field(default_factory=Choices)
    workspace: Workspace = field(default_factory=Workspace)
    upload: Upload = field(default_factory=lambda: upload_of(OwnRuns()))

    @property
    def output(self) -> str:
        return output_of(self.choices, self.workspace, self.upload)

    @property
    def has_own_runs(self) -> bool:
        """Whether the problem is the visitor's runs, and they can be fitted."""
        return bool(self.output)


@dataclass(frozen=True, eq=False)
class Shown:
    """A result, with the request that it came from."""

    request: Request = field(default_factory=Request)
    scene: Scene | None = None
    headline: Markup = NOTHING
    pieces: Pieces = field(default_factory=dict)
    reference: Markup = NOTHING  # how good a formula's reference is
    problem: str = ""  # why there is nothing to show
    can_divide: bool = False  # by LF, as the multiplicative correction does

    @property
    def choices(self) -> Choices:
        return self.request.choices

    @property
    def study(self) -> Study:
        if self.scene is None:
            raise InputError("There is no result yet. Load your runs, or choose a benchmark.")
        return self.scene.study

    @property
    def symbols(self) -> set[str]:
        """Those that are typeset with a subscript. A visitor's own names never are."""
        if self.choices.tab == "paper":
            return _symbols_of(*BENCHMARKS.values())
        if self.choices.benchmark != SAMPLES:
            ours = BENCHMARKS.get(self.choices.benchmark)
            return _symbols_of(ours) if ours else _symbols_of()
        names = self.request.upload.column_roles
        return set() if any("e_T" in name for name in names) else {"e_T"}

    @property
    def comparison(self) -> tuple[Candidates | None, str]:
        """The LF models that could be compared, and the name of the one in use."""
        workspace, upload, origin = (
            self.request.workspace,
            self.request.upload,
            self.study.fitter.origin,
        )
        name = f"LF {origin.low}" if origin else upload.models.get(workspace.runs.model, "")
        found = comparable(workspace, upload, self.study)
        return (found, name) if found and len(found) > 1 and name in found else (None, "")

    def whole(self, progress: Progress | None = None) -> Study | Studies:
        """Returns the study; or that of each output, which are fitted now if need be."""
        return _several(self.request, progress) or self.study


def _symbols_of(*problems: Benchmark) -> set[str]:
    names = (each.labels.of(name) for each in problems for name in each.inputs)
    return {"e_T", *(name for name in names if "_" in name)}


def shown_for(request: Request, progress: Progress | None = None, stage: Stage = "all") -> Shown:
    """Returns the result, or as much of the Answer as belongs to an earlier stage."""
    choices, workspace, upload = request.choices, request.workspace, request.upload
    is_quick, has_advice = stage != "all", stage != "indices"
    if choices.tab == "lessons":
        return Shown(request, pieces=sheet(choices.step, choices.step_value))
    if choices.tab == "paper":
        return Shown(request, pieces=figure(choices.figure))
    if model := choices.model:
        study = _of_model(model, choices)
    elif request.has_own_runs:
        study = _own_study(request, request.output)
    else:
        return Shown(request, problem=upload.problem)
    study, asked = _asked(request, study, request.output), workspace.asked_of(choices.benchmark)
    together: list[Finding] = []
    if choices.tab == "overview" and asked.target and _has_several_limits(request):
        # The outputs meet a target together, so none has a remedy of its own.
        study = _without(study, target=None)
        if not is_quick and (several := _several(request, progress)):
            together = findings_of_specification(several)
    scene = Scene(
        study,
        by_high_runs=choices.x == "runs",
        adaptive=choices.adaptive,
        monte_carlo=choices.monte_carlo,
        focus=(choices.first, choices.second),
        several=_several(request, progress) if _needs_all_outputs(request) else None,
        budget=choices.budget,
        formula_tolerance=choices.closeness,
        aims_at_limits=choices.aim == "limits",
        point=point_of(asked, study.inputs) if choices.tab == "predict" else {},
        candidates=None if is_quick else _candidates(request, study),
    )
    top = headline(study, choices.tab != "overview", has_advice, together)
    pieces = answer(scene, has_advice) if is_quick else pieces_of(choices.tab, scene)
    reference = reference_hint(model) if choices.tab == "formula" and model else NOTHING
    if choices.pin and choices.tab == "overview" and study.has_indices and not is_quick:
        then = _pinned(choices.pin, study)
        pieces = with_pinned(pieces, pieces_of("overview", replace(scene, study=then)), study, then)
    return Shown(
        request, scene, top, pieces, reference, can_divide=study.fitter.can_divide(study.fit)
    )


def early_stages(request: Request) -> tuple[Stage, ...]:
    """Returns the parts of the Answer to show while the rest, which takes more fits, is made."""
    if not (request.has_own_runs and request.choices.tab == "overview"):
        return ()
    study = request.upload.fitted.get(request.output)
    settings = settings_for(request.workspace, request.upload, request.output)
    if study is not None and study.fitter.has_curves(settings):
        return ()
    has_low = len(request.upload.fitter(request.output).dataset.levels) > 1
    return ("indices", "advice") if has_low else ("advice",)


def _has_several_limits(request: Request) -> bool:
    choices, upload = request.choices, request.upload
    if not request.has_own_runs:
        return False
    limits = request.workspace.asked_of(choices.benchmark).limits
    limited = [k for k in upload.outputs if limits.get(k, limits_stated(choices, upload, k))]
    return len(limited) > 1


def _needs_all_outputs(request: Request) -> bool:
    """The views of limits do, once several outputs have one, for the chance of passing any."""
    if request.choices.tab in ("distribution", "what_if") and _has_several_limits(request):
        return True
    return request.choices.needs_all_outputs


def _candidates(request: Request, study: Study) -> Candidates | None:
    """A visitor's own LF models are always ranked, so that no view goes on with a lesser one."""
    if request.choices.tab == "compare":
        return candidates_of(request.workspace, request.upload, study)
    return None if study.fitter.origin else comparable(request.workspace, request.upload, study)


def _of_model(model: Benchmark, choices: Choices) -> Study:
    setting = (choices.low, choices.w, choices.q, choices.rt, choices.rule, choices.correction)
    return problem_study(model, *setting, choices.threshold, choices.tolerance)


def _own_study(request: Request, output: str) -> Study:
    upload = request.upload
    settings = settings_for(request.workspace, upload, output)
    known = upload.fitted.get(output) or (upload.saved[output] if upload.saved else None)
    study = refitted(known, settings) if known else fitted_study(upload.fitter(output), settings)
    upload.fitted[output] = study
    return _under(request.choices, study)


def with_question(request: Request, study: Study, output: str) -> Study:
    """Returns the study with all that is asked of it, such as its limits and the what-if."""
    asked = request.workspace.asked_of(request.choices.benchmark)
    stated = limits_stated(request.choices, request.upload, output)
    return replace(study, question=question_of(asked, output, study.inputs, stated))


def _asked(request: Request, study: Study, output: str) -> Study:
    """The what-if takes a while, so it is shown only for the output on show."""
    study = with_question(request, study, output)
    return study if output == request.output else _without(study, changes={})


def _without(study: Study, **blanks: Any) -> Study:
    return replace(study, question=replace(study.question, **blanks))


def _several(request: Request, progress: Progress | None) -> Studies | None:
    upload = request.upload
    if not (request.has_own_runs and upload.dataset and len(upload.outputs) > 1):
        return None
    missing = {
        name: settings_for(request.workspace, upload, name)
        for name in upload.outputs
        if not (upload.saved or name in upload.fitted)
    }
    if missing:  # together, since the outputs of a series share their fits
        upload.fitted.update(fit_outputs(upload.dataset, missing, progress))
    studies = {name: _asked(request, _own_study(request, name), name) for name in upload.outputs}
    return Studies(studies, upload.saved.standardise if upload.saved else True, request.output)


def _pinned(link: str, study: Study) -> Study:
    """Returns the study of a link. Models that are code, and runs, are those in hand."""
    query, origin = dict(parse_qsl(link)), study.fitter.origin
    then = from_query(query, Choices(problem=origin.problem if origin else None))[0]
    if model := then.model:
        return _of_model(model, then)
    settings = Settings(then.w, then.q, then.correction, study.settings.transform)
    settings = study.fitter.completed(settings)
    return _under(then, replace(study, fit=study.fitter.side_fit(settings), settings=settings))


def _under(choices: Choices, study: Study) -> Study:
    return replace(
        study, cost_ratio=choices.rt, threshold=choices.threshold, tolerance=choices.tolerance
    )
