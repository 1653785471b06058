"""The page keeps what it is given, when that is typed as people type and on a slow connection."""

import io
from contextlib import closing

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, free_port, serving
from tests.browser.test_access import faults
from tests.browser.test_journeys import table

FORMULA, RUNS = "?benchmark=ishigami&w=2&tab=formula", "?benchmark=samples&tab=data"
STORED_FILES = """() => new Promise(resolve => {
    indexedDB.open("mfpce").onsuccess = ({target: {result: database}}) => {
        database.transaction("files").objectStore("files").getAll().onsuccess = ({target}) => {
            database.close()
            resolve(target.result.map(file => file.name))
        }
    }
})"""
NO_STORAGE = """for (const name of ["sessionStorage", "indexedDB"]) {
    Object.defineProperty(window, name, {get() { throw new DOMException("", "SecurityError") }})
}"""


class Line:
    """A connection on which the server's frames can be held back for as long as a test likes."""

    def __init__(self):
        self._held = None

    def attach(self, page):
        page.route_web_socket("**/ws", self._connect)

    def _connect(self, socket):
        def receive(frame):
            if self._held is None:
                socket.send(frame)
            else:
                self._held.append((socket, frame))

        self._held = None  # what was on its way to an earlier page is lost
        socket.connect_to_server().on_message(receive)

    def hold(self):
        self._held = []

    def release(self):
        while self._held:
            socket, frame = self._held.pop(0)
            socket.send(frame)
        self._held = None


@pytest.fixture
def line():
    return Line()


def box(app, label, row=None):
    return (app.column(row) if row else app.page).get_by_role("textbox", name=label, exact=True)


def write(app, text, into=None, then=None):
    """Types key by key. Tab selects a box's text, and after a click people select it."""
    if into:
        into.click()
        app.page.keyboard.press("ControlOrMeta+a")
    app.page.keyboard.type(text, delay=10)
    if then:
        app.page.keyboard.press(then)


def reload(app):
    app.page.reload()
    app.rest()


def name_inputs(app, *names):
    box(app, "Add an input named").click()
    for name in names:
        write(app, name, then="Enter")
    app.rest()


def test_a_range_is_typed_from_left_to_right_with_a_pause_or_a_late_answer(visit, line):
    app = visit(FORMULA, prepare=line.attach)
    write(app, "x1 + x2 + x3", box(app, "HF formula"), "Enter")
    app.rest()
    write(app, "10", box(app, "low", "x1"), "Tab")
    app.rest()
    expect(app.column("x1").locator(".reason")).to_contain_text("low below high")
    expect(box(app, "high", "x1")).to_have_value("3.14159")
    write(app, "30", then="Tab")

    app.rest()
    line.hold()
    write(app, "100", box(app, "low", "x2"), "Tab")
    write(app, "30")
    line.release()
    app.rest()
    write(app, "0", then="Enter")
    app.rest()
    reload(app)
    for row, ends in (("x1", ("10", "30")), ("x2", ("100", "300"))):
        assert tuple(box(app, end, row).input_value() for end in ("low", "high")) == ends
    expect(app.page.locator(".outdated")).to_have_count(0)


def test_a_refused_formula_stays_and_the_answer_is_marked_as_not_current(visit):
    app = visit(FORMULA)
    write(app, "2a + b", box(app, "HF formula"))
    app.tab("Answer")
    expect(app.text("Not current")).to_be_in_viewport()
    assert faults(app) == []
    reload(app)
    app.page.get_by_role("link", name="Finish it").click()
    expect(box(app, "HF formula")).to_have_value("2a + b")


def test_a_reason_stands_beside_its_box_and_nothing_covers_either(visit):
    app = visit("?benchmark=borehole&w=1&tab=formula", 1024, 500)
    row = app.page.locator(".column-row").last
    field = row.get_by_role("textbox", name="low", exact=True)
    field.evaluate("box => box.scrollIntoView({block: 'end'})")
    write(app, "much", field, "Enter")
    app.rest()
    reason = row.locator(".reason")
    expect(reason).to_contain_text("'much'")
    expect(field).to_have_value("much")
    is_on_top = """element => {
        const {x, y, height} = element.getBoundingClientRect()
        return element.getRootNode().elementFromPoint(x + 20, y + height / 2) === element
    }"""
    assert field.evaluate(is_on_top)
    assert reason.evaluate(is_on_top)


