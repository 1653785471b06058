"""What the page holds after a refusal, a saved study or a move. No browser is needed."""

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_app.choices import number
from mfpce_core.advice.designs import grid_design
from tests.app.visits import after, choose, load

A, B = np.random.default_rng(0).uniform(-1, 1, (2, 30))


def test_old_numbers_stay_marked_while_the_new_file_has_no_fit():
    short = {"a": A[:2], "b": B[:2], "y": B[:2]}
    state = after(load({"a": A, "b": B, "y": A + B}), load(short), choose(w=2))
    assert "last good result" in state.error


def test_a_refused_setting_is_taken_back():
    tables = load({"a": A[:9], "b": B[:9], "y": A[:9]}), load({"a": A, "b": B, "y": A}, "low")
    state = after(*tables, choose(correction="multiplicative"), choose(tab="runs"))
    assert "divides by LF" in state.error
    assert (state.shown.tab, state.choices.correction) == ("runs", "auto")


def test_several_outputs_on_a_grid_follow_the_sliders():
    a, b = grid_design(dict.fromkeys("ab", mf.Uniform(-1, 1)), 3, 0).points.T
    state = after(load({"a": a, "b": b, "y1": a + a * b, "y2": a**2 + b}), choose(w=1))
    assert [study.fit.label for study in state.several().values()] == ["SG-1", "SG-1"]


def test_a_saved_study_opens_with_its_choices_and_a_benchmark_keeps_the_uploads():
    own = mf.analyze({"a": A, "b": B, "y": A + B**2}, w=1, cost_ratio=0.25)
    state = after(load(own.packed()))
    assert (state.choices.w, state.choices.rt, state.own.settings.w) == (1, 0.25, 1)
    state = after(load(own.packed()), load(mf.benchmark("ishigami", w=4).packed()))
    assert (state.choices.benchmark, state.choices.w) == ("ishigami", 4)
    assert state.upload.saved


def test_a_typed_number_that_could_be_two_is_refused():
    assert (number("0,125"), number("1,5"), number("1/20")) == (0.125, 1.5, 0.05)
    with pytest.raises(ValueError, match="one or a thousand"):
        number("1,000")
