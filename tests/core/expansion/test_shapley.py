from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_core.fitting.shares import shapley_result
from mfpce_core.inputs.copula import Copula

NORMALS = dict.fromkeys("abcd", mf.Normal(0, 1))


def linear_effects(slopes, matrix):
    """By the definition: every order, with each conditional variance in closed form."""
    n, effects = len(slopes), np.zeros(len(slopes))
    covariances = matrix @ slopes
    orders = list(permutations(range(n)))
    for order in map(list, orders):
        known = [order[:k] for k in range(1, n + 1)]
        explained = [
            covariances[s] @ np.linalg.solve(matrix[np.ix_(s, s)], covariances[s]) for s in known
        ]
        effects[order] += np.diff([0, *explained])
    return effects / len(orders) / (slopes @ covariances)


def random_case(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=4), np.corrcoef(rng.normal(size=(4, 7)))


@pytest.mark.parametrize("seed", range(4))
def test_a_correlated_linear_model_gives_its_closed_form(seed):
    slopes, matrix = random_case(seed)
    pce = mf.PCE(NORMALS, np.eye(4, dtype=int), slopes)
    assert pce.shapley(matrix) == pytest.approx(linear_effects(slopes, matrix), abs=0.003)


@pytest.mark.parametrize("seed", range(3))
def test_a_correlation_estimated_from_400_runs_is_close_and_its_interval_covers(seed):
    slopes, matrix = random_case(seed)
    x = np.random.default_rng(seed).multivariate_normal(np.zeros(4), matrix, 400)
    study = mf.analyze((x, x @ slopes), inputs=NORMALS)
    frame, truth = study.to_frame(), linear_effects(slopes, matrix)
    assert frame["shapley"].to_numpy() == pytest.approx(truth, abs=0.05)
    assert ((frame["shapley_lower"] < truth) & (truth < frame["shapley_upper"])).all()
    assert study.is_reliable


def test_a_nonlinear_model_matches_quadrature_of_its_conditional_means():
    def model(a, b):
        return np.exp(a) * b + np.sin(3 * b)

    inputs, r = {"a": mf.Uniform(0, 2), "b": mf.Beta(2, 3, 0, 2)}, -0.7
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    weights, given = weights / weights.sum(), nodes[:, None]
    other = r * given + np.sqrt(1 - r * r) * nodes
    a, b = (lambda g, m=m: m.to_scipy().ppf(stats.norm.cdf(g)) for m in inputs.values())
    by_a, by_b = model(a(given), b(other)), model(a(other), b(given))
    mean = weights @ by_a @ weights
    variance = weights @ by_a**2 @ weights - mean**2
    first, second = (weights @ (y @ weights - mean) ** 2 / variance for y in (by_a, by_b))
    pce = mf.project(lambda x: model(*x.T), inputs, 7).pce
    assert pce.shapley({("a", "b"): r})[0] == pytest.approx((first + 1 - second) / 2, abs=0.004)
    x = np.random.default_rng(0).random((80, 2)) * 2
    found = mf.analyze((x, model(*x.T)), inputs=inputs, correlation={("b", "a"): r}).to_dict()
    assert (found["mean"], found["variance"]) == pytest.approx((mean, variance), rel=0.003)


def test_independent_inputs_split_each_interaction_evenly_and_groups_add_theirs():
    terms = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 2]])
    pce = mf.PCE(NORMALS, terms, np.sqrt([0.2, 0.2, 0.6]))
    assert pce.shapley() == pytest.approx([0.3, 0.3, 0.2, 0.2], abs=1e-14)
    group = pce.sobol().group(["a", "b"])
    assert (group.first_order, group.total_order) == pytest.approx((0.4, 1.0))
    with pytest.raises(mf.InputError, match="no input 'e'"):
        pce.sobol().group(["e"])


