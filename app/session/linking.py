"""Between a link's choices and the workspace, which is the authority on all that was given."""

import json
import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mfpce_core import Discrete, InputError
from mfpce_core.doors.common import COST_RATIO
from mfpce_core.doors.findings import places_within
from mfpce_core.doors.inputs import (
    Inputs,
    Marginal,
    Question,
    build_marginal,
    changes_in,
    checked_changes,
    held,
)
from mfpce_core.doors.problems import CUSTOM_NAME, Benchmark, problem_in, source_of
from mfpce_core.doors.studies import Limits, Settings, stated_limits

from ..content.formulas import editable
from .choices import SAMPLES, Choices, benchmark_pairs, nearest_levels, with_problem
from .forms import InputForm, Sheet, accepted_marginals, form_of
from .upload import Upload
from .workspace import Asked, FitSettings, Formulas, Workspace


def output_of(choices: Choices, workspace: Workspace, upload: Upload) -> str:
    """Returns the key of the limits on show: the output's name, or "" for a model's one output."""
    return upload.output_for(workspace.output) if choices.benchmark == SAMPLES else ""


def limits_stated(choices: Choices, upload: Upload, output: str) -> Limits:
    """Returns the limits that the problem's own file states of an output."""
    if model := choices.model:
        return stated_limits(model.labels, next(iter(model.labels.limited), ""))
    return stated_limits(upload.labels, output)


def cost_of(workspace: Workspace, upload: Upload, model: int) -> float:
    """Returns an LF model's RT: as it was stated in the page, or else as its file brings it."""
    own = upload.own_cost_ratio if model == 0 else None
    return workspace.costs.get(model) or own or COST_RATIO


def settings_for(workspace: Workspace, upload: Upload, output: str) -> Settings:
    """Returns how an output is to be fitted: as chosen, or as saved, or by default."""
    fitter, chosen = upload.fitter(output), workspace.settings
    settings = upload.saved[output].settings if upload.saved else Settings()
    if chosen and chosen.pairs == fitter.pairs:
        has_low = len(fitter.dataset.levels) > 1
        q = chosen.q if has_low or fitter.pairs else None
        settings = replace(settings, w=chosen.w, q=q, correction=chosen.correction)
    transform = workspace.transforms.get(output, fitter.dataset.output.transform)
    return fitter.completed(replace(settings, transform=transform))


def synced(choices: Choices, workspace: Workspace, upload: Upload) -> Choices:
    """Returns the view of `choices`, with all that the workspace says of its problem."""
    if choices.benchmark == CUSTOM_NAME and workspace.formulas:
        problem = problem_in(workspace.formulas.accepted)
        choices = choices if choices.problem is problem else with_problem(choices, problem)
    asked, output = workspace.asked_of(choices.benchmark), output_of(choices, workspace, upload)
    limits = asked.limits.get(output, limits_stated(choices, upload, output))
    changes = {
        form.name: dict(form.distribution.accepted)
        for form in asked.what_if
        if form.distribution and form.distribution.accepted
    }
    choices = replace(
        choices,
        above=limits.above,
        below=limits.below,
        what_if=json.dumps(changes) if changes else "",
        point=json.dumps(dict(asked.point)) if asked.point else "",
    )
    if choices.benchmark != SAMPLES:
        return nearest_levels(choices, benchmark_pairs(choices))
    unfitted = dict.fromkeys(("w", "q", "correction", "transform"))
    settings = vars(settings_for(workspace, upload, output)) if output else unfitted
    return replace(choices, rt=cost_of(workspace, upload, workspace.runs.model), **settings)


def with_settings(workspace: Workspace, upload: Upload, choices: Choices) -> Workspace:
    """Returns the workspace with the possible w, q and correction that are nearest to these."""
    if not (output := upload.output_for(workspace.output)):
        return workspace
    pairs = upload.fitter(output).pairs
    near = nearest_levels(choices, pairs)
    return replace(workspace, settings=FitSettings(pairs, near.w, near.q, near.correction))


