"""From a fitter and its settings to a `Study`."""

from dataclasses import replace

from ..analysis.question import Question, stated_limits
from ..common.cost import COST_RATIO
from ..common.errors import InputError
from ..data.kinds import Transform
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import Fitter, Settings
from .study import Study


def _transformed(fitter: Fitter, transform: Transform | None) -> Fitter:
    if transform == fitter.dataset.output.transform:
        return fitter
    if fitter.origin:
        raise InputError("A benchmark's reference is for its own output, so it has no logarithm.")
    return fitter_for(fitter.dataset.transformed(transform))


def fitted_study(fitter: Fitter, settings: Settings) -> Study:
    fitter = _transformed(fitter, settings.transform)
    settings = fitter.completed(settings)
    cheapest = fitter.dataset.levels[:-1][:1]
    cost_ratio = cheapest[0].cost_ratio if cheapest else None
    return with_stated_limits(
        Study(fitter.fit(settings), fitter, settings, cost_ratio or COST_RATIO)
    )


def with_stated_limits(study: Study) -> Study:
    limits = stated_limits(study.dataset.labels, study.output)
    return replace(study, question=Question(limits.above, limits.below))


def refitted(study: Study, settings: Settings) -> Study:
    """The same runs under other settings; or the study itself, if they are its own."""
    settings = study.fitter.completed(settings)
    if settings == study.settings:
        return study
    if study.base:
        return refitted(study.without_what_if, settings).what_if(study.base.question.changes)
    fitter = _transformed(study.fitter, settings.transform)
    return replace(study, fit=fitter.fit(settings), fitter=fitter, settings=settings)
