"""Small chances, what drives them, the runs that settle them, and meeting a target."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.decisions.moving import moved
from mfpce_core.wording.catalogue import say

NORMALS = dict.fromkeys("abc", mf.Normal(0, 1))
CUBE = dict.fromkeys("abc", mf.Uniform(0, 1))
CHANCES = 10.0 ** -np.arange(2, 8)
X = np.random.default_rng(0).standard_normal((80, 3))


def exact(model, inputs=NORMALS, x=X, **options):
    return mf.analyze((x, model(*x.T)), inputs=inputs, **options)


@pytest.fixture(scope="module")
def linear():
    """A standard normal output, of which a has 64% and b the rest."""
    return exact(lambda a, b, c: 0.8 * a + 0.6 * b)


def product_limit(chance):
    """The value that the product of two standard normals passes with this chance."""

    def above(t):
        return 2 * integrate.quad(lambda a: stats.norm.pdf(a) * stats.norm.sf(t / a), 0, 20)[0]

    return optimize.brentq(lambda t: math.log(above(t) / chance), 1, 25)


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        (lambda a, b, c: (a + b + c) / 3**0.5, stats.norm.isf),
        (lambda a, b, c: a * b, product_limit),
        (lambda a, b, c: (a * b) ** 2, lambda chance: product_limit(chance / 2) ** 2),
        (lambda a, b, c: a * a + b * b + c * c, stats.chi2(3).isf),
    ],
    ids=["one region", "two", "four", "all round"],
)
def test_small_chances_are_within_a_tenth_of_the_closed_forms(model, limit):
    study = exact(model)
    found = [study.probability(above=float(limit(chance))).value for chance in CHANCES]
    assert found == pytest.approx(CHANCES, rel=0.1)


def test_a_corner_of_bounded_inputs_is_found():
    study = exact(lambda a, b, c: a + b + c, CUBE, stats.norm.cdf(X))
    found = [study.probability(below=(6 * chance) ** (1 / 3)).value for chance in CHANCES]
    assert found == pytest.approx(CHANCES, rel=0.1)


def test_far_quantiles_have_finite_intervals_that_hold_them(linear):
    levels = np.array([1e-7, 1e-4, 1 - 1e-7])
    found, truth = linear.quantile(levels), stats.norm.ppf(levels)
    assert found.value == pytest.approx(truth, abs=0.02)
    assert (found.upper - found.lower < 0.2).all()


def test_correlated_inputs_have_small_chances_too():
    study = exact(lambda a, b, c: a + b, correlation={("a", "b"): 0.5})
    assert study.probability(above=5 * 3**0.5).value == pytest.approx(stats.norm.sf(5), rel=0.1)


def test_a_rare_label_can_drive_failure():
    kinds = np.where(np.arange(80) % 4, "sound", "cracked")
    table = {"a": X[:, 0], "kind": kinds, "y": X[:, 0] + 4 * (kinds == "cracked")}
    inputs = {"a": mf.Normal(0, 1), "kind": mf.Discrete(["sound", "cracked"], [0.9999, 0.0001])}
    found = mf.analyze(table, inputs=inputs).failure(above=5.5)
    truth = 1e-4 * stats.norm.sf(1.5) + stats.norm.sf(5.5)
    assert found.chance.value == pytest.approx(truth, rel=0.1)
    assert next(iter(found.drivers)) == "kind"
    assert found.point == {"a": pytest.approx(1.5, abs=1e-3), "kind": "cracked"}


def test_a_linear_model_has_the_design_point_and_cosines_of_form(linear):
    found = linear.failure(above=4)
    assert found.point == pytest.approx({"a": 3.2, "b": 2.4, "c": 0}, abs=1e-3)
    assert found.drivers == pytest.approx({"a": 0.64, "b": 0.36, "c": 0}, abs=0.02)
    assert [note.code for note in found.notes] == ["unconfirmed_chance"]


def test_the_input_with_most_variance_need_not_drive_failure():
    study = exact(lambda a, b, c: 2 * a + 0.1 * b**4 / 2)
    assert study.to_frame()["total_order"].idxmax() == next(iter(study.tightening())) == "a"
    assert next(iter(study.failure(above=15).drivers)) == "b"
    assert next(iter(study.tightening(above=15))) == "b"


def test_tightening_gives_the_chance_that_is_left(linear):
    found = linear.tightening(above=3)
    spreads = {"a": math.hypot(0.4, 0.6), "b": math.hypot(0.8, 0.3), "c": 1}
    assert list(found) == list(spreads)
    for name, spread in spreads.items():
        assert found[name].value == pytest.approx(stats.norm.sf(3 / spread), rel=0.1)


def test_the_least_tightening_meets_the_target_at_the_intervals_end(linear):
    fix = linear.meet(1e-4, above=2.5, vary=["a"])
    least = math.sqrt((2.5 / stats.norm.isf(1e-4)) ** 2 - 0.36) / 0.8
    assert (fix.outcome, list(fix.changes)) == ("met", ["a"])
    assert least - 0.04 < fix.changes["a"].std <= least
    assert linear.what_if(fix.changes).probability(above=2.5).upper == fix.chance.upper <= 1e-4


def test_the_least_shift_goes_straight_away_from_the_limit(linear):
    fix = linear.meet(1e-3, above=2.5, vary=["a", "b"], by="mean")
    shifts = np.array([fix.changes[name].mean for name in "ab"])
    assert shifts == pytest.approx(-(stats.norm.isf(1e-3) - 2.5) * np.array([0.8, 0.6]), abs=0.06)


def test_a_target_that_cannot_be_met_or_is_met_already_says_so(linear):
    hopeless, met = linear.meet(1e-6, above=2, vary="b"), linear.meet(0.1, above=2)
    assert (hopeless.outcome, hopeless.changes, hopeless.is_met) == ("impossible", {}, False)
    assert hopeless.chance.value == pytest.approx(stats.norm.sf(2 / 0.8), rel=0.1)
    assert (met.outcome, met.changes, met.is_met) == ("already", {}, True)


def test_a_target_that_a_rough_fit_cannot_promise_needs_runs():
    study = exact(lambda a, b, c: a + np.sin(3 * b) * np.cos(2 * c), x=X[:14])
    assert study.meet(1e-6, above=2, vary="a").outcome == "needs_runs"


@pytest.mark.parametrize(
    "marginal", [mf.Weibull(2, 3), mf.Gamma(3, 2), mf.Gumbel(1, 2), mf.LogUniform(1, 9)], ids=repr
)
def test_a_narrowed_input_keeps_its_far_tail(marginal):
    old, new = marginal.to_scipy(), moved(marginal, 0.5, 1).to_scipy()
    assert new.isf(1e-7) - old.mean() - 1 == pytest.approx((old.isf(1e-7) - old.mean()) / 2)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda s: s.meet(0, above=2), "A target is a chance"),
        (lambda s: s.meet(math.nan, above=2), "A target is a chance"),
        (lambda s: s.meet(1e-3), "needs a limit"),
        (lambda s: s.meet(1e-3, above=2, vary=["z"]), "no input 'z'"),
        (lambda s: s.meet(1e-3, above=2, by="luck"), "luck"),
        (lambda s: s.failure(above=math.inf), "finite number"),
        (lambda s: s.probability(above={"gain": 1}), "no output"),
        (lambda s: mf.suggest(s, 3, below="low"), "finite number"),
    ],
)
def test_a_bad_limit_or_target_is_named(linear, ask, cause):
    with pytest.raises(mf.InputError, match=cause):
        ask(linear)


TOML = (
    "[inputs]\n"
    + "".join(f'{name} = {{ distribution = "normal", mean = 0, std = 1 }}\n' for name in "abc")
    + "[outputs]\n"
)


def write_outputs(limits=""):
    a, b, c = X[:30].T
    pd.DataFrame({"a": a, "b": b, "c": c, "tip": a, "gain": 80 - b, "twin": 2 * a}).to_csv(
        "t.csv", index=False
    )
    Path("i.toml").write_text(TOML + limits)
    return "analyze", "t.csv", "--inputs", "i.toml"


def test_the_chance_of_any_limit_counts_an_overlap_once():
    write_outputs()
    studies, each = mf.analyze_outputs("t.csv", inputs="i.toml"), stats.norm.sf(4)
    apart = studies.probability(above={"tip": 4}, below={"gain": 76})
    assert apart.value == pytest.approx(2 * each, rel=0.1)
    assert studies.probability(above={"tip": 4, "twin": 8}).value == pytest.approx(each, rel=0.1)
    assert "shared_limit" in [note.code for note in studies.probability_notes(above=3)]


def test_limits_come_from_the_file_or_the_command_and_are_saved(result):
    stated = "tip = { fails_above = 2 }\ngain = { fails_below = 78 }\n"
    by_file = result(*write_outputs(stated), "--outputs", "tip", "gain", "--save", "s.mfpce")
    by_flags = result(*write_outputs(), "--above", "tip=2", "--below", "gain=78")
    assert by_file["probability"] == by_flags["probability"]
    assert by_file["probability"]["value"] == pytest.approx(1 - stats.norm.cdf(2) ** 2, rel=0.03)
    assert by_file["outputs"]["gain"]["failure"]["drivers"]["b"] > 0.95
    assert mf.load("s.mfpce").probability().to_dict() == by_file["probability"]


def test_the_command_meets_a_target_for_several_outputs_and_reports_it(result):
    limits = "--above", "tip=2", "--below", "gain=78", "--meet", "1e-3", "--vary", "a", "b"
    found = result(*write_outputs(), *limits, "--save", "s.mfpce", "--report", "r.html")
    assert found["meet"]["changes"]["a"]["std"] == pytest.approx(2 / stats.norm.isf(5e-4), abs=0.02)
    assert mf.load("s.mfpce").to_dict()["meet"] == found["meet"]
    report = Path("r.html").read_text(encoding="utf-8")
    assert "To meet the target" in report
    assert "What drives failure" in report


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ("tip = { fails_above = nan }", "finite number"),
        ("top = { fails_above = 1 }", "no output"),
        ("tip = { fails_above = 1, fails_below = 2 }", "under fails_above"),
    ],
)
def test_a_bad_stated_limit_is_named(stated, cause):
    write_outputs(stated)
    with pytest.raises(mf.InputError, match=cause):
        mf.analyze("t.csv", inputs="i.toml", output="tip")


def kinked(a, b, c):
    """Linear wherever a small sample lies, and far steeper beyond a = 2.5."""
    return a + 0.5 * b + 3 * np.maximum(a - 2.5, 0)


@pytest.mark.slow
def test_aimed_runs_find_what_lies_beyond_the_runs_and_then_stop():
    def above(b):
        return stats.norm.pdf(b) * stats.norm.sf(max(min(4.2 - b / 2, (11.7 - b / 2) / 4), -9))

    truth, x = integrate.quad(above, -8, 8)[0], X[:12]
    first = mf.suggest(exact(kinked, x=x), 6, above=4.2)
    assert not first.is_enough
    assert np.median(np.abs(first.x_high @ [1, 0.5, 0] - 4.2)) < 0.5
    for k in range(5):
        x = np.vstack([x, mf.suggest(exact(kinked, x=x), 6, above=4.2, rng=k).x_high])
    found = exact(kinked, x=x).failure(above=4.2)
    assert stats.norm.sf(4.2 / 1.25**0.5) < truth / 10  # which the first fit gave
    assert found.chance.value == pytest.approx(truth, rel=0.35)
    assert not found.notes


def test_an_exact_fit_is_not_enough_until_runs_confirm_it(linear):
    plan = mf.suggest(linear, 5, above=4)
    assert not plan.is_enough
    x = np.vstack([X, plan.x_high])
    assert mf.suggest(exact(lambda a, b, c: 0.8 * a + 0.6 * b, x=x), 0, above=4).is_enough


@pytest.mark.slow
def test_rounds_of_runs_go_on_until_the_chance_is_settled(result, capsys):
    Path("i.toml").write_text(TOML)
    Path("m.py").write_text("import sys\na, b = map(float, sys.argv[1:])\nprint(a + b * b / 4)")
    assert main(["design", "i.toml", "--n-high", "12", "--n-low", "12", "--out", "d.csv"]) == 0
    solver = f"{sys.executable} -S m.py {{a}} {{b}}"
    goal = ["--until", "0.2", "--budget", "60", "--above", "5"]
    assert main(["run", "d.csv", "--out", "r.csv", "--high", solver, *goal]) == 0
    assert "You have enough runs for this chance" in capsys.readouterr().out
    found = result("analyze", "r.csv", "--above", "5")
    truth = integrate.quad(lambda b: stats.norm.pdf(b) * stats.norm.sf(5 - b * b / 4), -9, 9)[0]
    assert found["probability"]["value"] == pytest.approx(truth, rel=0.1)
    assert "unconfirmed_chance" not in found["notes"]


@pytest.mark.slow
def test_new_runs_go_up_to_the_edge_of_the_solvers_failures():
    x = np.random.default_rng(3).random((14, 3))
    for k in range(4):
        y = np.where(x[:, 0] > 0.7, np.nan, np.sin(4 * x[:, 0]) + x[:, 1] * x[:, 2])
        x = np.vstack([x, mf.suggest(mf.analyze((x, y), inputs=CUBE), 6, rng=k).x_high])
    new = x[14:, 0]
    assert new[new < 0.7].max() > 0.63
    assert np.mean(new > 0.7) < 0.25


def test_a_target_names_the_stated_limit_that_it_leaves_out(result):
    pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "u": X[:, 0], "v": X[:, 1]}).to_csv(
        "r.csv", index=False
    )
    normal = '{ distribution = "normal", mean = 0, std = 1 }'
    limits = "u = { fails_above = 2 }\nv = { fails_above = 2 }"
    Path("i.toml").write_text(f"[inputs]\na = {normal}\nb = {normal}\n[outputs]\n{limits}\n")
    asked = ["analyze", "r.csv", "--inputs", "i.toml", "--meet", "1%", "--vary", "a"]
    alone, both = result(*asked, "--output", "u"), result(*asked, "--outputs")
    assert alone["meet"]["target"] == 0.01
    assert "a limit is also stated for v" in alone["meet"]["message"]
    plan = mf.suggest(mf.analyze("r.csv", inputs="i.toml", output="u"), 2)
    assert "a limit is also stated for v" in plan.message
    # v alone passes its limit with a chance of 2.3%, whatever a does.
    assert both["meet"]["outcome"] == "impossible"
    assert "any output" in both["meet"]["message"]


def test_small_chances_in_one_sentence_are_written_alike():
    text = say("probability", output="y", event="above 1", value=7.6e-6, lower=0, upper=1.04e-4)
    assert str(text).endswith("is 7.6e-6. Its 95% interval is 0 to 1e-4.")


def test_runs_that_span_an_output_still_confirm_its_chance_once_an_input_is_narrowed():
    square = dict.fromkeys("ab", mf.Uniform(0, 1))
    x = np.vstack([np.random.default_rng(0).random((20, 2)), [[1, 1]]])
    study = mf.analyze((x, x.sum(axis=1)), inputs=square)
    assert not study.probability_notes(above=3)
    assert not study.what_if({"a": mf.Uniform(0.3, 0.7)}).probability_notes(above=3)