def formulas_of(problem: Benchmark | None) -> Formulas:
    """Returns a problem's formulas to edit; or the example's, if it has none."""
    sections = editable(problem)
    sheet = tuple(
        InputForm(name, form_of(build_marginal(name, entry)), entry.get("label"), entry.get("unit"))
        for name, entry in sections["inputs"].items()
    )
    texts = (sections["model"]["high"], *sections["model"]["low"])
    return Formulas(texts, sheet, source_of(sections))


def what_if_sheet(changes: Inputs) -> Sheet:
    return tuple(InputForm(name, form_of(marginal)) for name, marginal in changes.items())


def with_link(workspace: Workspace, link: Choices, keys: Collection[str]) -> Workspace:
    """Returns the workspace with what a link states. It keeps all that the link is silent on."""
    problem = link.benchmark
    if problem == SAMPLES:
        is_preset = "rt" in keys and not (workspace.runs.files or workspace.costs)
        if is_preset and link.rt != COST_RATIO:
            return replace(workspace, costs={0: link.rt})
        return workspace
    if "problem" in keys and link.problem:
        is_new = (
            not workspace.formulas or problem_in(workspace.formulas.accepted) is not link.problem
        )
        if is_new:
            workspace = replace(
                workspace.without_problem(problem), formulas=formulas_of(link.problem)
            )
    asked = workspace.asked_of(problem)
    if {"above", "below"} & set(keys):
        asked = replace(asked, limits={"": Limits(link.above, link.below)})
    if "what_if" in keys:
        asked = replace(asked, what_if=what_if_sheet(changes_in_json(link.what_if)))
    if "point" in keys:
        entries = json.loads(link.point or "{}").items()
        asked = replace(asked, point={k: v for k, v in entries if isinstance(v, float | int | str)})
    return workspace.with_asked(problem, asked)


def changes_in_json(text: str) -> dict[str, Marginal]:
    """A change that cannot be read is passed over."""
    changes: dict[str, Marginal] = {}
    for name, entry in json.loads(text or "{}").items():
        with suppress(InputError):
            changes |= changes_in({name: entry})
    return changes


def question_of(asked: Asked, output: str, inputs: Inputs, stated: Limits) -> Question:
    """A change that no longer suits its input, as after other runs were added, is passed over."""
    changes: dict[str, Marginal] = {}
    for name, marginal in accepted_marginals(asked.what_if).items():
        with suppress(InputError):
            changes |= checked_changes(inputs, {name: marginal})
    changes = {name: each for name, each in changes.items() if each != inputs[name]}
    limits, target = asked.limits.get(output, stated), asked.target
    if target:
        vary = tuple(k for k in target.vary if k in inputs and not inputs[k].family.atoms)
        target = replace(target, vary=vary) if vary or not target.vary else None
    return Question(limits.above, limits.below, changes, target, asked.levels, asked.formula)


def _round_median(marginal: Marginal) -> float | str:
    """Returns it to a thousandth or so of the input's spread, as a person would type it."""
    median = held(marginal).value
    if marginal.family.atoms or isinstance(median, str):
        return median
    spread = float(np.ptp(marginal.ppf(np.array([0.25, 0.75]))))
    return round(median, places_within(spread / 100))


def point_of(asked: Asked, inputs: Inputs) -> dict[str, float | str]:
    """Returns the calculator's point. It starts at the inputs' medians."""
    point = {name: _round_median(marginal) for name, marginal in inputs.items()}
    for name, value in asked.point.items():
        marginal = inputs.get(name)
        if isinstance(marginal, Discrete):
            is_possible = value in marginal.values
        else:
            is_possible = (
                marginal is not None and not isinstance(value, str) and math.isfinite(value)
            )
        if is_possible:
            point[name] = value
    return point