def test_a_frame_of_correlations_matches_by_name():
    slopes, matrix = random_case(0)
    frame = pd.DataFrame(matrix, list("abcd"), list("abcd")).loc[list("dcab"), list("badc")]
    pce = mf.PCE(NORMALS, np.eye(4, dtype=int), slopes)
    assert pce.shapley(frame) == pytest.approx(pce.shapley(matrix))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "among a, b, c cannot"),
        ({("a", "b"): 1.2}, "'a' and 'b' needs a value between"),
        ({("a", "z"): 0.2}, "names 'z'"),
        ({("a", "a"): 0.2}, "two different"),
        (0.5 * np.eye(4), "looks like a covariance"),
        (np.eye(4) + 0.5 * np.eye(4, k=3), "'a' and 'd', 0.5, differs"),
        (np.eye(3), "each of a, b, c, d"),
        (np.full((4, 4), np.nan), "between -1 and 1"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused_by_name(given, words):
    with pytest.raises(mf.InputError, match=words):
        mf.PCE(NORMALS, np.eye(4, dtype=int), np.ones(4)).shapley(given)


@pytest.mark.parametrize("chance", [0.5, 0.15])
def test_a_switch_tells_only_the_range_of_its_score(chance):
    inputs = {"on": mf.Discrete([0, 1], [1 - chance, chance]), "b": mf.Normal(0, 1)}
    pce = mf.PCE(inputs, np.array([[0, 1]]), np.ones(1))
    # Half of the variance of b's two conditional means.
    truth = (0.8 * stats.norm.pdf(stats.norm.ppf(chance))) ** 2 / (chance * (1 - chance)) / 2
    assert pce.shapley({("on", "b"): 0.8})[0] == pytest.approx(truth, abs=0.005)
    g = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000)
    x = np.column_stack([g[:, 0] > stats.norm.isf(chance), g[:, 1]])
    found = mf.analyze((x, g[:, 1]), inputs=inputs).to_dict()
    assert found["shapley"]["on"] == pytest.approx(truth, abs=0.03)


def test_a_frame_of_correlations_is_matched_by_name_or_refused():
    pce = mf.PCE(dict.fromkeys("abc", mf.Normal(0, 1)), np.eye(3, dtype=int), np.ones(3))
    matrix = [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]]
    for rows in (list("CBA"), None, [1, 2, 3]):
        effects = pce.shapley(pd.DataFrame(matrix, rows, list("CBA")))
        np.testing.assert_allclose(effects, np.array([1, 1.8, 1.8]) / 4.6, atol=0.005)
    with pytest.raises(mf.InputError, match="has no 'a'"):
        pce.shapley(pd.DataFrame(matrix, list("xyz"), list("xyz")))


def test_inputs_that_cancel_exactly_leave_no_effects():
    pce = mf.PCE(dict.fromkeys("ab", mf.Normal(0, 1)), np.eye(2, dtype=int), np.array([1.0, -1.0]))
    with pytest.raises(mf.InputError, match="constant"):
        pce.shapley({("a", "b"): 1})


@pytest.mark.parametrize(("spread", "powers"), [(0.3, [1, 3, -1, -3]), (0.5, [2, 1, 1, 1])])
@pytest.mark.slow
def test_the_intervals_allow_for_sampling_a_heavy_tail(spread, powers):
    """Of exp(slopes @ z), a set of inputs explains expm1 of what it explains of the sum."""
    matrix, slopes = np.eye(4), np.array(powers) * np.log1p(spread**2) ** 0.5
    matrix[0, 1] = matrix[1, 0] = 0.6
    truth = np.zeros(4)
    for order in map(list, permutations(range(4))):
        steps = slopes[order] @ np.linalg.cholesky(matrix[np.ix_(order, order)])
        truth[order] += np.diff(np.expm1(np.cumsum(steps**2)), prepend=0)
    inputs = dict.fromkeys("abcd", mf.LogNormal(1, spread))
    fit = mf.project(lambda x: (x**powers).prod(axis=1), inputs, 7)
    lower, upper = shapley_result(fit.draws, fit.estimated_error(), Copula(matrix)).bounds.T
    assert ((lower < truth / truth.sum()) & (truth / truth.sum() < upper)).all()
