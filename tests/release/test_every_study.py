"""Every release's stored studies answer every question, with intervals that hold the truth."""

import json
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from tests.release.formulas import FORMULAS

HERE = Path(__file__).parent
STORED = {f"{path.parents[1].name}/{path.stem}": path for path in HERE.glob("*/studies/*.mfpce")}
# A fresh study of these runs refuses most questions too.
UNBOUNDED = "third/axes_only"
# This one opens as a what-if, which has no runs of its own.
WHAT_IF = "third/changed"
# The true answers are themselves sampled, to this share of their scale.
SAMPLING_ERROR = 0.003
# A wider interval says nothing. The first is in standard deviations of the output.
WIDEST, WIDEST_SHARE = 1.5, 0.3


@pytest.fixture(scope="module", params=sorted(set(STORED) - {UNBOUNDED}))
def name(request):
    return request.param


@pytest.fixture(scope="module")
def whole(name):
    return mf.load(STORED[name])


@pytest.fixture(scope="module")
def outputs(name, whole):
    """Each output's study comes with its formula."""
    return list(zip(studies_in(whole), FORMULAS[name], strict=True))


def studies_in(whole):
    return list(whole.values()) if isinstance(whole, mf.Studies) else [whole]


def assert_holds(estimate, truth, scale, widest=WIDEST):
    slack = SAMPLING_ERROR * scale
    assert np.all(estimate.lower - slack <= truth), (estimate, truth)
    assert np.all(truth <= estimate.upper + slack), (estimate, truth)
    assert np.all(estimate.upper - estimate.lower < widest * scale), estimate


def assert_holds_share(estimate, truth):
    assert_holds(estimate, truth, scale=1, widest=WIDEST_SHARE)


def assert_describes(study, values, limit):
    moments, spread = study.moments(), values.std()
    assert_holds(moments.mean, values.mean(), spread)
    assert_holds(moments.std, spread, spread)
    assert_holds(study.quantile([0.1, 0.9]), np.quantile(values, [0.1, 0.9]), spread)
    assert_holds_share(study.probability(above=limit), np.mean(values > limit))


def test_it_gives_moments_quantiles_and_chances(outputs):
    for study, formula in outputs:
        assert_describes(study, formula(formula.points()), formula.limit)


def test_it_predicts_and_is_exported(outputs):
    for study, formula in outputs:
        points = formula.points()
        few, spread = points[:64], formula(points).std()
        found = study.predict(few)
        misses = np.maximum(found.lower - formula(few), formula(few) - found.upper)
        assert np.mean(misses <= SAMPLING_ERROR * spread) > 0.8
        assert np.median(found.upper - found.lower) < WIDEST * spread
        study.export("surrogate.py")
        exported = runpy.run_path("surrogate.py")["predict"]
        assert exported(few) == pytest.approx(found.value, abs=1e-6 * spread)


def test_it_answers_a_what_if(outputs):
    for study, formula in outputs:
        points = formula.points()
        # Of two correlated inputs, the one that is not held keeps its own distribution.
        points[:, 1] = held = points[0, 1]
        second = list(study.inputs)[1]
        value = ("steel", "cast iron")[int(held)] if second == "metal" else held
        assert_describes(study.what_if({second: value}), formula(points), formula.limit)


def test_it_says_what_tightening_gains(outputs):
    for study, formula in outputs:
        points, first = formula.points(), next(iter(study.inputs))
        narrowed = points.copy()
        narrowed[:, 0] = (points[:, 0] + points[:, 0].mean()) / 2
        gain = 1 - formula(narrowed).std() / formula(points).std()
        assert_holds_share(study.tightening()[first], gain)


