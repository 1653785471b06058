"""A fit is long here because the test holds it up, so the machine's speed plays no part."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.browser.test_journeys import table

# The server runs this at its start. No expansion in the input "span" can then be made while the
# file `hold` exists.
GATE = """
import pathlib, time
import mfpce_core as mf

def gated(self, inputs, *rest, make=mf.PCE.__init__, **named):
    while "span" in inputs and pathlib.Path({hold!r}).exists():
        time.sleep(0.02)
    make(self, inputs, *rest, **named)

mf.PCE.__init__ = gated
"""


@pytest.fixture
def server_log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def url(server_log, tmp_path):
    hold, gate = tmp_path / "hold", tmp_path / "gate.py"
    hold.touch()
    gate.write_text(GATE.format(hold=str(hold)))
    with server_log.open("w") as log, serving("--setup", str(gate), log=log) as (address, _):
        yield address


def test_a_long_fit_shows_progress_spares_others_and_can_be_cancelled(visit):
    app, other = visit("?benchmark=samples"), visit()
    app.upload({"big.csv": table(20_000, 0, inputs=20)})  # more than one piece
    expect(app.page.locator(".progress")).to_contain_text("Fitting", timeout=180_000)
    other.slide("w", "ArrowRight")
    expect(other.figure("LF runs")).to_have_text("6,097")
    expect(app.page.locator(".progress")).to_contain_text("Fitting")
    app.click("Cancel")
    expect(app.page.locator(".problem")).to_contain_text("cancelled")
    expect(app.text("20,000 rows")).to_be_visible()
