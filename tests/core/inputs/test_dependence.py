from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.inputs.dependence import dependence_of

INPUTS = dict.fromkeys("abc", mf.Normal(0, 1))
TOML = "[inputs]\n" + "".join(
    f'{n} = {{ distribution = "normal", mean = 0, std = 1 }}\n' for n in "abc"
)
PAIR = '[[correlation]]\nbetween = ["a", "b"]\nvalue = {}\n'


def drawn(r, rows, seed):
    return np.random.default_rng(seed).multivariate_normal(
        [0] * 3, [[1, r, 0], [r, 1, 0], [0, 0, 1]], rows
    )


def test_a_correlation_of_three_tenths_is_found_in_200_runs_and_never_called_inexpressible():
    found = [dependence_of(np.exp(drawn(0.3, 200, seed)), INPUTS) for seed in range(100)]
    assert sum(copula is not None for copula, _ in found) >= 88  # Fisher's z gives a power of 92%
    assert not any(beyond for _, beyond in found)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "n"), [(8, 3), (12, 8), (30, 5), (50, 20)])
def test_small_independent_designs_pass(rows, n):
    inputs = {str(j): mf.Uniform(0, 1) for j in range(n)}
    designs = (stats.qmc.LatinHypercube(n, rng=seed).random(rows) for seed in range(100))
    assert sum(dependence_of(x, inputs) != (None, []) for x in designs) <= 4


def test_dependence_beyond_a_copula_is_serious_and_names_its_inputs():
    rng = np.random.default_rng(0)
    free, u = rng.random(150), rng.uniform(-1, 1, 150)
    parts = dict(
        zip(("tin", "zinc", "lead"), rng.dirichlet([2, 3, 4], 150).round(4).T, strict=True)
    )
    for columns in (parts, {"tin": u, "zinc": u**2 + 0.1 * rng.normal(size=150)}):
        table = {"heat": free, **columns, "y": free + columns["tin"] * np.exp(columns["zinc"])}
        study = mf.analyze(table, output="y")
        if "zinc" not in study.inputs:  # which could be a result of tin
            assert "--role zinc=input" in study.notes[0].message
            study = mf.analyze(table, output="y", roles={"zinc": "input"})
        note = next(note for note in study.notes if note.code == "dependent_inputs")
        assert note.level == "serious"
        assert f"of {', '.join(columns)} are" in note.message


def test_failures_in_one_corner_are_no_correlation():
    x = np.random.default_rng(0).random((300, 2))
    y = np.where(x.sum(axis=1) > 1.2, np.nan, x @ [1, 2])
    assert "shapley" not in mf.analyze((x, y)).to_dict()


def test_a_design_draws_from_the_stated_copula_and_its_analysis_leads_with_shapley(result, capsys):
    Path("inputs.toml").write_text(TOML + PAIR.format(0.3) + '[groups]\npair = ["a", "b"]\n')
    assert main(["design", "inputs.toml", "--n-high", "256", "--out", "d.csv"]) == 0
    table = pd.read_csv("d.csv")
    assert table[["a", "b", "c"]].corr().to_numpy()[0] == pytest.approx([1, 0.3, 0], abs=0.03)
    table.assign(y_high=table.a + table.b + table.c).to_csv("d.csv", index=False)
    found = result("analyze", "d.csv", "--inputs", "inputs.toml")
    assert found["shapley"] == pytest.approx({"a": 13 / 36, "b": 13 / 36, "c": 10 / 36}, abs=0.002)
    assert found["variance"] == pytest.approx(3.6, rel=1e-3)
    assert found["groups"]["pair"]["shapley"] == pytest.approx(26 / 36, abs=0.002)
    main(["analyze", "d.csv", "--inputs", "inputs.toml"])
    text = capsys.readouterr().out
    assert text.index("Shapley effect ") < text.index("First-order")


def test_a_stated_zero_overrules_the_samples(result):
    x = drawn(-0.9, 100, 0)
    pd.DataFrame({**dict(zip("abc", x.T, strict=True)), "y": x @ [1, 1, 0.1]}).to_csv(
        "t.csv", index=False
    )
    Path("plain.toml").write_text(TOML)
    Path("zero.toml").write_text(TOML + PAIR.format(0))
    estimated = result("analyze", "t.csv", "--inputs", "plain.toml")
    assert "extrapolation" not in estimated["notes"]
    assert estimated["correlation"][0]["value"] == pytest.approx(-0.9, abs=0.05)
    stated = result("analyze", "t.csv", "--inputs", "zero.toml")
    assert "shapley" not in stated
    assert "samples have a and b at -0." in stated["notes"]["dependent_inputs"]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (PAIR.format(2), "'a' and 'b'"),
        (PAIR.format(0.1) + PAIR.format(0.2), "twice"),
        ('[groups]\ng = ["a", "d"]\n', "names 'd'"),
        (
            'm = { distribution = "discrete", values = ["x", "y"] }\n'
            + PAIR.format(0.5).replace('"b"', '"m"'),
            "labels of 'm'",
        ),
    ],
)
def test_a_faulty_statement_is_refused(extra, words, refusal):
    Path("inputs.toml").write_text(TOML + extra)
    assert words in refusal("design", "inputs.toml", "--n-high", "8", "--out", "d.csv")


def test_groups_have_intervals_that_hold_the_closed_form():
    x = np.random.default_rng(1).uniform(-np.pi, np.pi, (90, 3))
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    inputs = dict.fromkeys("abc", mf.Uniform(-np.pi, np.pi))
    group = mf.analyze((x, y), inputs=inputs, groups={"g": ["b", "c"]}).to_dict()["groups"]["g"]
    for kind, truth in (("first_order", 0.442411), ("total_order", 0.686095)):
        lower, upper = group["intervals"][kind]
        assert lower - 1e-6 < truth < upper + 1e-6 < lower + 0.2


def test_labels_that_follow_each_other_are_dependent():
    first, other = np.random.default_rng(0).integers(2, size=(2, 200))
    labels = dict.fromkeys("ab", mf.Discrete(["x", "y"]))
    follows = np.where(np.arange(200) < 10, other, first)
    assert dependence_of(np.c_[first, follows] * 1.0, labels)[1] == ["a", "b"]
    assert dependence_of(np.c_[first, other] * 1.0, labels)[1] == []
