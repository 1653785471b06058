import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main

STIFFNESS = {"steel": 4.0, "brass": 1.0, "nylon": 2.0}
CHANCES = [0.5, 0.3, 0.2]
INPUTS = {
    "material": mf.Discrete(list(STIFFNESS), CHANCES),
    "bolts": mf.Discrete([1, 2, 4, 8]),
    "load": mf.Uniform(0, 3),
}
# A product of independent factors: each has a mean square over its squared mean.
RATIOS = np.array([9.1 / 2.7**2, 21.25 / 3.75**2, 3 / 1.5**2])
FIRST = (RATIOS - 1) / (RATIOS.prod() - 1)
TOTAL = FIRST * RATIOS.prod() / RATIOS


def model(x):
    return np.array(list(STIFFNESS.values()))[x[:, 0].astype(int)] * x[:, 1] * x[:, 2]


def runs(count):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "material": rng.choice(list(STIFFNESS), count),
            "bolts": rng.choice([1, 2, 4, 8], count),
            "load": rng.uniform(0, 3, count),
        }
    )
    return table, table["material"].map(STIFFNESS) * table["bolts"] * table["load"]


FITS = {
    "gauss": lambda: mf.project(model, INPUTS, level=4),
    "leja": lambda: mf.project(model, INPUTS, level=5, rule="leja"),
    "two fidelities": lambda: mf.project_multifidelity(
        model, lambda x: model(x) + x[:, 2], INPUTS, w=4, q=3
    ),
    "regression": lambda: mf.regress(*runs(80), INPUTS),
    "adapt": lambda: mf.adapt(model, None, INPUTS, budget=150, tolerance=1e-6),
}


@pytest.mark.parametrize("method", FITS)
def test_every_method_gives_the_closed_form(method):
    pce = FITS[method]().pce
    assert pce.mean == pytest.approx(2.7 * 3.75 * 1.5)
    assert pce.sobol().first_order == pytest.approx(FIRST, abs=1e-6)
    assert pce.sobol().total_order == pytest.approx(TOTAL, abs=1e-6)


def test_renaming_labels_changes_no_index_even_in_a_rough_fit():
    x, y = runs(40)
    table = x.assign(y=np.sqrt(y) + np.sin(3 * x["load"]))
    renamed = table.replace({"steel": "A", "brass": "Z", "nylon": "M"})
    assert mf.analyze(renamed).to_dict()["total_order"] == pytest.approx(
        mf.analyze(table).to_dict()["total_order"], abs=1e-9
    )


def test_a_label_that_never_ran_is_serious_and_an_unknown_one_is_refused():
    x, y = runs(60)
    kept = x["material"] != "nylon"
    note = mf.regress(x[kept], y[kept], INPUTS).notes[0]
    assert (note.code, note.level, "nylon" in note.message) == ("unseen_value", "serious", True)
    with pytest.raises(mf.InputError, match=r"'oak'.*steel, brass, nylon"):
        mf.regress(x.replace({"nylon": "oak"}), y, INPUTS)


@pytest.mark.slow
@pytest.mark.parametrize("design", [("--w", "4"), ("--n-high", "64")])
def test_a_design_holds_labels_and_its_study_can_be_saved(design, result, tmp_path):
    (tmp_path / "i.toml").write_text(
        f"""[inputs]
        material = {{distribution = "discrete", values = {[*STIFFNESS]}, probabilities = {CHANCES}}}
        bolts = {{ distribution = "discrete", values = [1, 2, 4, 8] }}
        load = {{ distribution = "uniform", low = 0, high = 3 }}"""
    )
    assert main(["design", "i.toml", *design, "--out", "d.csv"]) == 0
    table = pd.read_csv("d.csv")
    table["y_high"] = table["material"].map(STIFFNESS) * table["bolts"] * table["load"]
    table.to_csv("d.csv", index=False)
    found = result(
        "analyze", "d.csv", "--inputs", "i.toml", "--save", "s.mfpce", "--report", "r.html"
    )
    assert list(found["total_order"].values()) == pytest.approx(TOTAL, abs=1e-6)
    assert mf.load("s.mfpce").inputs == INPUTS


@pytest.mark.parametrize(
    ("values", "chances", "cause"),
    [
        ([1], None, "2 to 30"),
        (["a", "A"], None, "each value once"),
        (["a", 1], None, "unless all are labels"),
        ([1, 2], [0.5, 0.7], "sum to 1"),
        ([1, 2], [1.0], "one for each"),
    ],
)
def test_bad_values_are_refused(values, chances, cause):
    with pytest.raises(mf.InputError, match=cause):
        mf.Discrete(values, chances)


def test_numbers_in_a_named_column_are_labels_where_they_can_be():
    grade = mf.project(lambda x: 10.0 * x[:, 0], {"g": mf.Discrete(["1", "2", "3"])}, 1).pce
    np.testing.assert_allclose(grade({"g": [1, 2]}), [0, 10], atol=1e-12)
    np.testing.assert_allclose(grade(np.array([[1], [2]])), [10, 20])
    switch = mf.project(lambda x: 5.0 * (x[:, 0] == 0), {"s": mf.Discrete([True, False])}, 1).pce
    np.testing.assert_allclose(switch({"s": [1, 0]}), [5, 0], atol=1e-12)
