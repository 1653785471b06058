import re

import pytest
from playwright.sync_api import expect

from tests.strangers import PLAIN, STRANGERS, TWO_SHEETS, UNCALCULATED, UNSETTLED, WILD


def totals(app):
    app.tab("Answer")
    rows = app.page.locator("table.indices tr")
    expect(rows.nth(1)).to_be_visible()
    cells = [row.locator("td, th").all_inner_texts() for row in rows.all()[1:]]
    app.tab("Your runs")
    return {name: float(re.findall(r"[\d.]+", total)[0]) for name, _, total, *_ in cells}


def expect_totals(app, expected):
    app.rest()
    assert totals(app) == pytest.approx(expected, abs=0.025)


def test_files_can_be_dropped_anywhere_on_the_page(visit):
    app, case = visit(), STRANGERS["one run a column"]
    files = {case.name: list(case.content), "y.csv": list(case.outputs)}
    dropped = app.page.evaluate_handle(
        """files => {
            const data = new DataTransfer()
            for (const name in files) data.items.add(new File([Uint8Array.from(files[name])], name))
            return data
        }""",
        files,
    )
    app.page.locator("main").dispatch_event("drop", {"dataTransfer": dropped})
    app.confirm()
    expect_totals(app, case.totals)


def test_the_page_asks_what_a_table_leaves_open(visit):
    app = visit()
    app.tab("Your runs")
    app.upload({"t.csv": UNSETTLED})
    app.choose("Output", "drag", within=app.page.locator("aside"))
    expect_totals(app, PLAIN)
    app.click("Start again")
    app.upload({"t.xlsx": TWO_SHEETS})
    expect_totals(app, {"a": 0.8, "b": 0.2})
    app.choose("Sheet", "second")
    expect_totals(app, PLAIN)
    app.click("Start again")
    app.upload({"t.csv": WILD})
    expect(app.text("In row 12 of t.csv")).to_be_visible()
    app.page.get_by_label("Rows to leave out").fill("12")
    app.page.get_by_label("Rows to leave out").press("Enter")
    expect(app.figure("HF runs")).to_have_text("255")
    app.click("Start again")
    app.upload({"t.xlsx": UNCALCULATED})
    expect(app.page.locator(".problem")).to_contain_text("formulas of 'f'")


def test_the_chances_of_labels_can_be_edited(visit):
    app = visit()
    app.tab("Your runs")
    app.upload({"t.csv": STRANGERS["material"].content})
    expect(app.column("a").get_by_label("values")).to_have_value("steel; aluminium")
    app.column("a").get_by_label("probabilities").fill("0.9; 0.1")
    app.column("a").get_by_label("probabilities").press("Enter")
    expect_totals(app, {"a": 0.36 / 1.36, "b": 1 / 1.36})


def test_a_correlation_can_be_stated(visit):
    app = visit("?benchmark=samples")
    app.upload({"t.csv": UNSETTLED})
    app.choose("Output", "drag", within=app.page.locator("aside"))
    app.type("Correlation, from", "0.5")
    expect(app.page.get_by_role("textbox", name="a and b")).to_have_value("0.5")
    app.tab("Answer")
    expect(app.page.locator("table.shapley")).to_be_visible()
