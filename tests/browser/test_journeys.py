import random
import re
from fractions import Fraction
from urllib.parse import parse_qsl
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

import mfpce_core as mf
from mfpce_app.course.steps import STEPS
from mfpce_app.plots.svg import SUBSCRIPT
from tests.browser.driver import digits_of


def table(rows, bias, inputs=2):
    x = np.random.default_rng(rows).random((rows, inputs))
    x[:2] = [[0], [1]]
    y = x[:, 0] + 2 * x[:, 1] + bias + np.sin(x[:, 2:].sum(axis=1))
    header = ["span", "load", *(f"x{j}" for j in range(2, inputs)), "force"]
    return "\n".join(",".join(map(str, row)) for row in [header, *np.c_[x, y].tolist()])


def test_an_engineer_goes_from_two_files_to_the_next_runs_and_a_reload_loses_nothing(visit):
    app = visit()
    app.page.get_by_role("link", name="Load your own runs").click()
    app.upload({"one.csv": table(40, 3), "two.csv": table(12, 0)})
    expect(app.column("two.csv").get_by_label("Taken for")).to_have_value("high")
    app.confirm()
    app.click("Swap HF and LF")
    expect(app.text("the wrong way round")).to_be_visible()
    app.rest()
    app.click("Undo")
    expect(app.figure("HF runs")).to_have_text("12")
    field = app.column("span").get_by_role("textbox", name="high")
    field.fill("2")
    field.press("Enter")
    expect(app.figure("Mean")).to_have_text(digits_of(2))
    app.page.get_by_role("link", name="Show the answer").click()
    expect(app.page.locator(".leading_input")).to_contain_text("is 0.50;")

    app.page.reload()
    expect(app.page.locator(".leading_input")).to_contain_text("is 0.50;")
    expect(app.text("Highest LF degree w")).to_be_visible()
    stranger = visit("?" + app.page.url.partition("?")[2])
    expect(stranger.text("No runs are loaded yet")).to_be_visible()
    assert "two.csv, one.csv" in app.download("Report")

    app.tab("What next")
    app.type("Budget", "3")
    expect(app.page.locator(".advice")).to_contain_text("3 HF runs")
    assert app.download("Download the runs to add").count(",1,0,,,\n") == 3
    app.tab("Your runs")
    app.click("Remove one.csv")
    expect(app.figure("LF runs")).to_have_count(0)


def test_a_lecturer_follows_the_course_and_back_and_forward_work(visit):
    app = visit("?tab=lessons")
    reading = app.page.locator(".reading")
    app.slide("value", "Home")
    expect(reading).to_contain_text("a alone 0.800; b alone 0.200; a and b together 0.000")
    for number, step in enumerate(STEPS, start=1):
        expect(app.page.get_by_role("heading", name=step.title)).to_be_visible()
        expect(app.page).to_have_url(re.compile(f"step={number}"))
        before = reading.inner_text()
        app.slide("value", "End")
        expect(reading).not_to_have_text(before)
        expect(app.page.locator(".formulas math").first).to_be_visible()
        app.page.locator("main summary").press("Enter")
        expect(app.page.locator("main details")).to_have_attribute("open", "")
        if step is not STEPS[-1]:
            app.page.get_by_role("link", name="Next step").press("Enter")
    expect(reading).to_contain_text("in the failures")
    app.page.go_back()
    expect(app.page.get_by_role("heading", name=STEPS[8].title)).to_be_visible()
    app.page.go_back()
    expect(app.page.get_by_role("heading", name=STEPS[7].title)).to_be_visible()
    app.page.go_back()
    app.page.get_by_role("link", name="An LF model too dear to pay").click()
    expect(app.page.locator(".verdict")).to_contain_text("costs more than it saves")
    app.page.go_back()
    expect(app.page.get_by_role("heading", name=STEPS[6].title)).to_be_visible()
    app.page.go_forward()
    expect(app.page.locator(".verdict")).to_contain_text("costs more than it saves")


def test_rt_can_be_typed_and_the_tolerance_changes_the_verdicts(visit):
    app = visit()
    app.page.get_by_label("Or type RT").fill("0,2")
    app.page.get_by_label("Or type RT").press("Enter")
    expect(app.figure("Total cost")).to_have_text("382")

    app = visit("?benchmark=ishigami&w=4&q=1")
    app.page.get_by_text("More settings").click()
    app.choose("Tolerance", "0.1")
    expect(app.page.locator(".enough_runs")).to_contain_text("You have enough runs")
    app.choose("Tolerance", "0.002")
    expect(app.page.locator(".enough_runs")).to_contain_text("More runs are needed")
    expect(app.page.locator(".verdict")).to_contain_text("0.002")


FIGURES = '[...Bokeh.index.all_views()].filter(view => view.model.type == "Figure")'
ZOOMED_AXES = f"""{FIGURES}
    .flatMap(({{model}}) => [model.x_range, model.y_range])
    .filter(range => range.start != range.reset_start).length"""


def wait_for_plots(app):
    expect(app.page.locator(".bk-Figure")).to_have_count(4)
    app.page.wait_for_function(f"{FIGURES}.every(view => view.has_finished())")


def zoom_in(app):
    """The mouse drags a box in the first plot, once that has stopped moving."""
    wait_for_plots(app)
    plot = app.page.locator(".bk-Figure").first
    plot.hover(position={"x": 100, "y": 20})
    box = plot.bounding_box()
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 200, box["y"] + 90, steps=5)
    app.page.mouse.up()
    app.page.wait_for_function(f"{ZOOMED_AXES} == 2")


def test_a_plot_zooms_and_is_saved_for_a_slide(visit):
    app = visit()
    wait_for_plots(app)
    whole = app.download("Save this plot as SVG", first=True)
    assert "Sobol indices (Borehole, LF 1: 20% too low, water flow, SG-2-3)" in "".join(
        ElementTree.fromstring(whole).itertext()
    )
    zoom_in(app)
    assert SUBSCRIPT.format(">T", "u") in whole
    assert SUBSCRIPT.format(">T", "u") not in app.download("Save this plot as SVG", first=True)
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Save this plot as PNG").first.click()
    assert started.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_zoom_ends_when_the_plot_changes(visit):
    app = visit()
    zoom_in(app)
    app.slide("w", "ArrowRight")
    app.page.wait_for_function(f"{ZOOMED_AXES} == 0")


def test_random_actions_leave_the_page_at_rest_on_the_librarys_numbers(visit):
    app, rng = visit("?benchmark=ishigami&rt=0.05"), random.Random(0)
    places = app.page.locator("header a:not(:last-child)")
    for _ in range(40):
        if rng.random() < 0.7:
            app.slide(rng.choice(["w", "q", "rt"]), rng.choice(["ArrowLeft", "ArrowRight", "Home"]))
        else:
            places.nth(rng.randrange(4)).click()
    app.tab("Answer")
    link = dict(parse_qsl(app.page.url.partition("?")[2]))
    w, q, rt = int(link["w"]), int(link["q"]), float(Fraction(link["rt"]))
    study = mf.benchmark("ishigami", w=w, q=q, cost_ratio=rt)
    expect(app.figure("Fit")).to_have_text(study.fit.label)
    assert float(app.figure("Total cost").inner_text().replace(",", "")) == round(study.cost, 1)
    expect(app.page.locator(".control-q input")).to_have_value(str(q))
