"""A program written against the second release's library keeps working."""

import inspect
import sys
from ast import literal_eval
from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest

import mfpce_app
import mfpce_core as mf
from tests.manual import run_released_examples

HERE = Path(__file__).parent
RUNNER = "jobs=1 executor=None progress=False"
DEGREES = "correction='auto' max_low_degree=None max_correction_degree=None"
TABLE_OPTIONS = (
    "middle=() middle_cost_ratios=() correlation=None groups=None low_output=None fidelity=None "
    "high_label=None low_label=None failure_value=None roles=None drop_rows=() sheet=None w=None "
    "q=None correction=None threshold=None early_stop=False"
)
# The names that are new, or that gained an argument. ../test_interface.py has the others.
SIGNATURES = {
    "analyze": f"high low=None inputs=None output=None cost_ratio=None * {TABLE_OPTIONS}",
    "analyze_outputs": "high low=None outputs=None inputs=None cost_ratio=None * "
    "standardise=None progress=False",
    "benchmark": "name low=1 w=None q=None * cost_ratio=None rule='gauss' correction=None "
    "threshold=0.001",
    "load": "path",
    "suggest": "fit budget cost_ratio=None tolerance=? rng=0",
    "project_multilevel": "models inputs levels * rule='gauss' correction='additive'",
    "regress_multilevel": f"levels inputs * {DEGREES}",
    "adapt": "high low inputs * cost_ratio=0.03125 budget=None tolerance=None grid_only=False",
    "command_model": "command inputs * store templates=() timeout=None read=None result=None "
    + RUNNER,
    "Discrete": "values probabilities=None",
    "Note": "code message level='caution'",
    "Study.save": "self path",
    "Studies.save": "self path",
    "Fit.intervals": "self rng=0",
    "PCE.shapley": "self correlation=None rng=0",
}
APP_SIGNATURES = {"explorer": "study=None", "plot": "study kind='indices' * inputs=None"}
NAMES = (
    "PCE Beta Discrete Fit Gamma Gumbel InputError LogNormal LogUniform Normal Note Studies Study "
    "Triangular TruncatedNormal Uniform Weibull adapt analyze analyze_outputs assess benchmark "
    "command_model function_model load project project_multifidelity project_multilevel regress "
    "regress_multifidelity regress_multilevel suggest"
)
FIT = "pce high low correction rho correction_kind n_high n_low method label notes"
ADEQUACY = (
    "verdict verdict_message error_ratio chance stand_in_verdict stands_in same_moments "
    "stand_in_message tolerance index_gap mean_gap std_gap next_runs"
)
COLUMNS = {
    kind + end for kind in ("first_order", "total_order") for end in ("", "_lower", "_upper")
}
PLOTS = "indices interactions effect decay convergence error runs agreement validation forecast"
INPUTS = dict.fromkeys("ab", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((40, 2))


def high(x):
    return np.exp(x @ [1, 2])


def middle(x):
    return high(x) + x[:, 0]


def low(x):
    return middle(x) + x[:, 1] ** 2


def lacking(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


def stored(name):
    return mf.load(HERE / f"studies/{name}.mfpce")


def assert_takes(function, signature):
    """A default of ? must exist, but may be written in any way."""
    now = inspect.signature(function)
    positional, keywords = (part.split() for part in (signature + "*").split("*")[:2])
    then = dict(word.partition("=")[::2] for word in positional + keywords)
    names = list(then)
    assert list(now.parameters)[: len(positional)] == names[: len(positional)]
    now.bind(*positional, **dict.fromkeys(names[len(positional) :]))
    now.bind(**then)
    now.bind(**{key: None for key, default in then.items() if not default})
    for key, default in then.items():
        assert default in ("", "?") or repr(now.parameters[key].default) == default, key


@pytest.fixture(scope="module")
def study():
    return mf.analyze((X[:10], high(X[:10])), (X, low(X)), INPUTS)


@pytest.fixture(scope="module")
def studies():
    a, b = X[:8].T
    table = {"a": a, "b": b, "u_1": a + 2 * b, "u_2": 20 * a + 10 * b, "u_3": a + b, "u_4": a - b}
    return mf.analyze_outputs(table, inputs=INPUTS)


@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
@pytest.mark.slow
def test_its_documented_examples_run(page):
    run_released_examples(page.read_text(encoding="utf-8"))


def test_its_names_are_public():
    assert set(NAMES.split()) <= set(mf.__all__)
    assert not lacking(mf, NAMES)
    assert set(APP_SIGNATURES) <= set(mfpce_app.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_its_names_take_the_same_arguments(name):
    assert_takes(attrgetter(name)(mf), SIGNATURES[name])


@pytest.mark.parametrize("name", APP_SIGNATURES)
def test_its_notebook_calls_take_the_same_arguments(name):
    assert_takes(getattr(mfpce_app, name), APP_SIGNATURES[name])


def test_several_outputs_take_the_options_of_one():
    options = dict(word.split("=") for word in TABLE_OPTIONS.split())
    table = {"a": X[:8, 0], "b": X[:8, 1], "y": X[:8] @ [1, 2]}
    defaults = {key: literal_eval(text) for key, text in options.items()}
    assert list(mf.analyze_outputs(table, None, ["y"], INPUTS, 0.5, **defaults)) == ["y"]


def test_the_defaults_that_a_signature_does_not_show(study, studies):
    assert (study.cost_ratio, study.threshold, studies.standardise) == (1 / 32, 1e-3, True)
    assert studies.overall.total_order == pytest.approx([0.5, 0.5])


def test_suggest_has_a_tolerance_of_0_02():
    """The noises leave margins of about 0.017 and 0.022, and one far off on either side."""
    x, answers = X[:20], []
    for noise in (0.01, 0.04, 0.05, 0.15):
        fit = mf.regress(x, x @ [1, 2] + noise * np.sin(1e3 * x[:, 0]), INPUTS)
        plan, stated = mf.suggest(fit, 2), mf.suggest(fit, 2, tolerance=0.02)
        assert (plan.is_enough, plan.message) == (stated.is_enough, stated.message)
        assert plan.is_enough == (plan.margins[0] <= 0.02)
        answers.append(plan.is_enough)
    assert (answers[0], answers[-1]) == (True, False)


def test_a_suggestion_has_the_same_attributes(study, studies):
    for subject in (study.fit, study, studies):
        plan = mf.suggest(subject, 3)
        assert not lacking(plan, "is_enough message")
        assert plan.x_high.shape[1:] == plan.x_low.shape[1:] == (2,)
        assert plan.cost == pytest.approx(len(plan.x_high) + len(plan.x_low) / 32)
        assert len(plan.margins) == len(plan.budgets) > 0


def test_a_study_has_the_same_attributes(study):
    for each in (study, stored("one_output")):
        assert isinstance(each, mf.Study)
        assert isinstance(each.fit, mf.Fit)
        assert not lacking(each.fit, FIT)
        assert not lacking(each.fit.validation, "observed predicted error")
        assert not lacking(each.assessment, ADEQUACY)
        assert not lacking(mf.assess(each.fit), ADEQUACY)
        assert all(isinstance(note, mf.Note) for note in each.notes)
        assert list(each.inputs) == list(each.to_frame().index) == ["a", "b"]
        assert set(each.to_frame()) >= COLUMNS
        assert each.fit.intervals().total_order.shape == (2, 2)
        assert "<table" in each._repr_html_()
    assert set(stored("correlated").to_frame()) >= {"shapley", "shapley_lower", "shapley_upper"}
    grid = stored("grid").fit
    assert (grid.w, grid.q, grid.rule) == (3, 1, "leja")


def test_studies_have_the_same_attributes(studies):
    assert isinstance(studies, mf.Studies)
    assert isinstance(studies, Mapping)
    assert list(studies) == ["u_1", "u_2", "u_3", "u_4"]
    assert not lacking(studies.overall, "first_order total_order shapley")
    assert studies.to_frame().loc[("u_1", "b"), "total_order"] == pytest.approx(0.8)
    alone = studies["u_1"]
    assert (alone.assessment, alone.fit.low, alone.fit.correction) == (None, None, None)


def test_fits_of_three_levels_have_the_same_attributes():
    runs = [(X[:n], model(X[:n])) for n, model in ((40, low), (20, middle), (8, high))]
    regression = mf.regress_multilevel(runs, INPUTS)
    projection = mf.project_multilevel([low, middle, high], INPUTS, [3, 2, 1])
    for fit in (regression, projection, stored("three_levels").fit):
        assert not lacking(fit, FIT)
        cheapest, between = fit.lower_levels
        assert not lacking(between, "runs pce verdict error_ratio")
        assert fit.n_low == len(cheapest.runs) > len(between.runs) > fit.n_high
        assert fit.low(X) == pytest.approx(cheapest.pce(X))


def test_an_adaptive_fit_has_the_same_attributes():
    fit = mf.adapt(high, None, INPUTS, budget=15, grid_only=True)
    assert not lacking(fit, f"{FIT} cost error_estimate stopped_by history spending")


def test_an_expansion_gives_groups_and_shapley_effects():
    pce = mf.project(lambda x: x.sum(axis=1), dict.fromkeys("abc", mf.Normal(0, 1)), 2).pce
    group = pce.sobol().group(["a", "b"])
    assert (group.first_order, group.total_order) == pytest.approx((2 / 3, 2 / 3))
    assert pce.shapley() == pytest.approx([1 / 3] * 3)
    assert pce.shapley({("a", "b"): 0.5}) == pytest.approx([0.375, 0.375, 0.25], abs=0.01)


def test_a_command_model_reads_a_file_by_pattern():
    Path("solver.py").write_text("open('out.txt', 'w').write('CL = 4 in 9 steps')")
    command = [sys.executable, "solver.py", "{a}", "{b}"]
    model = mf.command_model(command, INPUTS, store="runs", read=r"CL = (\S+)", result="out.txt")
    assert model(X[:1]) == pytest.approx([4])


@pytest.mark.parametrize("kind", PLOTS.split())
@pytest.mark.slow
def test_its_plots(kind, study):
    assert isinstance(mfpce_app.plot(study, kind), hv.Overlay | hv.HeatMap)


def test_its_plots_of_groups_outputs_and_chosen_inputs(study, studies):
    for figure in (
        mfpce_app.plot(stored("correlated"), "groups"),
        mfpce_app.plot(stored("correlated")),
        mfpce_app.plot(studies, "indices"),
        mfpce_app.plot(studies, "along"),
        mfpce_app.plot(study, "effect", inputs="a"),
        mfpce_app.plot(study, "runs", inputs=("a", "b")),
    ):
        assert isinstance(figure, hv.Overlay | hv.HeatMap)
    total = study.to_frame()["total_order"]["b"]
    assert mfpce_app.plot(study).Bars.Total["b"] == pytest.approx(total)


def test_the_page_opens_on_a_study():
    assert hasattr(mfpce_app.explorer(stored("grid")), "show")
