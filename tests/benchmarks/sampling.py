"""How often runs are taken for no sample, or as dependent: python -m tests.benchmarks.sampling [N].

Ordinary samples should raise nothing. Runs that were picked should set no distribution and no
correlation, unless a serious note asks about them. Tables are only read, and never fitted.
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy import stats

import mfpce_core as mf
from mfpce_core.tables.assembly import dataset_of
from mfpce_core.tables.formats.memory import table_of
from mfpce_core.tables.roles.assignment import assign_roles
from mfpce_core.tables.roles.files import gather
from mfpce_core.tables.roles.stated import Stated

CODES = ("picked_points", "no_sample", "dependent_inputs", "wild_value")
MARGINALS = (mf.Uniform(1, 3), mf.Normal(5, 1), mf.LogNormal(2, 0.5))
MODELS = (
    lambda u: u @ np.linspace(1, 2, u.shape[1]),
    lambda u: u[:, 0] * u[:, 1] * u[:, -1] + 0.01 * u.sum(axis=1),
    lambda u: np.exp(3 * u[:, 0] + 2 * u[:, 1]) + u[:, -1],
    lambda u: np.tanh(8 * (u[:, 0] + u[:, 1] - 1)) + 0.05 * u[:, -1],
    lambda u: np.maximum(u[:, 0] + u[:, 1] - 0.9, 0) * (1 + u[:, -1]),
    lambda u: np.sin(6 * u[:, 0]) * (1 + 3 * u[:, -1] ** 4) + 3 * np.sin(6 * u[:, 1]) ** 2,
)


def ordinary(kind, model, rows, n, rng):
    if kind == "latin hypercube":
        return stats.qmc.LatinHypercube(n, rng=rng).random(rows)
    if kind == "sobol":
        return stats.qmc.Sobol(n, rng=rng).random(rows)
    z = rng.standard_normal((rows, n))
    if kind == "correlated":
        z[:, 1] = 0.7 * z[:, 0] + 0.51**0.5 * z[:, 1]
    u = stats.norm.cdf(z)
    return u[np.argsort(model(u))] if kind == "sorted" else u


def picked(kind, model, rows, n, rng):
    """A random sample, and then two thirds as many runs that were chosen."""
    count, pool = 2 * rows // 3, rng.random((20_000, n))
    if "limit" in kind:
        limit = np.quantile(model(pool), rng.choice([0.8, 0.95, 0.99]))
        added = pool[np.argsort(np.abs(model(pool) - limit))[:400]][rng.permutation(400)[:count]]
    else:
        steps = 0.3 * 0.02 ** np.linspace(0, 1, count)[:, None] * rng.standard_normal((count, n))
        added = np.abs(pool[model(pool).argmax()] + steps)
        added = np.minimum(added, 2 - added).clip(1e-3, 1 - 1e-3)
    u = np.vstack([rng.random((rows, n)), added])
    return rng.permutation(u) if "shuffled" in kind else u


def read(draw, kind, seed, is_stated):
    rng = np.random.default_rng(seed)
    n, rows = int(rng.choice([2, 3, 5, 9])), int(rng.choice([32, 50, 64, 100, 256]))
    model = MODELS[rng.integers(len(MODELS))]
    inputs = {f"x{j}": MARGINALS[rng.integers(3)] for j in range(n)}
    u = draw(kind, model, rows, n, rng)
    columns = {name: each.ppf(u[:, j]) for j, (name, each) in enumerate(inputs.items())}
    files = gather([[table_of(columns | {"y": model(u)}, "t")]])
    stated = Stated(inputs=tuple(inputs), distributions=inputs if is_stated else {})
    return dataset_of(files, assign_roles(files, stated), stated), rows


def main(count=200):
    warnings.filterwarnings("ignore", "The balance properties")
    for is_stated in (True, False):
        print("Stated distributions" if is_stated else "Guessed distributions")
        for kind in ("random", "latin hypercube", "sobol", "sorted", "correlated"):
            found = Counter()
            for seed in range(count):
                notes = read(ordinary, kind, seed, is_stated)[0].output.notes
                found.update({f"{n.code} {n.level}" for n in notes if n.code in CODES})
            print(f"  {kind}, notes in {count}: {dict(found)}", flush=True)
        for kind in ("limit", "limit, shuffled", "search", "search, shuffled"):
            found = Counter()
            for seed in range(count):
                dataset, rows = read(picked, kind, seed, is_stated)
                used = max(map(len, dataset.samples.values()), default=0)
                if any(each.level == "serious" for each in dataset.output.notes):
                    found["asked"] += 1
                else:
                    found["missed" if dataset.copula or used > 1.25 * rows else "left out"] += 1
            print(f"  {kind}: {dict(found)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
