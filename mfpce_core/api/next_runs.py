"""`suggest`: from a fit or a study to its next runs, and to the design that holds them."""

import math
from numbers import Real

import numpy as np

from ..advice.continuation import continued
from ..advice.suggestion import Suggestion, suggestion
from ..advice.verdict import THRESHOLD, TOLERANCE, check_tolerance
from ..common.arrays import Seed
from ..common.cost import COST_RATIO, check_cost_ratio
from ..common.errors import InputError, whole_number
from ..data.dataset import Dataset
from ..data.run_table import RunTable
from ..data.settings import settings_of
from ..fitting.fit import Fit
from ..inputs.discrete import Constant
from ..inputs.toml_file import format_inputs
from ..study.studies import Studies, as_studies
from ..study.study import Study


def suggest(
    fit: Fit | Study | Studies,
    budget: float,
    cost_ratio: float | None = None,
    tolerance: float | None = None,
    rng: Seed = 0,
) -> Suggestion:
    """The runs that would narrow the indices most for their cost. This is `mfpce suggest`.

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
        otherwise 0.02.
    rng : int or numpy.random.Generator
        Draws the pool that the points are picked from.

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
    threshold = THRESHOLD
    if isinstance(fit, Fit):
        served, failed, own_ratio, own_tolerance = fit, fit.failed, COST_RATIO, TOLERANCE
    elif isinstance(fit, Study | Studies):
        study = as_studies(fit).least_settled
        if study.base:
            raise InputError("A what-if has no runs of its own. Suggest runs for its base study.")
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
    seed = int(rng.integers(2**31)) if isinstance(rng, np.random.Generator) else rng
    seed = whole_number("rng", seed or 0)
    return suggestion(served, float(budget), ratio, margin, seed, failed, threshold)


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
