import numpy as np
import pytest

import mfpce_core as mf


@pytest.mark.parametrize("level", [2, 3, 4])
@pytest.mark.parametrize(
    ("name", "q", "helpful"),
    [("borehole", 1, [1]), ("ishigami", 2, [1, 1, 1]), ("short_column", 2, [1, 0, 0, 1, 0])],
)
def test_the_runs_alone_give_the_papers_verdicts(name, q, helpful, level):
    for low, helps in enumerate(helpful, start=1):
        check = mf.assess(mf.benchmark(name, low, level + q, q).fit, measured=False)
        assert check.verdict == ("helps" if helps else "does_not_help")
        assert check.stands_in == (name == "borehole")
        assert not (name == "borehole" and check.same_moments)


def test_an_early_stop_helps_the_airfoil():
    assert mf.benchmark("airfoil").assessment.verdict == "helps"


@pytest.mark.parametrize("level", [0, 1])
def test_too_few_hf_runs_decide_nothing(level):
    check = mf.assess(mf.benchmark("ishigami", w=3, q=3 - level).fit, measured=False)
    assert (check.verdict, check.advice, check.stands_in) == ("undecided", "undecided", False)
    assert check.runs_to_settle["high"] == 31 - (1, 7)[level]  # the grid of level 2
    assert f"{check.runs_to_settle['high']} more HF" in check.verdict_message


def test_assess_needs_lf_runs():
    with pytest.raises(mf.InputError, match="LF runs"):
        mf.assess(mf.project(lambda x: x[:, 0], {"x": mf.Uniform(0, 1)}, 1))


def test_the_heated_rod_is_helped_as_the_page_opens_it():
    check = mf.benchmark("heated_rod").assessment
    assert check.verdict == "helps"


def test_fewer_errors_and_a_lower_cost_are_two_claims():
    dear, cheap = (mf.benchmark("short_column", cost_ratio=r).assessment for r in (1, 1 / 32))
    assert dear.verdict == cheap.verdict == "helps"
    assert (dear.advice, cheap.advice) == ("drop", "correct")
    assert "It would pay below RT" in dear.verdict_message


@pytest.mark.parametrize(
    ("slope", "noise", "answer"), [(2, 0, "yes"), (1, 0, "no"), (1.85, 0.15, "undecided")]
)
def test_standing_in_is_firm_only_when_the_intervals_can_tell(slope, noise, answer):
    rng, inputs = np.random.default_rng(0), dict.fromkeys("ab", mf.Uniform(0, 1))
    x = rng.random((60, 2))
    y = x[:20] @ [1, 2] + rng.normal(0, noise, 20)
    check = mf.assess(mf.regress_multifidelity(x[:20], y, x, x @ [1, slope], inputs))
    assert (check.stand_in_verdict, check.stands_in) == (answer, answer == "yes")
