"""No two statements about LF contradict each other."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.fitters.catalogue import rules_of
from tests.core.fitting.test_regression import points

CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
RATIOS = (1e-3, 1 / 32, 1 / 4, 1, 3)
LEADS = {"replace": "Replace", "correct": "Correct", "drop": "Drop"}


def assert_is_one_answer(study):
    checks = [replace(study, cost_ratio=ratio).assessment for ratio in RATIOS]
    assert len({(each.verdict, each.break_even_ratio) for each in checks}) == 1
    for ratio, check in zip(RATIOS, checks, strict=True):
        saving, even = check.saving, check.break_even_ratio
        assert check.verdict_message.startswith(LEADS.get(check.advice, ("Too early", "There is")))
        if math.isnan(saving.value):
            assert (check.advice, check.verdict, even) == ("undecided", "undecided", None)
            continue
        assert saving.lower <= saving.value <= saving.upper < 1
        assert (saving.value > 1e-6) == (even is not None and ratio < even - 1e-6)
        if check.advice in ("replace", "correct"):
            assert check.verdict == "helps"
            assert saving.value > 0
            assert "does not help" not in check.verdict_message
        if check.advice == "replace":
            assert check.stands_in
            assert check.same_moments
        if check.advice == "drop":
            assert saving.value <= 1e-6
        if check.verdict == "does_not_help":
            assert (check.advice, even) == ("drop", None)
            assert check.equivalent_runs.value <= study.fit.n_high + 1e-6
            assert not check.chance > 0.5
        assert (check.runs_to_settle is not None) == check.verdict_message.startswith("Too early")
    values = [each.saving.value for each in checks]
    assert not (np.diff(values) > 1e-9).any()
    alone = mf.assess(study.fit, cost_ratio=study.cost_ratio)
    assert alone.verdict_message == study.assessment.verdict_message


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, each in BENCHMARKS.items() if each.lows])
def test_on_every_benchmark_rule_and_pair_of_levels(name):
    problem = BENCHMARKS[name]
    for low in range(1, len(problem.lows) + 1):
        for rule in rules_of(problem):
            for w, q in mf.benchmark(name, low, rule=rule).fitter.pairs:
                study = mf.benchmark(name, low, w, q, rule=rule)
                if study.assessment:
                    assert_is_one_answer(study)
                    assert study.assessment.basis == "measured" or q == 0


def wavy(x):
    return np.sin(4 * x[:, 0] + 3 * x[:, 1] ** 2) * (1 + x[:, 0]) + x[:, 2]


@pytest.mark.slow
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    n_high=st.sampled_from([5, 9, 14, 25]),
    times=st.sampled_from([1, 2, 5]),
    scale=st.sampled_from([0, 1, -2.5]),
    flaw=st.sampled_from([1e-4, 0.05, 0.5, 3]),
    pitch=st.sampled_from([1, 8, 1e4]),
    correction=st.sampled_from(["auto", "additive", "scaled"]),
)
def test_on_generated_tables(n_high, times, scale, flaw, pitch, correction):
    x = points(n_high * times, 3)
    low = scale * wavy(x) + flaw * np.sin(pitch * (x @ [0.3, -1, 0.8]))
    study = mf.analyze((x[:n_high], wavy(x[:n_high])), (x, low), CUBE, correction=correction)
    if study.assessment:
        assert_is_one_answer(study)


def test_a_pilot_of_random_numbers_is_dropped():
    x, rng = points(12, 3), np.random.default_rng(0)
    trend, noise = wavy(x) - wavy(x).mean(), rng.normal(size=12)
    noise -= 0.9 * trend * (noise @ trend) / (trend @ trend)  # so that r² is near 0
    check = mf.analyze((x, wavy(x)), (x, noise), CUBE).assessment
    assert check.advice == "drop"
    assert "no relation" in check.verdict_message


def test_a_copy_of_hf_replaces_it():
    x = points(100, 3)
    check = mf.analyze(
        (x[:20], wavy(x[:20])), (x, 1.001 * wavy(x)), CUBE, cost_ratio=0.1
    ).assessment
    assert (check.advice, check.break_even_ratio) == ("replace", pytest.approx(1))
    assert check.saving.value == pytest.approx(0.9)


def test_the_papers_count_is_explained_beside_the_saving():
    study = mf.benchmark("borehole")
    advice = next(each for each in study.findings if each.code == "verdict")
    assert study.to_dict()["cost_share"] == pytest.approx(0.177, abs=1e-3)
    assert "The paper counts only whole grids" in advice.reason
    assert "17.7%" in advice.reason


@pytest.mark.parametrize("rule", ["leja", "clenshaw_curtis"])
def test_lf_helps_ishigami_with_nested_rules(rule):
    check = mf.benchmark("ishigami", rule=rule).assessment
    assert (check.verdict, check.advice, check.basis) == ("helps", "correct", "measured")


def test_lf_helps_where_it_makes_a_coarser_grid_exact():
    inputs = dict.fromkeys(("load", "span", "depth"), mf.Uniform(1, 2))
    check = mf.explore("load*span + depth^2", "load*span", inputs).assessment
    assert (check.verdict, check.advice) == ("helps", "correct")
    assert check.saving.value == pytest.approx(1 - (7 + 31 / 32) / 31)  # levels 1 and 2, for 2


def test_the_short_columns_third_model_helps_since_it_is_worth_more_runs():
    study = mf.benchmark("short_column", low=3)
    assert study.assessment.equivalent_runs.value > study.fit.n_high
    assert study.assessment.verdict == "helps"


def test_the_airfoil_saves_at_an_accuracy_that_is_reached():
    check = mf.benchmark("airfoil").assessment
    assert (check.advice, check.accuracy) == ("correct", 0.02)
    assert "do not reach 1e-3" in check.verdict_message


@pytest.mark.parametrize(
    ("options", "cause"), [({"q": 0}, "With q = 0"), ({"correction": "none"}, "set to ignore LF")]
)
def test_no_verdict_comes_with_its_true_reason(options, cause):
    check = mf.benchmark("ishigami", **options).assessment
    assert (check.advice, check.verdict, check.runs_to_settle) == ("undecided", "undecided", None)
    assert cause in check.verdict_message
    assert "few runs" not in check.verdict_message


def test_an_input_that_lf_has_right_is_not_blamed_through_the_scale():
    x = points(80, 3)
    high = 3 * x[:, 0] + x[:, 1] + x[:, 2] ** 2
    low = 3 * x[:, 0] + 4 * x[:, 1] + 3 * x[:, 2] ** 2
    study = mf.analyze((x[:20], high[:20]), (x, low), CUBE)
    assert study.discrepancy().total_order[0] == pytest.approx(0, abs=1e-6)
    assert "wrong mostly in b" in str(study)


def test_a_true_scale_is_kept_where_it_leaves_one_input_wrong():
    x = points(100, 3)
    high = np.exp(1.5 * x[:, 0]) * np.sin(3 * x[:, 1]) + 2 * x[:, 2] ** 2 + x[:, 0] * x[:, 2]
    study = mf.analyze((x[:20], high[:20]), (x, 0.8 * high + 0.5 * x[:, 2] + 1), CUBE)
    assert "LF is wrong mostly in c." in str(study)


def test_a_copy_replaces_hf_though_neither_is_well_fitted():
    x = points(12, 3)
    assert mf.analyze((x, wavy(x)), (x, wavy(x)), CUBE).assessment.advice == "replace"


@pytest.fixture(scope="module")
def compared():
    x = points(100, 3)
    lows = {
        "closer": (x, wavy(x) + 0.15 * np.sin(9 * x[:, 1] * x[:, 2])),
        "lacking": (x, wavy(x) + 1.5 * x[:, 2]),
    }
    return mf.compare((x[:14], wavy(x[:14])), lows, CUBE)


def test_the_winner_is_explained_by_the_runner_up(compared):
    assert compared.ranking == ["lacking", "closer"]
    assert "it is closer to HF, but what lacking misses is easier to correct" in str(compared)


def test_a_fit_has_one_error_wherever_it_is_quoted(compared):
    study = compared["closer"]
    error = compared.rows["closer"]["error"]
    assert study.fit.evidence().facts["with_low"] ** 0.5 == pytest.approx(error, rel=1e-3)


def test_a_saved_study_and_its_report_hold_the_whole_comparison(compared):
    compared.save("all.mfpce")
    assert str(mf.compare("all.mfpce")) == str(compared)
    assert main(["analyze", "all.mfpce", "--report", "r.html"]) == 0
    report = Path("r.html").read_text(encoding="utf-8")
    assert "The LF models compared" in report
    assert "lacking, which ranks first" in report
    compared["closer"].save("one.mfpce")
    with pytest.raises(mf.InputError, match="no comparison"):
        mf.compare("one.mfpce")
