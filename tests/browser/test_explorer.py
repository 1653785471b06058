import csv
import io

import pytest
from playwright.sync_api import expect


def test_the_first_screen_shows_the_papers_borehole_result_without_scrolling(visit):
    app = visit("", 1280, 800)
    expect(app.page.locator(".verdict")).to_contain_text("LF helps")
    expect(app.page.locator(".verdict")).to_contain_text("LF alone has each of HF's indices")
    expect(app.page.locator(".verdict")).to_contain_text("17.7% of HF alone")
    plots = app.page.locator(".bk-Figure")
    expect(plots).to_have_count(4)
    for plot in plots.all():
        expect(plot).to_be_in_viewport(ratio=0.99)
    for slider in app.page.get_by_role("slider").all():
        expect(slider).to_be_in_viewport(ratio=0.99)
    app.page.get_by_role("link", name="See this example").click()
    expect(app.page.locator(".sketch")).to_contain_text("radius of the hole")


def test_hovering_names_a_term(visit):
    app = visit()
    expect(app.page.locator(".bk-Figure")).to_have_count(4)
    position = """() => {
        const isDecay = v => v.model.type == "Figure" && v.model.left[0].axis_label?.[0] == "|"
        const view = [...Bokeh.index.all_views()].find(isDecay)
        const {x, y} = view.model.renderers[3].data_source.data
        const corner = view.el.getBoundingClientRect()
        return view.has_finished() && [
            corner.x + view.frame.x_scale.compute(x[1]), corner.y + view.frame.y_scale.compute(y[1])
        ]
    }"""
    tip = app.text("HF: r_w (degree 1)")
    for _ in range(40):  # the plot moves until the page has settled
        app.page.mouse.move(0, 0)
        app.page.mouse.move(*app.page.wait_for_function(position).json_value(), steps=3)
        app.page.wait_for_timeout(500)
        if tip.is_visible():
            break
    expect(tip).to_be_visible()


def test_each_control_moves_the_numbers(visit):
    app = visit()
    app.slide("rt", "ArrowRight")
    expect(app.page.locator(".verdict")).to_contain_text("20.8% of HF alone")
    app.choose("Compare costs", "1e-2")
    expect(app.page.locator(".verdict")).to_contain_text("1e-2")
    app.slide("w", "ArrowRight")
    expect(app.figure("LF runs")).to_have_text("6,097")
    app.slide("q", "End")
    expect(app.figure("HF runs")).to_have_text("1")
    app.slide("w", "Home")
    expect(app.figure("Fit")).to_have_text("SG-0-1")
    app.choose("Problem", "Short column")
    expect(app.figure("LF runs")).to_have_text("4,543")
    expect(app.page.get_by_role("combobox").nth(1)).not_to_contain_text("20% too low")
    app.choose("Cheap model", "2: M in place of P")
    expect(app.page.locator(".verdict")).to_contain_text("LF does not help")
    app.page.get_by_text("More settings").click()
    app.choose("Correction", "Ignore LF")
    expect(app.page.locator(".verdict")).to_contain_text("set to ignore LF")
    app.choose("Grid points", "Leja")
    # The level-3 grid of a rule that adds two nodes a level, in five inputs: 1 + 10 + 50 + 170.
    expect(app.figure("HF runs")).to_have_text("231")
    app.choose("Plot errors against", "HF runs")
    for switch, key in (("Adaptive refinement", "◆ Adaptive"), ("Monte Carlo baseline", "✚ Monte")):
        app.page.get_by_label(switch).click()
        expect(app.text(key)).to_be_visible()
    assert any(231 in values for values in app.plotted("x"))


def test_nothing_can_be_done_until_the_page_has_loaded(browser, url):
    page = browser.new_page()
    page.goto(url, wait_until="commit")
    slider = page.locator(".control-rt input")
    slider.wait_for()
    while not slider.evaluate("input => !input.disabled"):
        page.wait_for_timeout(5)
    slider.press("End")
    expect(page.locator(".figure", has_text="Total cost")).to_contain_text("1,266")
    page.close()


