import numpy as np
import pandas as pd
from playwright.sync_api import expect

INPUTS = """[inputs]
a = { distribution = "uniform", low = 0, high = 1 }
b = { distribution = "uniform", low = 0, high = 1 }
c = { distribution = "uniform", low = 0, high = 1 }
[[correlation]]
between = ["a", "b"]
value = 0.3
[groups]
both = ["a", "b"]
"""


def table(rows, error):
    a, b, c = np.random.default_rng(0).random((rows, 3)).T
    columns = {"a": a, "b": b, "c": c, "lift": a + b + error * c, "drag": 2 * c + error * a}
    return pd.DataFrame(columns).to_csv(index=False)


def test_levels_outputs_and_correlations_go_from_their_files_to_a_report_and_a_saved_study(visit):
    app = visit("?benchmark=samples")
    app.upload(
        {"i.toml": INPUTS, "1.csv": table(30, 0.4), "2.csv": table(16, 0.2), "3.csv": table(8, 0)}
    )
    app.choose("Taken for", "A level between LF and HF", within=app.column("2.csv"))
    app.confirm()
    expect(app.figure("Middle runs")).to_have_text("16")
    app.choose("Output", "drag", within=app.page.locator("aside"))
    expect(app.figure("Output")).to_have_text("drag")
    app.tab("Answer")
    expect(app.page.locator("table.shapley")).to_contain_text("both (group)")
    expect(app.page.locator("table.levels")).to_contain_text("middle")
    app.tab("Several outputs")
    before = app.page.locator("table.outputs").inner_text()
    assert "<h2>Output lift</h2>" in app.download("Report")
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Study", exact=True).click()
    app.tab("Your runs")
    app.click("Start again")
    expect(app.figure("HF runs")).to_have_count(0)
    app.upload({"s.mfpce": started.value.path().read_bytes()})
    expect(app.figure("Output")).to_have_text("drag")
    app.tab("Several outputs")
    expect(app.page.locator("table.outputs")).to_have_text(before, use_inner_text=True)
