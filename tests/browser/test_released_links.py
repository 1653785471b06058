"""A link that an earlier release made opens the same study in today's page."""

import json

import numpy as np
import pytest

import mfpce_core as mf
from tests.manual import ROOT
from tests.release.formulas import TYPED

LINKS = json.loads((ROOT / "tests/release/third/links.json").read_text())


def test_a_link_brings_its_formula_its_limit_and_its_what_if(visit):
    app = visit("?" + LINKS["formula"])
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Study").click()
    found = mf.load(started.value.path()).to_dict()
    points = TYPED.points()
    narrowed = points * [0.5, 1]
    for entry, x in ((found, points), (found["what_if"], narrowed)):
        assert entry["probability"]["value"] == pytest.approx(np.mean(TYPED(x) > 2), abs=0.01)
