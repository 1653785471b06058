import time
from urllib.request import urlopen

import pytest

from tests.browser.driver import serving

COUNTING_PAGE = """
import gc, pathlib
from bokeh.document import Document
from mfpce_app.page import build_page
gc.collect()
count = sum(type(thing) is Document for thing in gc.get_objects())
pathlib.Path(__file__).with_name("count").write_text(str(count))
build_page().servable()
"""


@pytest.mark.slow
def test_a_visitors_document_is_freed_once_they_have_left(tmp_path):
    (script := tmp_path / "counting.py").write_text(COUNTING_PAGE)
    options = "--unused-session-lifetime", "500", "--check-unused-sessions", "200"
    with serving(*options, app=str(script)) as (url, _):

        def documents_at_a_visit(after):
            time.sleep(after)
            urlopen(url).close()
            return int((tmp_path / "count").read_text())

        for _ in range(4):
            documents_at_a_visit(after=0)
        assert any(documents_at_a_visit(after=2) <= 1 for _ in range(60))
