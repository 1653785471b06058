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
    for _ in range(40):
        if totals(app) == pytest.approx(expected, abs=0.025):
            return
        app.page.wait_for_timeout(250)
    pytest.fail(f"{totals(app)} is not {expected}")


def test_the_page_takes_outputs_in_a_file_of_their_own_and_starts_again(visit):
    app = visit()
    app.tab("Your runs")
    for case in (STRANGERS["one run a column"], STRANGERS["design points"]):
        app.click("Start again")
        expect(app.figure("HF runs")).to_have_count(0)
        if case.outputs:
            app.upload("high_y", "y.csv", case.outputs)
        app.upload("high", case.name, case.content)
        expect(app.figure("HF runs")).to_be_visible()
        if case.output:
            app.page.locator(".questions").get_by_role("button", name=case.output).click()
        expect(app.page.locator(".questions button")).to_have_count(0)
        expect_totals(app, case.totals)


def test_the_page_asks_what_a_table_leaves_open(visit):
    app = visit()
    app.tab("Your runs")
    app.upload("high", "t.csv", UNSETTLED)
    app.page.locator(".questions").get_by_role("button", name="drag").click()
    expect_totals(app, PLAIN)
    app.upload("high", "t.xlsx", TWO_SHEETS)
    expect_totals(app, {"a": 0.8, "b": 0.2})
    app.choose("Sheet for the HF table", "second")
    expect_totals(app, PLAIN)
    app.upload("high", "t.csv", WILD)
    expect(app.text("In row 12 of t.csv")).to_be_visible()
    app.page.get_by_label("Rows to leave out").fill("12")
    app.page.get_by_label("Rows to leave out").press("Enter")
    expect(app.figure("HF runs")).to_have_text("255")
    app.upload("high", "t.xlsx", UNCALCULATED)
    expect(app.page.locator(".problem")).to_contain_text("formulas of 'f'")


def test_the_chances_of_labels_can_be_edited(visit):
    app = visit()
    app.tab("Your runs")
    app.upload("high", "t.csv", STRANGERS["material"].content)
    expect(app.column("a").get_by_label("values")).to_have_value("steel; aluminium")
    app.column("a").get_by_label("probabilities").fill("0.9; 0.1")
    app.column("a").get_by_label("probabilities").press("Enter")
    expect_totals(app, {"a": 0.36 / 1.36, "b": 1 / 1.36})
