"""A program written against the third release's library keeps working."""

import math
import re
import runpy
from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest

import mfpce_app
import mfpce_core as mf
from tests.manual import run_examples
from tests.release.second.test_names import assert_takes, lacking

HERE = Path(__file__).parent
# The names that are new, or that gained an argument. The earlier releases' pins have the others.
SIGNATURES = {
    "analyze": "high low=None inputs=None output=None cost_ratio=None * ok_label=() "
    "missing_name=None footer=None tolerance=None transform=None title='' labels=None units=None",
    "benchmark": "name low=1 w=None q=None * tolerance=0.02",
    "compare": "high lows inputs=None cost_ratios=None output=None",
    "explore": "high low inputs w=None q=None",
    "as_study": "fit",
    "Constant": "value",
    "Estimate": "value lower upper",
    "Study.moments": "self",
    "Study.quantile": "self level",
    "Study.probability": "self above=None below=None",
    "Study.what_if": "self changes",
    "Study.tightening": "self",
    "Study.fixable": "self tolerance=0.01",
    "Study.predict": "self points",
    "Study.export": "self path",
    "Study.discrepancy": "self",
}
ESTIMATE = "value lower upper"
FIGURES = "cost_ratio r2_lh mare_lh index_gap error equivalent_runs saving verdict"
FUNCTIONS = "sin cos tan asin acos atan sinh cosh tanh exp log log10"
INPUTS = dict.fromkeys("ab", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((30, 2))
Y = X @ [1, 2]


@pytest.fixture(scope="module")
def study():
    return mf.load(HERE / "studies/limit.mfpce")


@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
@pytest.mark.slow
def test_its_documented_examples_run(page):
    """Their assertions quote fresh fits, so each is evaluated but need not be true."""
    run_examples(re.sub(r"^assert ", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE))


@pytest.mark.parametrize("name", SIGNATURES)
def test_its_names_take_the_same_arguments(name):
    assert name.partition(".")[0] in mf.__all__
    assert_takes(attrgetter(name)(mf), SIGNATURES[name])


def test_its_answers_have_the_same_attributes(study):
    moments, fixable = study.moments(), study.fixable()
    prediction = study.predict({"a": [0.25, 9], "b": [0.5, 0.5], "c": [0.5, 0.5]})
    estimates = (
        *(moments.mean, moments.std, study.quantile(0.95), study.probability(above=2)),
        *(study.tightening()["a"], fixable.total_order, study.assessment.equivalent_runs),
        prediction,
    )
    assert all(isinstance(estimate, mf.Estimate) for estimate in estimates)
    assert not lacking(prediction, ESTIMATE)
    assert prediction.outside.tolist() == [False, True]
    assert (fixable.names, fixable.inputs["c"]) == (("c",), mf.Constant(0.5))
    assert study.tolerance == 0.05
    assert not lacking(study.assessment, "break_even_ratio next_runs")
    assert not lacking(study.discrepancy(), "names first_order total_order")


def test_two_limits_mean_between_them_or_beyond_either():
    uniform = mf.explore("a + 0 * b", None, INPUTS, w=2)
    assert uniform.probability(above=0.2, below=0.5).value == pytest.approx(0.3, abs=0.01)
    assert uniform.probability(above=0.5, below=0.2).value == pytest.approx(0.7, abs=0.01)


def test_an_exported_surrogate_predicts_and_knows_its_region(study):
    study.export("model.py")
    model = runpy.run_path("model.py")
    points = np.array([[0.25, 0.5, 0.5], [9, 0.5, 0.5]])
    assert model["predict"](points)[0] == pytest.approx(1 + 1 + 0.01, abs=0.01)
    assert model["outside"](points).tolist() == [False, True]


def test_a_table_takes_a_logarithm_and_names_for_display():
    table = {"a": X[:, 0], "b": X[:, 1], "y": np.exp(Y)}
    names = {"title": "Growth", "labels": {"a": "Span"}, "units": {"a": "m"}}
    found = mf.analyze(table, inputs=INPUTS, transform="log", **names).to_dict()
    assert {key: found[key] for key in (*names, "transform")} == names | {"transform": "log"}
    assert found["total_order"] == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.01)


def test_compared_models_have_the_same_attributes():
    lows = {"shifted": (X, Y + 1), "flawed": (X, Y + X[:, 0] ** 2)}
    ratios = {"shifted": 0.1, "flawed": 0.2}
    compared = mf.compare((X[:8], Y[:8]), lows, INPUTS, ratios)
    assert isinstance(compared, Mapping)
    assert isinstance(compared["flawed"], mf.Study)
    assert set(compared.tied) <= set(compared.ranking) == set(lows)
    assert set(FIGURES.split()) <= set(compared.to_frame())
    found = compared.to_dict()
    assert {"ranking", "tied", "message", "models"} <= set(found)
    for name, model in found["models"].items():
        assert {*FIGURES.split(), "study"} <= set(model)
        assert model["cost_ratio"] == model["study"]["cost_ratio"] == ratios[name]


def test_any_fit_becomes_a_study():
    fit = mf.project(lambda x: x @ [1, 2], INPUTS, 2)
    assert mf.as_study(fit).to_dict()["total_order"] == pytest.approx({"a": 0.2, "b": 0.8})
    assert isinstance(mfpce_app.plot(fit), hv.Overlay)
    assert hasattr(mfpce_app.explorer(fit), "show")


def test_a_formula_has_the_same_syntax():
    """Each term but the first is constant, and those add up to -4 + 512 + 1 + 2 + 3."""
    formula = "a + -2^2 + 2^3**2 + (pi > e) + where(b <= 2, max(1, 2), min(0, 1)) + sqrt(abs(-9))"
    assert mf.explore(formula, None, INPUTS, w=1).fit.pce.mean == pytest.approx(514.5)
    for function in FUNCTIONS.split():
        expected = getattr(math, function)(0.5)
        study = mf.explore(f"a + {function}(0.5)", None, {"a": mf.Uniform(-1, 1)}, w=1)
        assert study.fit.pce.mean == pytest.approx(expected), function


@pytest.mark.parametrize("kind", ["effects", "histogram", "cdf"])
def test_its_new_plots(kind, study):
    assert isinstance(mfpce_app.plot(study, kind), hv.Overlay)
