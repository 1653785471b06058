"""How often a stranger's table is read rightly: python tests/benchmarks/tables.py [FIRST COUNT].

Each seed mixes traits of real tables. The true totals come from Jansen's estimator on the model.
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import mfpce_core as mf

NEUTRAL = [*"abcdefghkmpqrsuvw", "alpha", "beta", "kappa", "phi", "psi", "omega", "zeta", "mu"]
INPUT_NAMES = ["length", "width", "E", "rho", "load", "angle", "T_in", "gap", "speed", "radius"]
OUTPUT_NAMES = ["drag", "stress", "lift", "mass", "flux", "p_max", "T_out", "strain"]
MISLEADING_INPUTS = ["time", "y", "duration", "level", "target", "result_gain", "nodes", "output_p"]
MISLEADING_OUTPUTS = ["x", "x9", "input_power", "param", "length_final", "time_to_fail"]
TRAITS = ("anywhere", "siblings", "id", "runtime", "iterations", "seed", "status", "mesh")
MARGINALS = {
    "uniform": (8, stats.uniform(2, 3)),
    "normal": (3, stats.norm(20, 2)),
    "rounded": (1, stats.norm(20, 2.5)),
    "lognormal": (1, stats.lognorm(0.5, scale=3)),
    "loguniform": (1, stats.loguniform(1e-5, 1e-1)),
    "switch": (1, stats.randint(0, 2)),
    "levels": (1, stats.randint(1, 5)),
    "material": (1, stats.randint(0, 3)),
}


@dataclass
class Case:
    table: pd.DataFrame
    output: str | None  # named only among siblings, where no table could say which is meant
    totals: dict
    traits: list


def draw(kinds, rng, rows, is_latin=False):
    shape = rows, len(kinds)
    u = stats.qmc.LatinHypercube(shape[1], rng=rng).random(rows) if is_latin else rng.random(shape)
    x = np.column_stack([MARGINALS[kind][1].ppf(u[:, j]) for j, kind in enumerate(kinds)])
    return np.where(np.array(kinds) == "rounded", x.round(), x)


def model_for(kinds, rng):
    n = len(kinds)
    slopes = rng.uniform(0.3, 1.5, n) * rng.choice([-1, 1], n)
    curves, mixed = rng.normal(0, 0.12, n), rng.normal(0, 0.35)
    i, j = rng.choice(n, 2, replace=False)

    def standard(kind, values):
        if kind == "loguniform":
            return (np.log10(values) + 3) / 1.15
        values = np.array([1, 0, 2])[values.astype(int)] if kind == "material" else values
        return (values - MARGINALS[kind][1].mean()) / MARGINALS[kind][1].std()

    def model(x):
        z = np.column_stack([standard(kind, x[:, k]) for k, kind in enumerate(kinds)])
        bends = np.where(np.array(kinds) == "lognormal", 0, curves)
        return 10 + z @ slopes + z**2 @ bends + mixed * z[:, i] * z[:, j]

    return model


def true_totals(model, kinds, x, rng):
    a, b = draw(kinds, rng, 100_000), draw(kinds, rng, 100_000)
    for j in np.flatnonzero(np.isin(kinds, ["switch", "levels", "material"])):
        a[:, j], b[:, j] = rng.choice(x[:, j], (2, len(a)))  # levels are weighed as sampled
    y = model(a)
    changed = (model(np.where(np.arange(len(kinds)) == j, b, a)) for j in range(len(kinds)))
    return [np.mean((y - other) ** 2) / 2 / y.var() for other in changed]


def case_of(seed):
    rng = np.random.default_rng(seed)
    n, rows = rng.integers(2, 7), int(rng.choice([80, 150, 300]))
    is_clean, style = rng.random() < 0.2, rng.choice(["neutral", "plain", "misleading"])
    traits = [] if is_clean else [trait for trait in TRAITS if rng.random() < 0.3]
    weights = np.array([weight for weight, _ in MARGINALS.values()])
    kinds = ["uniform"] * n if is_clean else rng.choice([*MARGINALS], n, p=weights / weights.sum())
    style = "plain" if is_clean and style == "misleading" else style
    letters = list(rng.permutation(NEUTRAL))

    def name(usual):
        return str(letters.pop() if style == "neutral" else usual)

    names = [name(usual) for usual in rng.permutation(INPUT_NAMES)[:n]]
    outputs = [name(usual) for usual in rng.permutation(OUTPUT_NAMES)[:3]]
    if style == "misleading":
        names[rng.integers(n)] = str(rng.choice(MISLEADING_INPUTS))
        outputs[0] = str(rng.choice(MISLEADING_OUTPUTS))
    model, x = model_for(kinds, rng), draw(kinds, rng, rows, rng.random() < 0.5)
    y, before, after = model(x), {}, {}
    if "mesh" in traits:
        is_fine = np.arange(rows) >= 0.75 * rows
        y = np.where(is_fine, y, 0.9 * y + 0.5)
        before[name(rng.choice(["n_cells", "mesh", "N"]))] = np.where(is_fine, 64_000, 8_000)
    if "id" in traits:
        before[name("job")] = 4000 + np.cumsum(rng.integers(1, 9, rows))
    if "runtime" in traits:
        sway = 0.2 * stats.zscore(x[:, 0]) * rng.integers(2)
        after[name(rng.choice(["runtime", "cpu_s", "t_wall"]))] = 60 * rng.lognormal(sway, 0.2)
    if "iterations" in traits:
        after[name("iterations")] = rng.poisson(120, rows)
    if "seed" in traits:
        after[name("seed")] = rng.integers(0, 2**31, rows)
    if "status" in traits:
        failed = np.isin(np.arange(rows), rng.choice(rows, rows // 12, replace=False))
        y = np.where(failed, y.mean() + 4 * y.std() * rng.normal(size=rows), y)
        title, good, bad = [
            ("status", "converged", "diverged"),
            ("converged", True, False),
            ("failed", False, True),
            ("exit_code", 0, 139),
        ][rng.integers(4)]
        after[name(title)] = np.where(failed, bad, good)
    results = {outputs[0]: y}
    if "siblings" in traits:
        results |= {other: model_for(kinds, rng)(x) for other in outputs[1:]}
        results = {key: results[key] for key in rng.permutation(outputs).tolist()}
    labels = np.array(["steel", "brass", "nylon"])
    columns = [
        (title, labels[x[:, j].astype(int)] if kinds[j] == "material" else x[:, j])
        for j, title in enumerate(names)
    ]
    place = rng.integers(n) if "anywhere" in traits else n
    columns[place:place] = results.items()
    table = pd.DataFrame(before | dict(columns) | after)
    totals = dict(zip(names, true_totals(model, kinds, x, rng), strict=True))
    return Case(table, outputs[0] if "siblings" in traits else None, totals, [str(style), *traits])


def judged(case):
    """Right or wrong, whether with a serious note, and the study or the refusal."""
    try:
        study = mf.analyze(case.table, output=case.output)
    except mf.InputError as error:
        return False, True, error
    found = study.to_frame()["total_order"].to_dict()
    is_right = found.keys() == case.totals.keys() and all(
        abs(found[name] - total) <= 0.06 for name, total in case.totals.items()
    )
    return is_right, any(note.level == "serious" for note in study.notes), study


def main(first=1000, count=200):
    counts = Counter()
    for seed in range(first, first + count):
        case = case_of(seed)
        is_right, is_warned, study = judged(case)
        outcome = f"{'right' if is_right else 'wrong'}{', warned' * is_warned}"
        counts[outcome] += 1
        if len(case.traits) == 1:
            counts["clean"] += 1
            counts["clean, warned"] += is_warned
        if outcome != "right":
            codes = [n.code for n in getattr(study, "notes", ()) if n.level == "serious"]
            print(seed, outcome, case.traits, codes, flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
