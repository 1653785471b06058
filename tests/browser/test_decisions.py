"""From a limit to a what-if and a prediction, as a visitor would go."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect


def test_a_limit_a_what_if_and_the_surrogate(visit):
    app = visit("?benchmark=ishigami&w=6&q=0&tab=distribution")
    app.type("Upper limit", "3.5")  # its median, by symmetry
    expect(app.page.locator(".chance")).to_contain_text("is above 3.5 is")
    expect(app.page.locator(".chance")).to_contain_text("50")
    app.slide("above", "ArrowRight")
    expect(app.page.locator(".chance")).to_contain_text("is above 3.6 is")
    app.tab("What if")
    app.choose("Input to change", "x2")
    app.rest()
    app.choose("New distribution", "constant")
    expect(app.page.locator("table.shares")).to_contain_text("0.000")
    app.type("value", "9")
    expect(app.text("beyond the range that the runs cover")).to_be_visible()
    app.page.reload()
    expect(app.text("were held at 9")).to_be_visible()
    app.tab("Predict and export")
    Path("model.py").write_text(app.download("Download the surrogate"), encoding="utf-8")
    value = runpy.run_path("model.py")["predict"]([[1, 1, 0]])
    assert value == pytest.approx(np.sin(1) + 7 * np.sin(1) ** 2, abs=1e-2)


def test_a_target_is_met_by_a_what_if_that_outlasts_a_reload(visit):
    app = visit("?above=150&tab=failure")
    expect(app.page.locator(".finding.drivers")).to_contain_text("rw drives that chance most")
    app.tab("What if")
    app.type("Bring the chance under", "1%")
    expect(app.page.locator(".finding.target")).to_contain_text("narrow the spread of rw")
    app.click("Try it as a what-if")
    app.rest()
    app.page.reload()
    app.rest()
    after = app.page.locator("table.distribution tr").last.locator("td").last.inner_text()
    assert 0.5 < float(after.partition("%")[0]) <= 1
