"""Follows docs/tutorial.md. To remake its pictures and the README's, set MFPCE_PICTURES=1."""

import os
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from mfpce_assets.make_tables import deflection
from tests.manual import ROOT

STEPS = re.split(r"^## \d\. ", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), flags=re.M)


def photograph(app, name):
    if os.environ.get("MFPCE_PICTURES"):
        app.page.mouse.move(0, 0)
        app.page.wait_for_timeout(2000)
        app.page.screenshot(path=ROOT / "docs" / name)


def check(app, number):
    """The page says what the step quotes."""
    app.rest()
    quotes = re.findall(r"^> (.*)", STEPS[number], flags=re.M)
    assert quotes
    for quote in quotes:
        expect(app.page.locator("main")).to_contain_text(quote)
    photograph(app, re.search(r"!\[.*\]\((.*)\)", STEPS[number])[1])


def true_percentage(least_depth):
    rng, count, variance = np.random.default_rng(0), 10**6, np.log1p((8 / 50) ** 2)
    sizes = rng.uniform([0.8, 0.08, least_depth], [1.2, 0.12, 0.4], (count, 3))
    load = rng.lognormal(np.log(50) - variance / 2, variance**0.5, count)
    return 100 * np.mean(deflection(np.c_[sizes, rng.normal(70, 4, count), load], True) > 2.5)


def test_the_tutorial_can_be_followed(visit):
    app = visit("", 1280, 840)
    photograph(app, "pictures/benchmark.png")
    app.page.get_by_role("link", name="Load your own runs").click()
    places = {"high.csv": "HF runs", "low.csv": "LF runs", "inputs.toml": "Choose files"}
    for name, place in places.items():
        app.rest()
        app.upload({name: (ROOT / "assets/examples" / name).read_bytes()}, place)
    check(app, 1)
    app.tab("Answer")
    check(app, 2)
    app.type("Or type RT", "1/20")
    app.tab("LF check")
    check(app, 3)
    app.tab("Output")
    app.type("Upper limit", "2.5")
    check(app, 4)
    app.tab("What if")
    app.page.get_by_role("textbox", name="low", exact=True).fill("0.3")
    app.page.keyboard.press("Enter")
    check(app, 5)
    cells = app.page.locator("table.distribution tr").last.locator("td").all_inner_texts()
    chances = [float(cell.partition("%")[0]) for cell in cells[1:]]
    assert chances == pytest.approx([true_percentage(0.25), true_percentage(0.3)], abs=0.05)
    conclusions = app.download("Report").partition("Inputs and assumptions")[0]
    assert "What if depth (m) were uniform (low 0.3, high 0.4)?" in conclusions
