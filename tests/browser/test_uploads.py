import re

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import digits_of

HOSTILE = "<img src=x onerror=alert(1)>"


def table(rows, slope, offset=0.0):
    x = np.random.default_rng(0).random((rows, 2))
    x[:2] = [[0, 0], [1, 1]]
    lines = [f"{k},{a},{b},{a + slope * b + offset}" for k, (a, b) in enumerate(x.tolist())]
    return "\n".join([f"Case,{HOSTILE},=1+1,force", *lines])


def indices(app):
    app.tab("Answer")
    return app.page.locator("table.indices")


def test_two_tables_give_indices_and_names_stay_text(visit):
    app, bystander = visit(), visit()
    app.tab("Your runs")
    app.upload({"high.csv": table(12, slope=2)})
    expect(app.figure("HF runs")).to_have_text("12")
    app.upload({"low.csv": table(40, slope=2, offset=3)}, "LF runs")
    expect(app.figure("LF runs")).to_have_text("40")
    expect(app.text("Highest LF degree w")).to_be_visible()
    expect(indices(app)).to_contain_text(f"{HOSTILE}0.20 (")
    expect(app.text("Summed error of the indices")).to_be_visible()
    app.tab("Effects and interactions")
    expect(app.text("No interaction of the fit reaches")).to_be_visible()
    assert "\n'=1+1,0.8" in app.download("Indices").replace("0.7999", "0.8")
    assert HOSTILE not in app.download("Report")
    expect(bystander.figure("Fit")).to_have_text("SG-2-3")


def test_edits_apply_and_outlast_bad_files(visit):
    app = visit()
    app.tab("Your runs")
    app.upload({"high.csv": table(12, slope=2)})
    expect(app.figure("Mean")).to_have_text(digits_of(1.5))
    field = app.column("=1+1").get_by_role("textbox", name="high")
    field.fill("-1")
    field.press("Enter")
    expect(app.column("=1+1")).to_contain_text("'=1+1': Uniform needs low below high")
    expect(field).to_have_value("-1")
    expect(app.figure("Mean")).to_have_text(digits_of(1.5))
    field.fill("2")
    field.press("Enter")
    expect(app.figure("Mean")).to_have_text(digits_of(2.5))
    for content, cause in ((b"", "is empty"), (bytes(range(256)), "binary")):
        app.upload({"bad.csv": content})
        expect(app.page.locator(".problem")).to_contain_text(cause)
    expect(field).to_have_value("2")
    expect(app.figure("Mean")).to_have_text(digits_of(2.5))
    # A sample is 0, so the lognormal is fitted to the uniform on 0 to 2: E log x = log 2 - 1, and
    # Var log x = 1. Its mean is then 2 exp(-1/2) = 1.21, but for the tail that cells cut off.
    app.choose("Distribution", "lognormal", within=app.column("=1+1"))
    expect(app.column("=1+1").get_by_label("mean (not of log)")).to_have_value(
        re.compile(r"^1\.2[01]")
    )
    app.choose("Role", "ignored", within=app.column("=1+1"))
    expect(indices(app).locator("tr")).to_have_count(2)


def test_an_oversized_file_is_refused_in_words_and_the_example_still_loads(visit, tmp_path):
    app = visit()
    app.tab("Your runs")
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(51 * 2**20)
    app.page.get_by_label("Choose files").set_input_files(tmp_path / "big.csv")
    expect(app.text("50 MB")).to_be_visible()
    app.click("Load an example")
    expect(app.figure("LF runs")).to_have_text("150")
    app.tab("Where the runs lie")
    expect(app.text("Cross-validation of the HF runs")).to_be_visible()
