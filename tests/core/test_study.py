import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.expansion.effects import main_effect, pair_indices
from mfpce_core.study.analysis import analyse
from mfpce_core.study.catalogue import benchmark_source
from mfpce_core.study.planning import plan, saving
from mfpce_core.study.source import Settings


def analysis_of(name, low=1, w=None, q=None):
    return analyse(benchmark_source(BENCHMARKS[name], low, "gauss"), Settings(w, q))


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("borehole", [17.70, 20.82, 27.07, 39.57]),
        ("ishigami", [47.38, 54.35, 68.28, 96.16]),
        ("short_column", [36.02, 46.60, 67.78, 110.12]),
    ],
)
def test_the_papers_cost_percentages(name, shares):
    found = [100 * saving(analysis_of(name), 1 / k, 1e-3).share for k in (32, 16, 8, 4)]
    assert found == pytest.approx(shares, abs=0.006)


@pytest.mark.parametrize(("w", "q", "cost"), [(3, 1, 125), (4, 2, 325), (3, 2, 77), (3, 0, 341)])
def test_the_airfoils_lf_runs_are_free_at_hf_points(w, q, cost):
    assert analysis_of("airfoil", w=w, q=q).current.cost(0.2) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "squares"),
    [("ishigami", [0.987, 0.883, 0.883]), ("short_column", [0.925, 0.760, 0.475, 0.697, 0.591])],
)
def test_squared_correlations(name, squares):
    found = [analysis_of(name, k + 1).low_agreement.r2 for k in range(len(squares))]
    assert found == pytest.approx(squares, abs=0.006)


def test_the_planner_finds_the_cheapest_fit_and_where_it_stops_paying():
    analysis = analysis_of("borehole")
    assert analysis.low_agreement.mare == pytest.approx(0.204, abs=0.001)
    found = plan(analysis, 1 / 32, 1e-3)
    # LF alone has the right indices, and needs the level that HF needs.
    assert found.cheapest.label == "SG-0-3"
    assert found.break_even == pytest.approx((1105 - 1) / 1105)
    assert plan(analysis, 1, 1e-3).cheapest.label == "SG-3"


def test_ishigamis_effects():
    analysis = analysis_of("ishigami", w=8, q=0)
    x, effect = main_effect(analysis.fit.pce, "x2")
    assert effect == pytest.approx(7 * np.sin(x) ** 2, abs=1e-4)
    assert pair_indices(analysis.indices["high"])[2, 0] == pytest.approx(0.24368, abs=1e-5)


@pytest.mark.parametrize("level", [2, 3, 4])
@pytest.mark.parametrize(
    ("name", "q", "helpful"),
    [("borehole", 1, [1]), ("ishigami", 2, [1, 1, 1]), ("short_column", 2, [1, 0, 0, 1, 0])],
)
def test_the_verdicts_are_the_papers(name, q, helpful, level):
    for low, helps in enumerate(helpful, start=1):
        check = analysis_of(name, low, level + q, q).assessment
        assert check.verdict == ("helps" if helps else "does_not_help")
        assert check.stands_in == (name == "borehole")
        assert not (name == "borehole" and check.same_moments)


def test_an_early_stop_helps_the_airfoil():
    assert analysis_of("airfoil").assessment.verdict == "helps"


@pytest.mark.parametrize("level", [0, 1])
def test_too_few_hf_runs_decide_nothing(level):
    check = analysis_of("ishigami", w=3, q=3 - level).assessment
    assert (check.verdict, check.stands_in) == ("undecided", False)
    assert "level 2 would settle it" in check.verdict_message


def test_assess_needs_lf_runs():
    with pytest.raises(mf.InputError, match="LF runs"):
        mf.assess(mf.project(lambda x: x[:, 0], {"x": mf.Uniform(0, 1)}, 1))
