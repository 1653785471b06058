"""How often the intervals of moments, quantiles, chances and predictions hold the truth.

uv run python tests/benchmarks/decisions.py

The problems are the solvers that nothing was tuned on, and the truth is a sample of each.
"""

from collections import defaultdict

import numpy as np
from scipy import stats
from suites import solvers
from threadpoolctl import threadpool_limits

import mfpce_core as mf
from mfpce_core.data.dataset import dataset_of_runs
from mfpce_core.data.runs import Runs
from mfpce_core.fitters.catalogue import fitter_for
from mfpce_core.fitters.fitter import FixedFitter, Settings
from mfpce_core.study.fitting import fitted_study

LEVELS, SEEDS = np.array([0.01, 0.05, 0.5, 0.95, 0.99]), range(3)


def studies(problem):
    n = len(problem.inputs)
    for size in (2 * n + 2, 5 * n):
        for seed in SEEDS:
            x = problem.sample(size, seed)
            x_low = np.vstack([x, problem.sample(200, seed + 100)[size:]])
            high, low = Runs(x, problem.high(x)), Runs(x_low, problem.low(x_low))
            for kind, runs in (("One fidelity", [high]), ("Two fidelities", [low, high])):
                yield (
                    kind,
                    fitted_study(fitter_for(dataset_of_runs(problem.inputs, runs)), Settings()),
                )
    for w, q in ((2, 0), (3, 0), (3, 1), (4, 1), (4, 2)):
        fit = mf.project_multifidelity(problem.high, problem.low, problem.inputs, w, q)
        yield "Grids", mf.Study(fit, FixedFitter(fit.dataset, only=fit), Settings())


def marks(study, x, y):
    """For each kind of figure, whether each interval holds the truth."""
    moments, limits = study.moments(), np.quantile(y, LEVELS)
    pairs = {
        "Mean": [(moments.mean, y.mean())],
        "Standard deviation": [(moments.std, y.std())],
        "Quantiles": [(study.quantile(LEVELS), limits)],
        "Chances": [(study.probability(below=v), p) for v, p in zip(limits, LEVELS, strict=True)],
        "Predictions": [(study.predict(x[:256]), y[:256])],
    }
    return {
        name: np.hstack([(e.lower <= truth) & (truth <= e.upper) for e, truth in found])
        for name, found in pairs.items()
    }


if __name__ == "__main__":
    covered = defaultdict(lambda: defaultdict(list))
    with threadpool_limits(1):
        for problem in (each for each in solvers() if not each.is_for_tuning):
            u = stats.qmc.Sobol(len(problem.inputs), rng=99).random_base2(18)
            x = problem.points(u.clip(1e-12, 1 - 1e-12))
            y = problem.high(x)
            for kind, study in studies(problem):
                for name, inside in marks(study, x, y).items():
                    covered[kind][name] += inside.tolist()
    for kind, found in covered.items():
        print(kind, ", ".join(f"{name} {np.mean(inside):.0%}" for name, inside in found.items()))
