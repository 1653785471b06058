import numpy as np
import pytest
from scipy import stats

import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS, reference_of
from mfpce_core.expansion.metrics import index_error, total_error
from mfpce_core.fitting.projection.grid import Grid, isotropic_grid
from mfpce_core.fitting.projection.levels import count_points
from mfpce_core.fitting.projection.rules import RULES, rules_for
from tests.core.fitting.references import RESULTS

FAMILIES = {
    "u": mf.Uniform(-2, 5),
    "n": mf.Normal(1, 0.5),
    "g": mf.Gamma(3, 0.5),
    "b": mf.Beta(2, 5, 1, 3),
}


def cube(n):
    return {f"x{j}": mf.Uniform(0, 1) for j in range(n)}


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: str(result[:4]))
def test_benchmarks_match_the_references(result):
    name, low, w, q, mean, variance, first, total, e, e_total = result
    benchmark = BENCHMARKS[name]
    if low:
        models = benchmark.high, benchmark.lows[low - 1].model
        pce = mf.project_multifidelity(*models, benchmark.inputs, w, q).pce
    else:
        pce = mf.project(benchmark.high, benchmark.inputs, w).pce
    sobol, reference = pce.sobol(), reference_of(benchmark).sobol
    assert [pce.mean, pce.variance] == pytest.approx([mean, variance], rel=1e-9)
    assert [*sobol.first_order, *sobol.total_order] == pytest.approx(first + total, abs=1e-9)
    errors = index_error(sobol, reference), total_error(sobol, reference)
    assert errors == pytest.approx((e, e_total), rel=1e-4)


@pytest.mark.parametrize(
    ("n", "counts"),
    [
        (2, [1, 5, 17, 45, 97, 181, 305, 477]),
        (3, [1, 7, 31, 105, 297, 735, 1631, 3305]),
        (5, [1, 11, 71, 341, 1341, 4543, 13683]),
        (8, [1, 17, 161, 1105, 6097, 28577]),
    ],
)
def test_point_counts(n, counts):
    assert [len(isotropic_grid(cube(n), level)) for level in range(len(counts))] == counts


