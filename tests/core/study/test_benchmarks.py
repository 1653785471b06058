import pytest

import mfpce_core as mf
from mfpce_core.analysis.planning import cheapest_grids, cost_share


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("borehole", [17.70, 20.82, 27.07, 39.57]),
        ("ishigami", [47.38, 54.35, 68.28, 96.16]),
        ("short_column", [36.02, 46.60, 67.78, 110.12]),
    ],
)
def test_the_papers_cost_percentages(name, shares):
    found = [100 * cost_share(mf.benchmark(name, cost_ratio=1 / k)) for k in (32, 16, 8, 4)]
    assert found == pytest.approx(shares, abs=0.006)


@pytest.mark.parametrize(("w", "q", "cost"), [(3, 1, 125), (4, 2, 325), (3, 2, 77), (3, 0, 341)])
def test_the_airfoils_lf_runs_are_free_at_hf_points(w, q, cost):
    assert mf.benchmark("airfoil", w=w, q=q).current.cost(0.2) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "squares"),
    [("ishigami", [0.987, 0.883, 0.883]), ("short_column", [0.925, 0.760, 0.475, 0.697, 0.591])],
)
def test_squared_correlations(name, squares):
    found = [mf.benchmark(name, k + 1).low_agreement.r2 for k in range(len(squares))]
    assert found == pytest.approx(squares, abs=0.006)


def test_the_planner_finds_the_cheapest_fit_and_where_it_stops_paying():
    study = mf.benchmark("borehole")
    assert study.low_agreement.mare == pytest.approx(0.204, abs=0.001)
    # LF alone has the right indices, and needs the level that HF needs.
    assert cheapest_grids(study).label == "SG-0-3"
    assert study.assessment.break_even_ratio == pytest.approx(1, abs=0.01)
    assert cheapest_grids(mf.benchmark("borehole", cost_ratio=1)).label == "SG-3"
