"""Whether a change alters any result. From the project's root, before it and after it:

    python -m tests.benchmarks.snapshot OUT.json [--against EARLIER.json] [TABLE ...]

It analyses the benchmarks, the examples, the tests' tables in each layout, and any further tables.
"""

import argparse
import json
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mfpce_core as mf
from tests.benchmarks.tables import case_of
from tests.strangers import STRANGERS

EXAMPLES = Path(__file__).parents[2] / "assets/examples"
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
BENCHMARKS = "borehole ishigami short_column airfoil wing_weight heated_rod three_levels"


def layouts():
    a, b = np.random.default_rng(0).random((2, 60))
    high = pd.DataFrame({"a": a, "b": b, "p": np.sin(3 * a) + b**2, "s": np.exp(a * b)})
    middle, low = (high.assign(p=high.p + k * a * b, s=high.s + k * b) for k in (0.1, 0.4))
    gappy = low.assign(s=low.s.where(a < 0.7))
    long = pd.concat([high[:12], middle[:25], low], keys=["HF", "MF", "LF"], names=["fidelity"])
    wide = high[["a", "b"]].assign(p_LF=low.p, p_MF=middle.p[:25], p_HF=high.p[:12])
    tied = high.assign(b=a + b / 3)
    fit = mf.project_multifidelity(lambda x: np.exp(x @ [1, 2]), lambda x: x @ [2, 9], SQUARE, 3, 1)
    grids = [(runs.x, runs.y) for runs in (fit.high_runs, fit.low_runs)]
    return {
        "two tables": lambda: mf.analyze(high[:12], gappy, output="s"),
        "three tables": lambda: mf.analyze(
            high[:12], low, output="p", middle=[middle[:25]], middle_cost_ratios=[0.2]
        ),
        "long": lambda: mf.analyze(long.reset_index(level=0), output="p", early_stop=True),
        "wide": lambda: mf.analyze(wide),
        "renamed": lambda: mf.analyze(high[:12], low, SQUARE, "p", low_output="s"),
        "lacking input": lambda: mf.analyze(high[:20], low.drop(columns="b"), output="p"),
        "several": lambda: mf.analyze_outputs(high[:12], gappy),
        "lacking output": lambda: mf.analyze_outputs(high[:12], low.drop(columns="s")),
        "estimated copula": lambda: mf.analyze(tied[:20], tied, ["a", "b"], "p"),
        "stated copula": lambda: mf.analyze(
            high, None, SQUARE, "p", correlation={("a", "b"): 0.5}, groups={"all": ["a", "b"]}
        ),
        "grids": lambda: mf.analyze(*grids),
        "one grid": lambda: mf.analyze(grids[1], inputs=SQUARE, w=2),
        "broken grid": lambda: mf.analyze([part[1:] for part in grids[1]], inputs=SQUARE),
        "constant": lambda: mf.analyze(high.assign(p=1.0), inputs=SQUARE, output="p"),
    }


def corpus(folder, tables):
    cases = layouts()
    for name in BENCHMARKS.split():
        cases[name] = lambda name=name: mf.benchmark(name)
    for correction in ("scaled", "multiplicative", "none", "auto"):
        cases[correction] = lambda c=correction: mf.benchmark("borehole", w=3, q=2, correction=c)
    cases["poor LF"] = lambda: mf.benchmark("short_column", 5, 4, 2, rule="leja")
    cases["beam"] = lambda: mf.analyze(EXAMPLES / "beam.csv")
    cases["fin"] = lambda: mf.analyze_outputs(EXAMPLES / "fin.csv", inputs=EXAMPLES / "fin.toml")
    for kind, case in STRANGERS.items():
        if not case.outputs:
            (path := folder / f"{len(cases)}-{case.name}").write_bytes(case.content)
            cases[kind] = lambda path=path, case=case: mf.analyze(path, output=case.output)
    for seed, case in enumerate(map(case_of, range(10))):
        cases[f"generated {seed}"] = lambda case=case: mf.analyze(case.table, output=case.output)
    return cases | {path.name: lambda path=path: mf.analyze(path) for path in tables}


def result_of(make):
    try:
        return make().to_dict()
    except mf.InputError as error:
        return str(error)


def differences(old, new, where=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from differences(old.get(key), new.get(key), f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}/{position}")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{where}: {old} is now {new}"
    elif old != new:
        yield f"{where}:\n  was {old}\n  now {new}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("out", type=Path)
    parser.add_argument("tables", type=Path, nargs="*")
    parser.add_argument("--against", type=Path)
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases = corpus(Path(scratch), arguments.tables)
        found = {name: result_of(make) for name, make in cases.items()}
    arguments.out.write_text(json.dumps(found, indent=1))
    if arguments.against:
        changes = list(differences(json.loads(arguments.against.read_text()), found))
        print(
            *(change[:500] for change in changes),
            f"{len(changes)} differences in {len(found)} studies",
            sep="\n",
        )
