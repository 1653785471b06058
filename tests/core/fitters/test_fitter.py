import joblib
import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.data.dataset import dataset_of_runs
from mfpce_core.data.runs import Runs
from mfpce_core.decisions.what_if import what_if_fit
from mfpce_core.fitters.catalogue import fitter_for
from mfpce_core.fitters.fitter import Settings

MAIN, OTHER = Settings(correction="additive"), Settings(correction="scaled")


def scattered_fitter(offset=3.0):
    x = np.random.default_rng(0).uniform(-1, 1, (14, 2))
    low = offset + x[:, 0] + x[:, 1] ** 2
    inputs = {"a": mf.Uniform(-1, 1), "b": mf.Uniform(-1, 1)}
    return fitter_for(dataset_of_runs(inputs, [Runs(x, low), Runs(x[:6], 2 * low[:6])]))


def test_a_side_fit_and_its_curves_displace_nothing():
    fitter = scattered_fitter()
    fit = fitter.fit(MAIN)
    assert not fitter.has_curves(MAIN)
    curves = fitter.curves(fit, MAIN)
    side = fitter.side_fit(OTHER)
    assert fitter.agreements(side, OTHER).keys() == curves.keys()
    assert fitter.fit(MAIN) is fit
    assert fitter.curves(fit, MAIN) is curves
    fitter.fit(Settings(correction="none"))
    assert not fitter.has_curves(MAIN)
    assert fitter.side_fit(OTHER) is side


def test_a_fitter_brings_its_fit_back_from_another_process():
    def with_fit(fitter):
        return fitter, fitter.fit(MAIN)

    [(fitter, fit)] = joblib.Parallel(2)([joblib.delayed(with_fit)(scattered_fitter())])
    assert fitter.fit(MAIN) is fit


@pytest.mark.parametrize(("offset", "expected"), [(3.0, True), (0.0, False)])
def test_scattered_low_runs_divide_only_if_they_keep_their_sign(offset, expected):
    fitter = scattered_fitter(offset)
    assert fitter.can_divide(fitter.fit(MAIN)) is expected


@pytest.mark.parametrize(("name", "expected"), [("borehole", True), ("ishigami", False)])
def test_a_low_model_divides_only_if_it_keeps_its_sign(name, expected):
    study = mf.benchmark(name)
    assert study.fitter.can_divide(study.fit) is expected


def test_a_what_if_leads_back_to_the_original_fit():
    fit = scattered_fitter().fit(MAIN)
    altered = what_if_fit(fit, {"a": mf.Uniform(0, 1)})
    assert altered.original is fit.original is fit
    assert altered.has_scattered_runs
