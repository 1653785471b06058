import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import App, serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def server_log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "log"


@pytest.fixture(scope="session")
def url(server_log):
    with server_log.open("w") as log, serving(log=log) as (address, _):
        yield address


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        # One context spares each visit from fetching and compiling the scripts again. A tab is
        # still a visitor of its own.
        yield playwright.chromium.launch(executable_path=path).new_context()


@pytest.fixture
def visit(browser, url, server_log):
    """Opens the app as a new visitor. None may meet an error, in a script or on the server."""
    apps = []

    def open_app(query="", *size, **options):
        apps.append(App(browser, url + query, *size, **options))
        return apps[-1]

    yield open_app
    for app in apps:
        app.page.close()
        assert app.faults == []
    # Tornado logs an error of its own if a tab is closed while a message is on its way there.
    errors = re.findall(r"^[\w.]+(?:Error|Exception)\b.*", server_log.read_text(), re.MULTILINE)
    assert [error for error in errors if "ClosedError" not in error] == []
