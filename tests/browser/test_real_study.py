from importlib.resources import files

from playwright.sync_api import expect

EXAMPLES = files("mfpce_assets") / "examples"


def test_the_example_goes_from_its_files_to_a_report_and_a_saved_study(visit):
    app = visit()
    app.page.set_default_timeout(90_000)
    app.tab("Your runs")
    app.upload("inputs", "fin.toml", (EXAMPLES / "fin.toml").read_bytes())
    app.upload("high", "fin.csv", (EXAMPLES / "fin.csv").read_bytes())
    expect(app.figure("Middle runs")).to_have_text("40", timeout=60_000)
    app.choose("Output", "tip", within=app.page.locator(".output-menu"))
    expect(app.figure("tip")).to_be_visible(timeout=60_000)
    expect(app.page.locator(".serious")).to_have_count(0)
    app.tab("Answer")
    expect(app.page.locator("table.shapley")).to_contain_text("cooling (group)", timeout=60_000)
    expect(app.page.locator("table.levels")).to_contain_text("middle")
    app.tab("Several outputs")
    expect(app.page.locator("table.outputs tr")).to_have_count(5, timeout=60_000)
    before = app.page.locator("table.outputs").inner_text()
    assert "<h2>efficiency</h2>" in app.download("Report")
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Study", exact=True).click()
    app.tab("Your runs")
    app.click("Start again")
    expect(app.figure("HF runs")).to_have_count(0)
    app.upload("high", "fin.mfpce", started.value.path().read_bytes())
    expect(app.figure("heat")).to_be_visible(timeout=60_000)
    app.tab("Several outputs")
    expect(app.page.locator("table.outputs:visible")).to_have_text(
        before, use_inner_text=True, timeout=60_000
    )
