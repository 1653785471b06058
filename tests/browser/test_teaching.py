"""A lecturer's own example, from the first screen to a link."""

from playwright.sync_api import expect


def test_a_typed_example_and_its_pin_go_into_a_link(visit):
    app = visit()
    app.choose("Problem", "Your own formula")
    app.rest()
    app.type("HF formula", "u + 2*v + 2*z")
    app.rest()
    app.type("LF formula 1", "u + 2v")
    expect(app.text("At character 6")).to_be_visible()
    app.type("LF formula 1", "u + 2*v")
    app.rest()
    app.click("Pin this setting")
    app.rest()
    app.slide("w", "ArrowRight")
    app.rest()
    opened = visit("?" + app.page.url.partition("?")[2])
    expect(opened.text("SG-2-3 at RT = 1/32: a cost of")).to_be_visible()
    expect(opened.figure("Mean")).to_contain_text("2.5")
