"""Shared files, opened from the disk with the network off, beside the served page."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mfpce_core as mf
from mfpce_app.cli import main
from tests.browser.driver import App

PROBLEM = """[inputs]
a = { distribution = "uniform", low = 0, high = 1 }
b = { distribution = "uniform", low = 1, high = 2 }
[model]
high = "exp(a) * b^2"
low = ["(1 + a) * b^2"]
"""
MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def offline(browser):
    context, apps = browser.browser.new_context(offline=True), []

    def open_file(path):
        apps.append(App(context, Path(path).resolve().as_uri()))
        return apps[-1]

    yield open_file
    context.close()
    assert [fault for app in apps for fault in app.faults] == []


def shown(app):
    app.rest()
    words = app.page.locator(".figure, .finding").all_inner_texts()
    return words, app.plotted("right"), app.plotted("y0")


def test_a_lecturers_formula_shows_the_same_in_the_file_as_when_served(visit, offline):
    served = visit()
    served.tab("Your runs")
    served.upload({"problem.toml": PROBLEM})
    served.tab("Answer")
    served.page.get_by_text("Share", exact=True).click()
    Path("class.html").write_text(served.download("Write the file"), encoding="utf-8")
    file = offline("class.html")
    assert shown(file) == shown(served)
    for field, key in [("w", "ArrowRight"), ("q", "Home"), ("q", "ArrowRight"), ("w", "Home")]:
        before = shown(file)
        for app in (served, file):
            app.slide(field, key)
        assert before != shown(file) == shown(served)
    file.click("Pin this setting")
    file.slide("w", "End")
    expect(file.text("Pinned.")).to_be_visible()
    cost = file.figure("Total cost").inner_text()
    file.tab("Distribution and limits")
    expect(file.page.get_by_role("textbox")).to_have_count(0)
    file.page.go_back()
    file.page.reload()
    expect(file.figure("Total cost")).to_have_text(cost)
    expect(file.text("Pinned.")).to_be_visible()
    file.click("Dark")
    file.rest()
    file.page.reload()
    expect(file.page.locator(".app.dark")).to_be_visible()


def test_the_course_has_every_step_and_its_control(visit, offline):
    assert main(["share", "course", "--out", "course.html"]) == 0
    assert Path("course.html").stat().st_size < 5e6
    served, file = visit("?tab=lessons"), offline("course.html")
    for step in range(1, 11):
        texts = []
        for app in (served, file):
            app.page.locator(f"[data-action=step][data-value='{step}']").first.click()
            app.rest()
            app.page.locator("main input[type=range]").press("End")
            app.rest()
            text = app.page.locator(".result").inner_text()
            # The file has only those links and buttons that need no server.
            links = app.page.locator(".examples").inner_text().strip()
            texts.append(text.strip().removesuffix(links).replace("PNGSVG", "").split())
        assert texts[0] == texts[1]
    file.page.locator(".examples a").first.click()
    expect(file.figure("Mean")).to_be_visible()


def test_a_study_has_a_calculator_and_its_names_stay_text(offline, capsys):
    a, b = np.random.default_rng(0).random((2, 30))
    inputs = dict.fromkeys(("a", MARKUP), mf.Uniform(0, 1))
    table = pd.DataFrame({"a": a, MARKUP: b, "y": 1 + a * b**2})
    mf.analyze(table, inputs=inputs, title=MARKUP).save("study.mfpce")
    assert main(["share", "study.mfpce", "--out", "study.html"]) == 0
    assert "reveal your runs" in capsys.readouterr().out.splitlines()[0]
    file = offline("study.html")
    assert file.page.title() == MARKUP
    file.tab("Predict and export")
    boxes = file.page.get_by_role("textbox")
    for box, text in ((boxes.first, "0.8"), (boxes.last, "0.5")):
        box.fill(text)
        box.press("Enter")
    expect(file.text("predicted to be 1.2.")).to_be_visible()
    boxes.first.fill("1,000")  # which may be one, or a thousand
    boxes.first.press("Enter")
    expect(file.text("Every input needs a number.")).to_be_visible()
    boxes.first.fill("3")
    boxes.first.press("Enter")
    expect(file.page.locator(".prediction.bad")).to_be_visible()
    expect(file.page.locator("img")).to_have_count(0)


def test_each_cheap_model_brings_its_own_cost(offline):
    assert main(["share", "airfoil_su2", "--out", "airfoil.html"]) == 0
    app = offline(Path("airfoil.html"))
    app.choose("Cheap model", "2: a coarse mesh")
    expect(app.figure("Total cost")).to_have_text(f"{71 + 341 * 0.4:.1f}")
    app.choose("Cheap model", "1: an early stop")
    expect(app.figure("Total cost")).to_have_text("125")