def test_it_names_only_inputs_that_can_be_fixed(outputs):
    for study, formula in outputs:
        if formula.correlation:
            with pytest.raises(mf.InputError, match="correlated"):
                study.fixable(0.05)
            continue
        # Jansen's estimator gives each total index, from points that differ in that input alone.
        points, unimportant = formula.points(), set()
        for column, input_name in enumerate(study.inputs):
            moved = points.copy()
            moved[:, column] = np.random.default_rng(0).permutation(points[:, column])
            total = np.mean((formula(moved) - formula(points)) ** 2) / 2 / formula(points).var()
            if total < 0.05:
                unimportant.add(input_name)
        assert set(study.fixable(0.05).names) == unimportant


def test_it_judges_its_cheap_model(outputs):
    for study, formula in outputs:
        if study.fit.low is None:
            assert study.assessment is None
            continue
        assert study.assessment.verdict in ("helps", "does_not_help", "undecided")
        assert study.assessment.equivalent_runs.value > 0
        # A discrepancy is what is left of the stored HF expansion after a line through LF's.
        points = formula.points()[:256]
        high, low = study.fit.pce(points), study.fit.low(points)
        rest = high - np.polyval(np.polyfit(low, high, 1), low)
        if rest.std() < 1e-6 * high.std():
            with pytest.raises(mf.InputError, match="a scale and an offset"):
                study.discrepancy()
        else:
            assert study.discrepancy().total_order.sum() > 0.999


def test_runs_are_suggested_for_it(name, whole):
    if name == WHAT_IF:
        with pytest.raises(mf.InputError, match="what-if"):
            mf.suggest(whole, 3)
    else:
        assert 0 < mf.suggest(whole, 3).cost <= 3


def test_it_answers_alike_once_saved_again(whole, outputs):
    whole.save("again.mfpce")
    again = mf.load("again.mfpce")
    assert again.to_dict() == whole.to_dict()
    for reopened, (study, formula) in zip(studies_in(again), outputs, strict=True):
        chances = [each.probability(above=formula.limit) for each in (reopened, study)]
        assert len({(chance.value, chance.lower, chance.upper) for chance in chances}) == 1


@pytest.mark.slow
def test_the_command_gives_its_chance_and_its_report(name, capsys):
    limit = FORMULAS[name][0].limit
    options = ["--above", str(limit), "--below", "1e9", "--report", "report.html", "--json"]
    assert main(["analyze", str(STORED[name]), *options]) == 0, capsys.readouterr().err
    found = json.loads(capsys.readouterr().out)
    entries = found["outputs"].values() if "outputs" in found else [found]
    for entry, formula in zip(entries, FORMULAS[name], strict=True):
        chance = mf.Estimate(*(entry["probability"][key] for key in ("value", "lower", "upper")))
        assert_holds_share(chance, np.mean(formula(formula.points()) > limit))
    assert "chance" in Path("report.html").read_text(encoding="utf-8").lower()


def test_the_command_predicts_from_it(name):
    formula = FORMULAS[name][0]
    points = formula.points()[:8]
    table = pd.DataFrame(points, columns=list(formula.inputs))
    if "metal" in table:
        table["metal"] = table["metal"].map({0: "steel", 1: "cast iron"})
    table.to_csv("points.csv", index=False)
    assert main(["predict", str(STORED[name]), "points.csv", "--out", "predicted.csv"]) == 0
    predicted = pd.read_csv("predicted.csv").iloc[:, len(table.columns)].to_numpy()
    assert predicted == pytest.approx(formula(points), abs=0.5 * formula(points).std())


def test_runs_that_bound_nothing_are_refused_for_their_own_reason():
    study = mf.load(STORED[UNBOUNDED])
    for question in (study.moments, study.tightening, lambda: study.probability(above=1)):
        with pytest.raises(mf.InputError, match="one at a time"):
            question()


@pytest.mark.parametrize("older", ["second/three_levels", "third/saved_again"])
def test_a_missing_error_is_found_again_and_not_saved_as_total(older):
    """These runs resolve their formula, so the true error is next to nothing."""
    mf.load(STORED[older]).save("again.mfpce")
    with zipfile.ZipFile("again.mfpce") as archive:
        (output,) = json.loads(archive.read("study.json"))["outputs"]
    assert output["fit"]["error"]["relative_mse"] < 1e-3