def test_a_new_design_can_be_downloaded(visit):
    app = visit("?benchmark=ishigami&tab=design")
    assert len(app.download("design.csv").splitlines()) == 106
    assert "[inputs" in app.download("inputs.toml")


def test_the_airfoil_has_its_own_cost_model_and_says_why_it_cannot_adapt(visit):
    app = visit("?benchmark=airfoil&tab=model")
    expect(app.figure("Total cost")).to_have_text("125")
    expect(app.text("The uncertain shapes")).to_be_visible()
    app.tab("Adaptive refinement")
    expect(app.text("stored only as runs on a Gauss grid")).to_be_visible()


def test_a_bad_value_in_a_link_is_reported_and_the_good_ones_are_kept(visit):
    app = visit("?benchmark=ishigami&w=<b>99</b>&rt=1/4")
    expect(app.text("The link's w = <b>99</b> is not possible")).to_be_visible()
    expect(app.page.locator(".verdict")).to_contain_text("96.2% of HF alone")


def test_each_download_holds_the_result_and_the_report_opens_offline(visit, tmp_path):
    app = visit("?benchmark=ishigami")

    def rows(label):
        return list(csv.DictReader(io.StringIO(app.download(label))))

    assert float(rows("Indices")[0]["total_order"]) == pytest.approx(0.55759, abs=1e-3)
    assert float(rows("Coefficients")[0]["coefficient"]) == pytest.approx(3.5, abs=1e-3)
    assert ("297", "1639") in [(row["n_high"], row["n_low"]) for row in rows("Convergence")]
    report = tmp_path / "report.html"
    report.write_text(app.download("Report"), encoding="utf-8")
    app.page.goto(report.as_uri())
    first, second = (app.page.locator("img.half").nth(k).bounding_box() for k in (0, 1))
    assert first["y"] == second["y"]  # plots stand in pairs
    expect(app.text("LF helps")).to_be_visible()
    assert app.page.get_by_alt_text("Coefficient decay").evaluate("e => e.naturalWidth") > 0


def test_a_serious_note_stands_above_the_verdict(visit):
    app = visit("?benchmark=short_column&low=5&w=4&q=2")
    note, verdict = app.page.locator(".serious"), app.page.locator(".verdict")
    expect(note).to_contain_text("Do not rely on these indices")
    assert note.bounding_box()["y"] < verdict.bounding_box()["y"]


def test_a_typed_rt_and_its_slider_come_to_rest(visit):
    app = visit("?rt=0.05")
    app.slide("rt", "ArrowRight")
    app.slide("w", "Home")
    app.slide("q", "End")
    app.rest()
    html = app.page.locator(".app").inner_html()
    app.page.wait_for_timeout(700)
    assert app.page.locator(".app").inner_html() == html
    expect(app.page.get_by_label("Or type RT")).to_have_value("1/10")
    app.type("Or type RT", "much")
    expect(app.page.locator("aside .reason")).to_contain_text("not 'much'")
    expect(app.page.get_by_label("Or type RT")).to_have_value("much")
    app.click("Discard it")
    expect(app.page.get_by_label("Or type RT")).to_have_value("1/10")


def test_a_file_can_be_downloaded_twice_and_is_for_the_budget_just_typed(visit):
    app = visit("?benchmark=ishigami&w=2&tab=next")
    assert app.download("Indices") == app.download("Indices")
    lengths = []
    for budget in ("2", "6"):
        app.page.get_by_role("textbox", name="Budget").fill(budget)
        lengths.append(len(app.download("Download the runs to add").splitlines()))
    assert lengths[0] < lengths[1]


def test_a_designs_settings_and_the_dark_theme_outlast_a_reload(visit):
    app = visit("?tab=design")
    app.type("Level w", "2")
    app.click("Dark")
    app.rest()
    app.page.reload()
    expect(app.page.locator(".app.dark")).to_be_visible()
    expect(app.text("17 HF runs and 161 LF runs")).to_be_visible()
