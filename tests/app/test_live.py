"""`LiveStudy`, and the notebook that is built on it."""

import json
from dataclasses import replace
from typing import get_args

import holoviews as hv
import numpy as np
import pytest
from bokeh.document import Document

import mfpce_app
import mfpce_core as mf
from mfpce_app.plots.kinds import PlotKind
from tests.manual import ROOT


def test_no_watcher_sees_an_impossible_pair():
    live, seen = mfpce_app.LiveStudy(mf.benchmark("ishigami", w=4, q=2)), []
    live.param.watch(lambda *_: seen.append((live.w, live.q)), ["w", "q"])
    live.w = 1
    live.q = 3
    live.param.update(w=2, q=0)
    assert seen == [(1, 1), (3, 3), (2, 0)]
    with pytest.raises(ValueError, match="at most"):
        live.w = 99
    assert (live.w, live.q) == (2, 0)


def test_the_study_and_its_plots_follow_the_parameters():
    live = mfpce_app.LiveStudy(mf.benchmark("borehole"))
    bars = live.plot("indices")
    live.param.update(w=2, q=1, cost_ratio=0.25)
    same = mf.benchmark("borehole", w=2, q=1, cost_ratio=0.25)
    assert live.study.to_dict() == same.to_dict()
    assert bars[()].Bars.Total["r_w"] == mfpce_app.plot(same, "indices").Bars.Total["r_w"]


def test_scattered_runs_take_caps_on_their_degrees():
    x = np.random.default_rng(0).uniform(-1, 1, (30, 2))
    inputs = dict.fromkeys("ab", mf.Uniform(-1, 1))
    live = mfpce_app.LiveStudy(mf.regress(x, x[:, 0] + x[:, 1] ** 3, inputs))
    assert live.w is None
    live.w = 1
    assert live.study.fit.pce.indices.sum(axis=1).max() == 1


OF_A_GRID = sorted(set(get_args(PlotKind)) - {"groups", "validation", "along"})


@pytest.mark.slow
@pytest.mark.parametrize("kind", OF_A_GRID)
def test_a_drawn_plot_survives_every_change_of_setting(kind):
    study = mf.benchmark("ishigami", w=4, q=1)
    live = mfpce_app.LiveStudy(replace(study, question=replace(study.question, above=12.0)))
    plot = live.plot(kind)
    hv.renderer("bokeh").get_plot(plot, doc=Document())
    for setting in ({"q": 0}, {"w": 1}, {"w": 5, "q": 2}, {"cost_ratio": 0.5}):
        live.param.update(**setting)
    layers = (
        each.traverse(specs=[hv.Element]) for each in (plot[()], mfpce_app.plot(live.study, kind))
    )
    for drawn, plain in zip(*layers, strict=True):
        assert drawn.dframe().equals(plain.dframe())


def test_the_axes_follow_the_setting():
    live = mfpce_app.LiveStudy(mf.benchmark("short_column", w=2, q=1))
    figure = (
        hv.renderer("bokeh").get_plot(live.plot("runs", inputs=("P", "M")), doc=Document()).state
    )
    live.w = 5
    assert figure.x_range.end > live.study.fit.low_runs.x[:, 2].max()


@pytest.mark.slow
def test_the_notebook_runs():
    cells = json.loads((ROOT / "docs/lecture.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    names["plots"].get_root()
    names["live"].w, names["ratio"].value = 1, 1 / 4
    assert (names["live"].study.fit.label, names["live"].cost_ratio) == ("SG-0-1", 1 / 4)
