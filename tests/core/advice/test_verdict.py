import pytest

import mfpce_core as mf


@pytest.mark.parametrize("level", [2, 3, 4])
@pytest.mark.parametrize(
    ("name", "q", "helpful"),
    [("borehole", 1, [1]), ("ishigami", 2, [1, 1, 1]), ("short_column", 2, [1, 0, 0, 1, 0])],
)
def test_the_verdicts_are_the_papers(name, q, helpful, level):
    for low, helps in enumerate(helpful, start=1):
        check = mf.benchmark(name, low, level + q, q).assessment
        assert check.verdict == ("helps" if helps else "does_not_help")
        assert check.stands_in == (name == "borehole")
        assert not (name == "borehole" and check.same_moments)


def test_an_early_stop_helps_the_airfoil():
    assert mf.benchmark("airfoil").assessment.verdict == "helps"


@pytest.mark.parametrize("level", [0, 1])
def test_too_few_hf_runs_decide_nothing(level):
    check = mf.benchmark("ishigami", w=3, q=3 - level).assessment
    assert (check.verdict, check.stands_in) == ("undecided", False)
    assert "level 2 would settle it" in check.verdict_message


def test_assess_needs_lf_runs():
    with pytest.raises(mf.InputError, match="LF runs"):
        mf.assess(mf.project(lambda x: x[:, 0], {"x": mf.Uniform(0, 1)}, 1))
