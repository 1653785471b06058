"""`suggest`: from a fit or a study to its next runs, and to the design that holds them."""

import math
from dataclasses import replace
from numbers import Real
from typing import Literal, get_args

import numpy as np

from ..advice.continuation import continued
from ..advice.settling import CHANCE_TOLERANCE, aimed_suggestion, chance_criterion
from ..advice.suggestion import Suggestion, suggestion
from ..advice.verdict import THRESHOLD, TOLERANCE, check_tolerance
from ..analysis.criteria import checked_criteria
from ..analysis.limiting import Limit
from ..common.arrays import Seed
from ..common.cost import COST_RATIO, check_cost_ratio
from ..common.errors import InputError, check_choice, whole_number
from ..data.dataset import Dataset
from ..data.run_table import RunTable
from ..data.settings import settings_of
from ..decisions.specification import Specification
from ..fitting.fit import Fit
from ..inputs.discrete import Constant
from ..inputs.toml_file import format_inputs
from ..study.studies import Studies, as_studies
from ..study.study import Study
from .exploring import as_study

Aim = Literal["indices", "limits"]


def suggest(
    fit: Fit | Study | Studies,
    budget: float,
    cost_ratio: float | None = None,
    tolerance: float | None = None,
    rng: Seed = 0,
    *,
    above: Limit = None,
    below: Limit = None,
    aim: Aim | None = None,
) -> Suggestion:
    """The runs that would best narrow the indices, or a chance. This is `mfpce suggest`.

    They are HF runs alone unless LF helps. None repeats a run or lies among runs that failed.

    Parameters
    ----------
    fit : Fit, Study or Studies
        The runs in hand. Of several outputs, the least settled one is served.
    budget : float
        The most to spend, in HF runs.
    cost_ratio : float, optional
        RT. By default a study's own, and otherwise 1/32.
    tolerance : float, optional
        How far any index's 95% interval may reach from its estimate, for the runs to be enough.
        For correlated inputs it applies to the Shapley effects. By default a study's own, and
        otherwise 0.02. With a limit, it is the chance's relative margin, and 0.2 by default.
    rng : int or numpy.random.Generator
        Draws the pool that the points are picked from.
    above, below : float or mapping, optional
        Limits, as in `probability`. The runs are then aimed at them, and `is_enough` speaks of the
        chance of passing any.
    aim : str, optional
        "indices" or "limits". By default the limits, if they are given here or in `inputs.toml`.

    Returns
    -------
    Suggestion
        The points `x_high` and `x_low`, their `cost`, `is_enough` and a `message`; and the
        forecast, as `margins` at `budgets`. The budget is planned even if the runs are enough.

    Examples
    --------
    >>> inputs = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
    >>> x = np.random.default_rng(0).random((6, 2))
    >>> plan = mf.suggest(mf.regress(x, np.sin(x @ [6, 2]), inputs), budget=4)
    >>> plan.x_high.shape, plan.is_enough
    ((4, 2), False)
    """
    if not isinstance(budget, Real) or not 0 <= float(budget) < math.inf:
        raise InputError(f"The budget must be a number of HF runs, 0 or more; not {budget!r}.")
    seed = int(rng.integers(2**31)) if isinstance(rng, np.random.Generator) else rng
    seed, threshold = whole_number("rng", seed or 0), THRESHOLD
    if isinstance(fit, Fit | Study | Studies) and _is_aimed(fit, above, below, aim):
        studies = as_studies(as_study(fit) if isinstance(fit, Fit) else fit)
        return _aimed(
            studies, studies.specification(above, below), float(budget), cost_ratio, tolerance, seed
        )
    if isinstance(fit, Fit):
        served, failed, own_ratio, own_tolerance = fit, fit.failed, COST_RATIO, TOLERANCE
    elif isinstance(fit, Study | Studies):
        study = as_studies(fit).least_settled
        _check_has_runs(study)
        served, own_ratio, own_tolerance = study.fit, study.cost_ratio, study.tolerance
        threshold = study.threshold
        # Every run is for all the outputs, so it keeps away from the failures of each.
        failed = as_studies(fit).dataset.over(study.inputs).failed
    else:
        raise InputError(
            "suggest takes a fit or a study, such as the result of regress or analyze."
        )
    ratio = check_cost_ratio(own_ratio if cost_ratio is None else cost_ratio)
    margin = check_tolerance(own_tolerance if tolerance is None else tolerance)
    return suggestion(served, float(budget), ratio, margin, seed, failed, threshold)


def _is_aimed(whole: Fit | Study | Studies, above: Limit, below: Limit, aim: Aim | None) -> bool:
    if aim is not None:
        check_choice("aim", aim, get_args(Aim))
        return aim == "limits"
    outputs = [output.name for output in whole.dataset.outputs]
    is_stated = any(name in outputs for name in whole.dataset.labels.limited)
    return above is not None or below is not None or is_stated


def _check_has_runs(study: Study) -> None:
    if study.base:
        raise InputError("A what-if has no runs of its own. Suggest runs for its base study.")


def _aimed(
    studies: Studies,
    specification: Specification,
    budget: float,
    cost_ratio: float | None,
    tolerance: float | None,
    seed: int,
) -> Suggestion:
    criterion = chance_criterion(specification)
    study = studies[criterion.neediest.fit.dataset.output.name]
    _check_has_runs(study)
    study = replace(study, **checked_criteria(cost_ratio, None, None))
    margin = CHANCE_TOLERANCE if tolerance is None else check_tolerance(tolerance)
    uses_low = bool(study.fit.rho and study.judgement and study.judgement.advice != "drop")
    failed = studies.dataset.over(study.inputs).failed
    return aimed_suggestion(criterion, budget, study.cost_ratio, margin, seed, failed, uses_low)


def next_design(whole: Study | Studies, plan: Suggestion) -> RunTable:
    """The runs in hand and then the new points, as one design."""
    studies = as_studies(whole)
    dataset, study = studies.dataset, studies.least_settled
    for each in study.notes:
        # Once written into a design, a guess from a grid's nodes would pass for a fact.
        if (each.code, each.level) == ("picked_points", "serious"):
            raise InputError(each.message)
    return continued(dataset, isinstance(whole, Studies), plan, study.cost_ratio)


def fixed_toml(study: Study) -> str:
    """The study's `inputs.toml`, with the inputs that can be fixed held constant."""
    dataset = study.dataset
    held = {name: Constant(value) for name, value in dataset.constants.items()}
    return format_inputs({**study.fixable().inputs, **held}, dataset.dependence, dataset.labels)


def inputs_toml(dataset: Dataset) -> str:
    """The distributions, correlations and groups in use, whether stated or read from the runs."""
    settings = settings_of(dataset, COST_RATIO)
    return format_inputs(settings.inputs, settings.dependence, settings.labels)
