import subprocess
import sys
from typing import get_args
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest

import mfpce_app
import mfpce_core as mf
from mfpce_app.plots.chart import SERIES, Axis, Chart, dots, key_of
from mfpce_app.plots.drawing import heading_html
from mfpce_app.plots.indices import sobol_chart
from mfpce_app.plots.kinds import PlotKind
from mfpce_app.plots.svg import svg_of
from tests.manual import ROOT

KINDS = "indices interactions effect decay convergence error runs agreement validation"


@pytest.mark.slow
def test_every_plot_can_be_restyled_composed_and_drawn():
    study = mf.analyze(ROOT / "assets/examples/beam.csv")
    plots = [mfpce_app.plot(study, kind).opts(width=300) for kind in KINDS.split()]
    assert len(hv.render(hv.Layout(plots), backend="bokeh").children) == len(plots)


def test_the_elements_hold_the_numbers():
    study = mf.benchmark("ishigami", w=8, q=1)
    totals = mfpce_app.plot(study).Bars.Total
    assert list(totals["input"]) == ["x1", "x2", "x3"]
    assert totals["total_order"] == pytest.approx([0.55759, 0.44241, 0.24368], abs=1e-5)
    assert mfpce_app.plot(study, "interactions")["x1", "x3"] == pytest.approx(0.24368, abs=1e-5)
    effect = mfpce_app.plot(study, "effect", inputs="x3").Curve.HF
    assert effect.dimension_values(1) == pytest.approx(3.5, abs=1e-4)


def test_a_plot_that_does_not_exist_is_refused():
    study = mf.benchmark("ishigami")
    for kind, cause in (("pie", "Choose one of: indices"), ("validation", "held out")):
        with pytest.raises(mf.InputError, match=cause):
            mfpce_app.plot(study, kind)
    with pytest.raises(mf.InputError, match="takes a study"):
        mfpce_app.plot(study.fit.pce)


@pytest.mark.slow
def test_a_plot_needs_nothing_loaded_before_it():
    script = (
        "import mfpce_app, mfpce_core as mf; mfpce_app.plot(mf.benchmark('ishigami')).opts(width=9)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_kind_that_the_type_names_is_offered():
    with pytest.raises(mf.InputError) as refusal:
        mfpce_app.plot(mf.benchmark("ishigami"), ["indices"])
    offered = str(refusal.value).partition("one of: ")[2].rstrip(".").split(", ")
    assert {*offered, "along"} == set(get_args(PlotKind))


def test_the_bars_are_those_of_the_pages_chart_but_for_every_input():
    x = np.random.default_rng(0).uniform(size=(60, 14))
    inputs = {f"x{k}": mf.Uniform(0, 1) for k in range(14)}
    study = mf.analyze((x, x @ np.arange(1.0, 15)), inputs=inputs)
    drawn = {mark.role: mark["top"] for mark in sobol_chart(study).boxes}
    totals = mfpce_app.plot(study).Bars.Total
    assert list(totals["input"]) == list(inputs)[::-1]
    assert list(totals["total_order"][:12]) == list(drawn["total_order"])


def test_elements_are_labelled_by_their_series():
    overlay = mfpce_app.plot(mf.benchmark("ishigami"), "convergence")
    labels = {element.label for element in overlay}
    assert labels == {"Threshold", "Multifidelity", "HF alone", "LF alone", "This fit"}


def test_a_users_text_stays_text_in_a_heading_and_in_a_file():
    name = '<b>"a" & b</b>'
    series = SERIES["high"].named(name)
    marks = [dots([0], [1], series, name)]
    chart = Chart(name, Axis(name, names=[name]), Axis(name), [key_of(series)], dots=marks)
    for drawn, count in ((heading_html(chart), 2), (svg_of(chart), 5)):
        assert "".join(ElementTree.fromstring(drawn).itertext()).count(name) == count
