import numpy as np
import pytest

from mfpce_core.fitting.regression.kernel import TrainingData, _neg_log_likelihood, posterior
from mfpce_core.fitting.regression.prior import Prior

RNG = np.random.default_rng(0)
DATA = TrainingData(
    features=RNG.normal(size=(3, 20, 11)),
    trends=np.column_stack([np.ones(20), RNG.normal(size=20)]),
    low_bases=RNG.normal(size=(2, 20, 4)),
    y=RNG.random(20),
)
PRIOR = Prior(np.zeros(3), np.array([True, False, True]), n_low_kernels=2, may_transform=True)
SCORES = PRIOR.start + RNG.normal(0, 0.3, len(PRIOR.start))


def test_the_gradient_is_that_of_the_likelihood():
    def value(scores):
        return _neg_log_likelihood(DATA, PRIOR.hyperparameters(scores))[0]

    steps = 1e-5 * np.eye(len(SCORES))
    gradient = [(value(SCORES + step) - value(SCORES - step)) / 2e-5 for step in steps]
    found = PRIOR.chain_rule(_neg_log_likelihood(DATA, PRIOR.hyperparameters(SCORES))[1])
    assert found == pytest.approx(gradient, rel=1e-4, abs=1e-6)


def test_leave_one_out_residuals_do_not_see_their_own_run():
    variances = PRIOR.hyperparameters(np.append(SCORES[:-1], 0))

    def prediction(y):
        found = posterior(TrainingData(DATA.features, DATA.trends, DATA.low_bases, y), variances)
        return y[0] - found.alpha[0] / found.precision[0, 0]

    assert prediction(DATA.y + 5 * np.eye(20)[0]) == pytest.approx(prediction(DATA.y))
