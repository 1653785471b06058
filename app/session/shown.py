"""From choices and an upload to a result. Each function is pure, and may take long."""

from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl

from markupsafe import Markup

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.designs import Y_HIGH
from mfpce_core.doors.problems import BENCHMARKS, Benchmark
from mfpce_core.doors.studies import (
    Fitter,
    Progress,
    Settings,
    fit_outputs,
    fitted_study,
    fitter_for,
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
from .questions import point_of, question_of
from .rivals import candidates_of
from .upload import Upload


@dataclass(frozen=True, eq=False)
class Shown:
    """A result, with the choices and the upload that it came from."""

    choices: Choices = field(default_factory=Choices)
    upload: Upload = field(default_factory=Upload)
    scene: Scene | None = None
    headline: Markup = NOTHING
    pieces: Pieces = field(default_factory=dict)
    problem: str = ""  # why there is nothing to show
    can_divide: bool = False  # by LF, as the multiplicative correction does

    @property
    def study(self) -> Study:
        if self.scene is None:
            raise InputError("There is no result yet. Load your runs, or choose a benchmark.")
        return self.scene.study

    @property
    def symbols(self) -> set[str]:
        """Those that are typeset with a subscript. A visitor's own names never are."""
        if self.choices.tab == "paper":
            return {"e_T", *(n for each in BENCHMARKS.values() for n in each.inputs if "_" in n)}
        if model := self.choices.model:
            is_ours = model.name in BENCHMARKS
            return {"e_T", *(name for name in model.inputs if "_" in name and is_ours)}
        return set() if any("e_T" in name for name in self.upload.column_roles) else {"e_T"}

    @property
    def whole(self) -> Study | Studies:
        """The study; or that of each output, where there are several and all are fitted."""
        return _several(self.choices, self.upload) or self.study


def shown_for(choices: Choices, upload: Upload, is_quick: bool = False) -> Shown:
    """One that `is_quick` lacks the plots that need more fits."""
    if choices.tab == "lessons":
        return Shown(choices, upload, pieces=sheet(choices.step, choices.step_value))
    if choices.tab == "paper":
        return Shown(choices, upload, pieces=figure(choices.figure))
    if model := choices.model:
        study = _of_model(model, choices)
    elif upload.study:
        study = _under(choices, upload.study)
    else:
        return Shown(choices, upload, problem=upload.problem)
    study = replace(study, question=question_of(choices, study))
    scene = Scene(
        study,
        by_high_runs=choices.x == "runs",
        adaptive=choices.adaptive,
        monte_carlo=choices.monte_carlo,
        focus=(choices.first, choices.second),
        several=_several(choices, upload) if choices.needs_all_outputs else None,
        budget=choices.budget,
        point=point_of(choices.point, study) if choices.tab == "predict" else {},
        candidates=candidates_of(choices, upload, study) if choices.tab == "compare" else None,
    )
    top = headline(study, is_brief=choices.tab != "overview")
    pieces = answer(scene) if is_quick else pieces_of(choices.tab, scene)
    if choices.tab == "formula" and model:
        pieces = {"reference": reference_hint(model)}
    if choices.pin and choices.tab == "overview" and study.has_indices and not is_quick:
        then = _pinned(choices.pin, study)
        pieces = with_pinned(pieces, pieces_of("overview", replace(scene, study=then)), study, then)
    can_divide = study.fitter.can_divide(study.fit)
    return Shown(choices, upload, scene, top, pieces, can_divide=can_divide)


def _of_model(model: Benchmark, choices: Choices) -> Study:
    setting = (choices.low, choices.w, choices.q, choices.rt, choices.rule, choices.correction)
    return problem_study(model, *setting, choices.threshold, choices.tolerance)


def _pinned(link: str, study: Study) -> Study:
    """The study that a link stands for. Models that are code, and runs, are those in hand."""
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


def _several(choices: Choices, upload: Upload) -> Studies | None:
    are_all_fitted = len(upload.fitted) == len(upload.outputs)
    if choices.benchmark != SAMPLES or not are_all_fitted or len(upload.outputs) < 2:
        return None
    studies = {name: _under(choices, upload.fitted[name]) for name in upload.outputs}
    own = studies[upload.output]
    studies[upload.output] = replace(own, question=question_of(choices, own))
    return Studies(studies, upload.saved.standardise if upload.saved else True, upload.output)


def _settings_like(other: Study | None, fitter: Fitter) -> Settings:
    """Another study's settings, as far as they mean the same for these runs."""
    if not other or other.fitter.pairs != fitter.pairs:
        return Settings()
    is_same = other.output == fitter.dataset.output.name
    return other.settings if is_same else replace(other.settings, transform=None)


def with_fit(upload: Upload, like: Study | None, choices: Choices | None = None) -> Upload:
    """Fits the output on show: as the `choices` say, or else `like` an earlier study."""
    if upload.study and choices:
        settings = Settings(choices.w, choices.q, choices.correction, choices.transform)
        if settings == upload.study.settings:
            return upload
        return replace(upload, fitted={upload.output: refitted(upload.study, settings)})
    if upload.study or not upload.dataset:
        return upload
    dataset = upload.dataset.select(upload.output)
    if upload.y_high_name and upload.outputs == [Y_HIGH]:
        dataset = dataset.renamed(upload.y_high_name)
    problem, fitter = "", fitter_for(dataset)
    for settings in dict.fromkeys([_settings_like(like, fitter), Settings()]):
        try:
            fitted = {**upload.fitted, upload.output: fitted_study(fitter, settings)}
            return replace(upload, fitted=fitted, problem="")
        except InputError as error:
            problem = str(error)
    return replace(upload, problem=problem)


def with_all_fits(upload: Upload, progress: Progress | None = None) -> Upload:
    """Fits the other outputs too. One with failed runs may be on no grid, where the rest are."""
    dataset = upload.dataset
    assert dataset is not None
    missing = {
        name: _settings_like(upload.study, fitter_for(dataset.select(name)))
        for name in upload.outputs
        if name not in upload.fitted
    }
    if not missing:
        return upload
    return replace(upload, fitted={**upload.fitted, **fit_outputs(dataset, missing, progress)})