def test_reload_and_back_keep_the_costs_the_what_if_and_the_point_and_undo_takes_one_step(visit):
    app = visit(RUNS)
    for name, place, rows, bias in (
        ("h.csv", "HF runs", 12, 0),
        ("p.csv", "LF runs", 30, 1),
        ("q.csv", "Another LF model", 40, 2),
    ):
        app.upload({name: table(rows, bias)}, place)
        app.rest()
    entries = {
        "What if": ("low", "0.25"),
        "Predict and export": ("span", "0.125"),
        "LF models compared": ("RT of q.csv", "1/7"),
    }
    for view, (label, text) in entries.items():
        app.tab(view)
        write(app, text, box(app, label), "Tab")
        app.rest()
    app.page.go_back()
    app.rest()
    reload(app)
    for view, (label, text) in entries.items():
        app.tab(view)
        expect(box(app, label)).to_have_value(text)

    undo = app.page.get_by_role("button", name="Undo")
    expect(undo).to_have_attribute("title", "Undo: set RT of q.csv")
    undo.click()
    expect(box(app, "RT of q.csv")).to_have_value("1/32")
    app.rest()
    reload(app)
    app.click("Redo")
    expect(box(app, "RT of q.csv")).to_have_value("1/7")
    app.tab("Your runs")
    write(app, "1/5", box(app, "Or type RT"), "Enter")
    app.click("Start again")
    app.rest()
    expect(box(app, "Or type RT")).to_have_value("1/32")


def test_the_runs_and_an_entry_under_way_outlast_the_server(browser):
    port = free_port()
    with serving(port=port) as (url, _):
        app = App(browser, url + RUNS)
        app.upload({"h.csv": table(12, 0)})
        app.rest()
        write(app, "3", box(app, "high", "span"))
    with closing(app.page):
        expect(app.text("What you gave is kept in this browser")).to_be_in_viewport()
        with serving(port=port):
            reload(app)
            expect(app.figure("HF runs")).to_have_text("12")
            expect(app.figure("Mean")).to_have_text("2.5")


def test_start_again_in_a_copied_tab_erases_its_files_and_spares_the_originals(visit):
    app = visit(RUNS)
    app.upload({"copied.csv": table(12, 0)})
    app.rest()
    with app.page.expect_popup() as opened:
        app.page.evaluate("void open(location.href)")
    with closing(opened.value) as copy:
        expect(copy.locator("[data-settled] .figure", has_text="HF runs")).to_contain_text("12")
        assert copy.evaluate(STORED_FILES).count("copied.csv") == 2
        copy.get_by_role("button", name="Start again").click()
        expect(copy.locator("[data-settled] .notice")).to_contain_text("erased")
        assert copy.evaluate(STORED_FILES).count("copied.csv") == 1
        assert "copied.csv" not in copy.evaluate("JSON.stringify(sessionStorage)")
    reload(app)
    expect(app.figure("HF runs")).to_have_text("12")


def test_text_is_kept_if_the_page_reloads_before_it_is_answered_or_even_sent(visit, line):
    app = visit(RUNS, prepare=line.attach)
    name_inputs(app, "a")
    line.hold()
    write(app, "-2", box(app, "low", "a"), "Tab")
    write(app, "5")
    # This is how a page comes back from WebKit's cache, with its connection closed.
    with app.page.expect_event("load"):
        app.page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    app.rest()
    expect(box(app, "low", "a")).to_have_value("-2")
    expect(box(app, "high", "a")).to_have_value("5")
    write(app, "b", box(app, "Add an input named"))
    reload(app)
    expect(app.page.locator(".column-row")).to_have_count(2)
    expect(app.page.locator(".outdated")).to_have_count(0)


def test_storage_that_is_switched_off_is_said_to_be(visit):
    app = visit(RUNS, prepare=lambda page: page.add_init_script(NO_STORAGE))
    app.upload({"h.csv": table(12, 0)})
    expect(app.figure("HF runs")).to_have_text("12")
    expect(app.text("This browser cannot store")).to_be_visible()
    expect(app.page.get_by_text("is kept in this browser").locator("visible=true")).to_have_count(0)


def test_typing_goes_on_in_its_own_row_while_a_rename_or_a_removal_is_on_its_way(visit, line):
    app = visit(RUNS, prepare=line.attach)
    name_inputs(app, "a", "b", "c")
    line.hold()
    write(app, "span", box(app, "Name", "b"), "Tab")
    app.page.keyboard.press("Tab")  # past the distribution
    write(app, "-4", then="Tab")
    write(app, "2")
    line.release()
    app.rest()
    write(app, "5", then="Tab")
    app.rest()

    line.hold()
    app.click("Remove a")
    write(app, "m", box(app, "Unit", "span"))
    line.release()
    app.rest()
    write(app, "m", then="Enter")
    app.rest()
    reload(app)
    for row, texts in (("span", ("-4", "25", "mm")), ("c", ("0", "1", ""))):
        for label, text in zip(("low", "high", "Unit"), texts, strict=True):
            expect(box(app, label, row)).to_have_value(text)


def test_from_no_files_to_a_design_and_back_with_its_results(visit):
    app = visit("?tab=design")
    app.click("Make a design for my own simulator")
    name_inputs(app, "span", "load")
    write(app, "1", box(app, "low", "span"), "Tab")
    write(app, "3", then="Tab")
    design = pd.read_csv(io.StringIO(app.download("design.csv")))
    design["y_low"] = design["span"] + design["load"]
    design["y_high"] = (design["y_low"] + 1).where(design["needs_high"] == 1)
    app.tab("Your runs")
    app.upload({"design.csv": design.to_csv(index=False)})
    expect(app.figure("Mean")).to_have_text("3.5")
    app.tab("Answer")
    expect(app.page.locator(".leading_input")).to_contain_text("0.800")
