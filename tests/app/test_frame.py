import re

import pytest
from markupsafe import Markup

from mfpce_app.session.choices import Choices
from mfpce_app.session.session import Session
from mfpce_app.views.frame import page_html


@pytest.mark.parametrize("tab", ["overview", "data", "lessons"])
def test_the_skeleton_adds_no_white_space_for_the_browser_to_patch(tab):
    html = page_html(Session(choices=Choices(tab=tab)))
    assert isinstance(html, Markup)
    assert not re.search(r"\n|>\s+<", html)


def test_a_message_stays_text():
    html = page_html(Session(error="<i>a</i> & b", progress="<i>c</i>"))
    assert "&lt;i&gt;a&lt;/i&gt; &amp; b" in html
    assert "<i>" not in html
