"""Each method as a function from a problem and its runs to what it reports."""

import time
import warnings

import numpy as np

import mfpce_core as mf


def ours(problem, x, y, *low):
    start = time.process_time()
    regress = mf.regress_multifidelity if low else mf.regress
    fit = regress(x, y, *low, problem.inputs)
    if fit.pce.is_constant:
        return {"seconds": time.process_time() - start} | {
            "indices": np.zeros((2, x.shape[1])),
            "serious": True,
        }
    sobol, bounds, fresh = fit.pce.sobol(), fit.intervals(rng=0), problem.sample(2_000, 999)
    found, truth = {"seconds": time.process_time() - start}, problem.high(fresh)
    found |= {
        "indices": np.array([sobol.first_order, sobol.total_order]),
        "bounds": np.array([bounds.first_order, bounds.total_order]),
        "error": np.mean((fit.pce(fresh) - truth) ** 2) / truth.var(),
        "serious": any(note.level == "serious" for note in fit.notes),
    }
    if low:
        check = mf.assess(fit)
        found |= {
            "error_alone": np.mean((fit.high(fresh) - truth) ** 2) / truth.var(),
            "verdict": check.verdict,
            "stand_in": check.stand_in_verdict,
        }
    return found


def openturns_totals(x, y, frozen):
    """LARS with corrected leave-one-out; the degree rises until that error has twice not fallen."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    # Normal and lognormal inputs go in by their normal score, and the others by their quantile.
    normal = [d.dist.name in ("norm", "lognorm", "truncnorm", "gumbel_r") for d in frozen]
    u = np.column_stack([d.cdf(column) for d, column in zip(frozen, x.T, strict=True)])
    z = np.where(normal, np.reshape(ot.DistFunc.qNormal(u.ravel()), u.shape), 2 * u - 1)
    marginals = [ot.Normal() if k else ot.Uniform() for k in normal]
    families = [ot.HermiteFactory() if k else ot.LegendreFactory() for k in normal]
    basis = ot.OrthogonalProductPolynomialFactory(families)
    best, lowest, stalls = None, np.inf, 0
    for degree in range(1, 15):
        size = basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree)
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        algorithm = ot.FunctionalChaosAlgorithm(
            ot.Sample(z),
            ot.Sample(y[:, None]),
            ot.JointDistribution(marginals),
            ot.FixedStrategy(basis, size),
            ot.LeastSquaresStrategy(selection),
        )
        algorithm.run()
        result = algorithm.getResult()
        loo = min(result.getErrorHistory())
        best, lowest, stalls = (result, loo, 0) if loo < lowest else (best, lowest, stalls + 1)
        if stalls == 2 or size > 1000:
            break
    indices = ot.FunctionalChaosSobolIndices(best)
    return np.array([indices.getSobolTotalIndex(j) for j in range(len(frozen))])


def openturns(problem, x, y):
    start = time.process_time()
    totals = np.nan_to_num(openturns_totals(x, y, problem.frozen))
    return {"seconds": time.process_time() - start, "indices": np.array([totals, totals])}


def gaussian_process(problem, x, y):
    """Matérn 5/2, with one length an input. Its indices are sampled, and that is not timed."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    start, centre, scale = time.process_time(), x.mean(axis=0), x.std(axis=0)
    shape = kernels.Matern(np.full(x.shape[1], 3.0), (0.1, 1e3), nu=2.5)
    kernel = kernels.ConstantKernel() * shape + kernels.WhiteKernel(1e-4, (1e-9, 1))
    with warnings.catch_warnings(action="ignore"):
        model = GaussianProcessRegressor(kernel, normalize_y=True).fit((x - centre) / scale, y)
    seconds = time.process_time() - start
    indices = problem.sobol(lambda points: model.predict((points - centre) / scale), 13)
    return {"seconds": seconds, "indices": np.nan_to_num(indices)}


def kriging(problem, x, y, x_low, y_low):
    """SMT's multi-fidelity kriging, with its default settings."""
    from smt.applications.mfk import MFK

    start, model = time.process_time(), MFK(theta0=[1.0] * x.shape[1], print_global=False)
    model.set_training_values(x_low, y_low, name=0)
    model.set_training_values(x, y)
    with warnings.catch_warnings(action="ignore"):
        model.train()
    seconds = time.process_time() - start
    indices = problem.sobol(lambda points: model.predict_values(points)[:, 0], 12)
    return {"seconds": seconds, "indices": np.nan_to_num(indices)}
