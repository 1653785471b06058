import subprocess
import sys

import holoviews as hv
import pytest

import mfpce_app
import mfpce_core as mf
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
