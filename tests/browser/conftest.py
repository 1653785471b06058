import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import App, serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def url():
    with serving() as (address, _):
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
def visit(browser, url):
    """Opens the app as a new visitor. No visitor may meet a script error or an outside request."""
    apps = []

    def open_app(query="", *size):
        apps.append(App(browser, url + query, *size))
        return apps[-1]

    yield open_app
    for app in apps:
        app.page.close()
        assert app.faults == []
