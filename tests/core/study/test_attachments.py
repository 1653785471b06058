"""Files that travel with a saved study."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.storage import archive
from mfpce_core.study.fitting import refitted

FILES = {"page.json": b"{}", "low/é 2.xlsx": bytes(range(256)), "empty": b""}
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))


@pytest.fixture(scope="module")
def studies():
    a, b = np.random.default_rng(0).random((2, 20))
    return mf.analyze_outputs({"a": a, "b": b, "u": a + 2 * b, "v": a * b}, inputs=SQUARE)


def test_the_first_outputs_attachments_come_back_on_every_output(studies):
    first = replace(studies["u"], attachments=FILES)
    replace(studies, by_output={**studies, "u": first}).save("s.mfpce")
    assert [study.attachments for study in mf.load("s.mfpce").values()] == [FILES, FILES]
    changed = mf.analyze("s.mfpce", output="v", w=2).what_if({"a": 0.5})
    changed.save("again.mfpce")
    assert mf.load("again.mfpce").attachments == FILES
    assert zipfile.ZipFile("again.mfpce").read("attachments/page.json") == b"{}"


def test_a_what_if_keeps_what_is_attached_to_it(studies):
    changed = replace(studies["u"].what_if({"a": 0.5}), attachments=FILES)
    refit = refitted(changed, replace(changed.settings, w=2))
    for study in (changed, changed.what_if({"a": 0.2}), refit):
        study.save("s.mfpce")
        assert mf.load("s.mfpce").attachments == FILES


def test_a_study_without_attachments_stores_none(studies):
    names = zipfile.ZipFile(io.BytesIO(studies.packed())).namelist()
    assert not any(name.startswith("attachments") for name in names)


def test_attachments_count_towards_the_limits(studies, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(mf.InputError, match="over the limit"):
        replace(studies["u"], attachments={"large": bytes(2**20)}).packed()


@pytest.mark.parametrize("name", ["", "../a", "/a", "a/", "a\\b", "a\0"])
def test_a_name_that_would_not_come_back_is_refused(studies, name):
    with pytest.raises(mf.InputError, match="An attachment needs a name"):
        replace(studies["u"], attachments={name: b""}).packed()
