"""How often the roles of harder tables are found: python -m tests.benchmarks.roles [FIRST COUNT].

Names say nothing. The tables have few rows, noise, correlated or whole-number inputs, outputs that
are hard to fit or derived from each other, and flags. The last column of results is asked for.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd
from scipy import stats

from mfpce_core.tables.formats.memory import table_of
from mfpce_core.tables.roles.assignment import assign_roles
from mfpce_core.tables.roles.files import gather
from mfpce_core.tables.roles.stated import Stated

TRAITS = ("correlated", "whole", "noisy", "sibling", "derived", "flag", "timing", "counter", "idle")


def model_for(n, rng):
    powers, slopes = rng.choice([-2, -1, 0.5, 1, 2, 3], n), rng.uniform(0.3, 1.5, n)
    return [
        lambda u: ((0.5 + u) ** powers).prod(axis=1),
        lambda u: np.sin(6 * u[:, 0]) * (1 + 3 * u[:, -1] ** 4) + np.sin(3 * u) @ slopes,
        lambda u: np.exp(u @ slopes) / (1 + 3 * u[:, 0] * u[:, 1]),
        lambda u: np.maximum(u @ slopes, slopes.sum() / 2.2) + 0.2 * u[:, 0],
    ][rng.integers(4)]


def table_for(seed):
    """The table, its inputs, the output to ask for or None, and its traits."""
    rng = np.random.default_rng(seed)
    n, rows = rng.integers(2, 9), rng.choice([15, 30, 60, 200])
    rows, traits = max(rows, 2 * n + 2), [trait for trait in TRAITS if rng.random() < 0.2]
    z = rng.standard_normal((rows, n))
    if "correlated" in traits:
        z[:, -1] = 0.7 * z[:, 0] + 0.71 * z[:, -1]
    u = stats.norm.cdf(z)
    x = 10 + z if rng.random() < 0.3 else 1 + 4 * u
    x = (x * rng.choice([5, 20, 100], n)).round() if "whole" in traits else x
    u, columns = u.clip(0, 1), list(x.T)
    if "idle" in traits:
        columns.insert(rng.integers(1, n), rng.permutation(columns[0]))
    inputs = len(columns)
    y = model_for(n, rng)(u)
    y += 0.25 * y.std() * rng.standard_normal(rows) * ("noisy" in traits)
    columns += [model_for(n, rng)(u)] * ("sibling" in traits)
    columns += [np.arctan(y / y.std()) * 3] * ("derived" in traits)
    columns += [(y < np.quantile(y, 0.3)).astype(int)] * ("flag" in traits)
    output = len(columns)
    columns += [y, *[rng.lognormal(4, 0.3, rows)] * ("timing" in traits)]
    table = pd.DataFrame({f"c{k}": column for k, column in enumerate(columns)})
    if "counter" in traits:
        table.insert(0, "k", np.arange(rows))
    is_asked = bool({"sibling", "derived"} & {*traits})
    return table, [f"c{k}" for k in range(inputs)], f"c{output}", is_asked, [f"{rows}x{n}", *traits]


def main(first=1000, count=300):
    counts = Counter()
    for seed in range(first, first + count):
        table, inputs, output, is_asked, traits = table_for(seed)
        stated = Stated(outputs=(output,) if is_asked else ())
        reading = assign_roles(gather([[table_of(table, "t")]]), stated)
        is_right = (list(reading.roles.inputs), reading.first) == (inputs, output)
        outcome = ("right" if is_right else "wrong") + (", asked" if reading.questions else "")
        counts[outcome] += 1
        if outcome != "right":
            print(
                seed,
                outcome,
                traits,
                set(inputs) ^ set(reading.roles.inputs),
                reading.first,
                output,
            )
    print(dict(counts))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