@pytest.mark.parametrize("rule", RULES)
def test_the_counting_formula_agrees_with_built_grids(rule):
    inputs = {"a": FAMILIES["u"], "b": FAMILIES["b"], "c": mf.Beta(3, 2)}
    for w in range(7):
        fit = mf.project_multifidelity(*[lambda x: x[:, 0]] * 2, inputs, w, w // 2, rule=rule)
        assert len(np.unique(fit.low_runs.x, axis=0)) == fit.n_low
        assert count_points(rules_for(inputs, rule), w, w - w // 2) == fit.n_low


@pytest.mark.parametrize("rule", ["clenshaw_curtis", "leja"])
def test_a_nested_rule_reuses_every_run(rule):
    small, large = ({*map(tuple, isotropic_grid(cube(3), w, rule).points)} for w in (3, 4))
    assert small < large


@pytest.mark.parametrize("rule", ["gauss", "leja"])
@pytest.mark.parametrize("seed", range(4))
def test_polynomials_in_the_basis_are_exact_in_every_family(rule, seed):
    rng = np.random.default_rng(seed)
    powers, weights = rng.multinomial(4, [0.25] * 4, size=5), rng.normal(size=5)

    def model(x):
        return np.prod(x[:, None] ** powers, axis=2) @ weights

    def expected(exponents):
        marginals = [marginal.to_scipy() for marginal in FAMILIES.values()]
        return np.prod([m.moment(int(k)) for m, k in zip(marginals, exponents, strict=True)])

    pce = mf.project(model, FAMILIES, 4, rule=rule).pce
    mean = weights @ [expected(row) for row in powers]
    square = weights @ [[expected(a + b) for a in powers] for b in powers] @ weights
    x = rng.uniform(1, 3, (20, 4))
    assert pce(x) == pytest.approx(model(x), rel=1e-8)
    assert [pce.mean, pce.variance] == pytest.approx([mean, square - mean**2], rel=1e-7)
    assert sum(pce.sobol().subsets.values()) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_indices_ignore_the_order_and_the_units_of_inputs(seed):
    rng = np.random.default_rng(seed)
    order, scales, weights = rng.permutation(4), 10.0 ** rng.integers(-9, 9, 4), rng.random(4)
    plain = mf.project(lambda x: np.exp(x @ weights), cube(4), 3).pce.sobol()
    inputs = {f"x{j}": mf.Uniform(0, scales[j]) for j in order}
    moved = mf.project(lambda x: np.exp(x / scales[order] @ weights[order]), inputs, 3).pce.sobol()
    assert moved.total_order == pytest.approx(plain.total_order[order], abs=1e-12)


def test_a_tensor_grid_resolves_its_whole_tensor_basis():
    grid = Grid(cube(2), np.array(list(np.ndindex(2, 3))))
    x = grid.points
    pce = grid.project(x[:, 0] ** 2 * x[:, 1] ** 4)
    assert len(grid) == 15
    assert [pce.mean, pce.variance] == pytest.approx([1 / 15, 1 / 45 - 1 / 225])


@pytest.mark.parametrize(
    ("marginal", "mean", "variance"),
    [
        (mf.LogNormal(500, 270), 500, 270**2),
        (mf.LogUniform(1, np.e), np.e - 1, (np.e**2 - 1) / 2 - (np.e - 1) ** 2),
        (mf.Triangular(0, 1, 4), 5 / 3, 13 / 18),
        (mf.TruncatedNormal(0, 1, 0, np.inf), (2 / np.pi) ** 0.5, 1 - 2 / np.pi),
        (mf.Gumbel(1, 2), 1 + 2 * np.euler_gamma, 4 * np.pi**2 / 6),
        (mf.Weibull(2, 3), 1.5 * np.pi**0.5, 9 * (1 - np.pi / 4)),
        (mf.Normal(1e6, 0.1), 1e6, 0.01),
        (stats.logistic(3, 2), 3, 4 * np.pi**2 / 3),
        (stats.t(12), 0, 1.2),
    ],
)
def test_each_distribution_has_its_closed_form_moments(marginal, mean, variance):
    pce = mf.project(lambda x: x[:, 0], {"x": marginal}, 6).pce
    assert [pce.mean, pce.variance] == pytest.approx([mean, variance], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("n", "level"), [(20, 3), (100, 2)])
def test_many_inputs(n, level):
    sobol = mf.project(lambda x: x.sum(axis=1), cube(n), level).pce.sobol()
    assert sobol.total_order == pytest.approx(np.full(n, 1 / n))


@pytest.mark.parametrize("correction", ["scaled", "auto"])
def test_a_scaled_correction_finds_the_scale(correction):
    def high(x):
        return np.exp(x.sum(axis=1))

    fit = mf.project_multifidelity(
        high, lambda x: 7 - high(x) / 3, cube(3), 5, 3, correction=correction
    )
    assert fit.rho == pytest.approx(-3)
    assert fit.pce.mean == pytest.approx((np.e - 1) ** 3, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mf.project(lambda x: x[:, 0] * np.nan, cube(2), 1), "NaN"),
        (lambda: mf.project(lambda x: x, cube(2), 1), "shape"),
        (lambda: mf.project(np.sum, cube(2), -1), "level"),
        (lambda: mf.project_multifidelity(np.sum, np.sum, cube(2), 2, 3), "q = 3 is above"),
        (lambda: mf.project(np.sum, cube(100), 5), "limit of 2,000,000"),
        (lambda: mf.project(np.sum, cube(101), 1), "limit is 100"),
        (lambda: mf.project(np.sum, FAMILIES, 1, rule="clenshaw_curtis"), "'n' is unbounded"),
        (lambda: mf.project(lambda x: 5 + 0 * x[:, 0], cube(2), 2).pce.sobol(), "constant"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mf.InputError, match=cause):
        call()


@pytest.mark.parametrize("marginal", [mf.TruncatedNormal(0, 1, -10, 10), mf.Beta(20, 20)])
def test_clenshaw_curtis_is_refused_before_any_run_where_rounding_would_swamp_it(marginal):
    with pytest.raises(mf.InputError, match="leja"):
        mf.project(pytest.fail, {"a": marginal}, 8, rule="clenshaw_curtis")
    fit = mf.project(lambda x: x[:, 0], {"a": marginal}, 3, rule="clenshaw_curtis")
    assert fit.pce.variance == pytest.approx(marginal.to_scipy().var())


@pytest.mark.parametrize("unit", [1e160, 1e-170])
def test_a_scaled_correction_holds_in_any_unit(unit):
    models = (lambda x, k=k: k * unit * np.exp(x[:, 0]) for k in (3, 1))
    assert mf.project_multifidelity(
        *models, cube(1), 3, 1, correction="scaled"
    ).rho == pytest.approx(3)


@pytest.mark.parametrize(("marginal", "level"), [(mf.Beta(2, 10), 7), (mf.Beta(20, 20), 6)])
def test_clenshaw_curtis_is_allowed_while_rounding_does_not_show(marginal, level):
    fit = mf.project(lambda x: x[:, 0], {"a": marginal}, level, rule="clenshaw_curtis")
    assert fit.pce.variance == pytest.approx(marginal.to_scipy().var())
