"""Formulas and pins in the page's state; the paper's figures; and the answers of the course."""

import re

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_app.course import pictures
from mfpce_app.course.figures import FIGURES
from mfpce_app.course.paper import figure
from mfpce_app.views.frame import page_html
from mfpce_core.api import demonstrations
from tests.app.visits import act, address, after, choose, downloaded, drop, edit, text_of, typed

CORRECTIONS = ("additive", "scaled")
OWN = (
    choose(benchmark="formula"),
    typed("formula", "x + 2*y", "0"),
    typed("formula", "x + y", "1"),
)


def totals(session):
    return session.shown.study.fit.pce.sobol().total_order


def test_a_link_holds_the_formulas_the_distributions_and_the_pin():
    wider = edit("parameter", 2, "formula", "x", "high")
    session = after(*OWN, act("pin_this"), wider, choose(w=4))
    opened = after(act("link", address(session)))
    assert totals(opened) == pytest.approx([0.5, 0.5])
    assert re.search(
        "Pinned. Your model, with LF 1.*SG-2-3 at RT = 1/32.*Now:.*SG-3-4", text_of(opened)
    )


def test_a_mistaken_formula_stays_in_its_box_and_changes_nothing():
    session = after(*OWN, typed("formula", "x + 2y", "0"))
    assert "At character 6" in text_of(session)
    assert 'value="x + 2y"' in page_html(session)
    assert totals(session) == pytest.approx([0.2, 0.8])


def test_a_benchmark_keeps_its_hf_when_its_lf_is_edited():
    session = after(choose(benchmark="ishigami", tab="formula"), typed("formula", "sin(x1)", "1"))
    study = session.shown.study
    assert study.reference.sobol.total_order == pytest.approx([0.5576, 0.4424, 0.2437], abs=1e-4)
    assert study.fit.low.sobol().total_order == pytest.approx([1, 0, 0])


def test_a_problem_file_opens_as_it_was_downloaded():
    problem = downloaded("problem.toml", *OWN)
    assert totals(after(drop(**{"problem.toml": problem}))) == pytest.approx([0.2, 0.8])


@pytest.mark.slow
@pytest.mark.parametrize("key", FIGURES)
def test_each_figure_of_the_paper_is_drawn_or_tabulated(key):
    pieces = figure(key)
    assert pieces["table"] or pieces["chart1" if pieces["picture"] else "chart0"].lines


def test_the_papers_costs_stand_beside_ours():
    assert "47.38%47.38%" in figure("ishigami.ratios")["table"].striptags()


def test_step_1_has_parallel_lines_without_interaction():
    chart, _, caption = pictures.shares(0)
    assert np.ptp([np.diff(np.ravel(mark["y0"])) for mark in chart.lines], axis=0).max() < 1e-12
    assert "a alone 0.800; b alone 0.200" in caption


def test_step_2_keeps_the_earlier_coefficients():
    few, more = (demonstrations.partial_sum(degree)[1] for degree in (2, 5))
    assert set(few.coefficients) < set(more.coefficients)


def test_step_3_counts_the_interaction_in_both_totals():
    sobol = demonstrations.leading_terms(4)[1].sobol()
    assert sobol.total_order.sum() - 1 == pytest.approx(1 - sobol.first_order.sum())
    assert sobol.total_order.sum() > 1.01


def test_step_4_takes_five_to_ten_times_the_runs_and_six_weeks():
    runs = np.array([demonstrations.grid_sizes(8, level)[0] for level in (1, 2, 3, 4)])
    assert all(5 < ratio < 10 for ratio in runs[1:] / runs[:-1])
    assert runs[2] // (24 * 7) == 6


def test_step_5_is_exact_with_three_runs():
    assert "With 3 HF and 17 LF runs, the fit's error is 0%" in pictures.correction(0)[2]


def test_steps_6_and_7_blame_the_scale():
    added, scaled = (mf.benchmark("short_column", 2, 5, 2, correction=c) for c in CORRECTIONS)
    assert added.fit.low.std / mf.benchmark("short_column").fit.pce.std == pytest.approx(
        10, rel=0.1
    )
    assert added.fit.correction.std > mf.benchmark("short_column").fit.pce.std
    assert added.current.e_total > mf.benchmark("short_column", 2, 3, 0).current.e_total
    assert scaled.current.e_total < added.current.e_total / 10


@pytest.mark.slow
def test_step_8_ends_with_enough_runs():
    assert "Do not stop yet." in pictures.trust(0)[2]
    assert "You have enough runs." in pictures.trust(8)[2]


def test_step_9_stops_paying_at_a_small_flaw():
    advice = [demonstrations.spoiled(flaw).assessment.advice for flaw in (0, 0.1)]
    assert advice == ["correct", "drop"]
    assert "from the runs alone" in pictures.spoiled(0)[2]


def test_step_7_names_its_models():
    names = [text for _, _, text in pictures.price(1 / 32)[1].legend]
    assert {"LF 4, r² = 0.70", "LF 2, r² = 0.76"} <= set(names)


def test_a_formula_waits_for_its_range_which_is_typed_from_the_left():
    steps = choose(benchmark="formula"), typed("formula", "", "1")
    steps += (typed("formula", "log(x - 1)", "0"),)
    assert "first at x=" in text_of(after(*steps))
    low, high = (
        edit("parameter", 2, "formula", "x", "low"),
        edit("parameter", 4, "formula", "x", "high"),
    )
    session = after(*steps, low, high)
    assert session.shown.study.reference.mean == pytest.approx(1.5 * np.log(3) - 1)
