"""The page by keyboard, by touch, on small screens, and as axe-core sees it."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from mfpce_app.plots.svg import SUBSCRIPT
from mfpce_app.session.choices import PLACES
from tests.browser.driver import App

SAYS = {
    "Costs by whole grids": "The cheapest whole grids",
    "Convergence": "MARE has no stable value",
    "Is LF good enough?": "0.987",
    "Effects and interactions": "x1 and x3",
    "Adaptive refinement": "Where the budget went",
    "The model": "LF 1: close constants",
    "A new design": "31 HF runs and 105 LF runs",
}


def faults(app):
    found = Axe().run(app.page, options={"resultTypes": ["violations"]}).response["violations"]
    grave = [each for each in found if each["impact"] in ("serious", "critical")]
    return [(each["id"], each["nodes"][0]["html"][:200]) for each in grave]


@pytest.mark.parametrize(("size", "is_dark"), [((1024, 768), False), ((390, 844), True)])
def test_every_view_draws_unclipped_and_with_no_serious_fault_of_access(visit, size, is_dark):
    app = visit("?benchmark=ishigami", *size)
    if is_dark:
        app.click("Dark")
    for view in (title for views in PLACES.values() for title in views.values()):
        app.tab(view)
        expect(app.page.locator("main")).to_contain_text(SAYS.get(view, ""))
        if not is_dark or view in ("Answer", "Course"):  # which between them have every colour
            assert faults(app) == [], view
        pieces = app.page.locator(".bk-Figure:visible, main .row:visible")
        boxes = pieces.evaluate_all("all => all.map(e => e.getBoundingClientRect().toJSON())")
        assert [b for b in boxes if b["x"] < 0 or b["right"] > size[0] or b["width"] < 260] == []
        assert app.page.evaluate("document.documentElement.scrollWidth") <= size[0], view
    app.tab("Your runs")
    app.click("Load an example")
    app.rest()
    assert faults(app) == []


def test_the_places_come_first_and_a_menu_works_by_keyboard(visit):
    app = visit()
    keys = app.page.keyboard
    for key in ("Tab", "Tab", "Tab", "Enter"):
        keys.press(key)
    expect(app.text("Squared correlation")).to_be_visible()
    place = app.page.locator("header").get_by_role("link", name="LF check")
    expect(place).to_be_focused()
    expect(place).to_have_css("outline-style", "solid")
    for key in (*["Tab"] * 5, "ArrowDown"):
        keys.press(key)
    expect(app.figure("Fit")).to_have_text("SG-4-6")
    expect(app.page.get_by_role("combobox", name="Problem")).to_be_focused()


def test_a_swipe_that_starts_on_a_plot_scrolls(browser, url):
    phone = browser.browser.new_context(has_touch=True, is_mobile=True)
    app = App(phone, url, 390, 844)
    plot = app.page.locator(".bk-Figure").first
    plot.scroll_into_view_if_needed()
    box, before = plot.bounding_box(), app.page.evaluate("scrollY")
    touch = phone.new_cdp_session(app.page)
    for kind, rise in [("Start", 0), *(("Move", 15 * k) for k in range(1, 9)), ("End", None)]:
        points = [] if rise is None else [{"x": 200, "y": box["y"] + 150 - rise}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    app.page.wait_for_function(f"scrollY > {before} + 50")
    assert SUBSCRIPT.format(">T", "u") in app.download("Save this plot as SVG", first=True)
    phone.close()
