"""Starts a server and drives the page, for the browser tests and the benchmark scripts."""

import re
import socket
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from mfpce_app.session.choices import PLACES

ROOT = Path(__file__).parents[2]


def digits_of(value):
    """A pattern for this value, with as many trailing zeros as its interval calls for."""
    return re.compile(rf"^{re.escape(str(value))}(\.?0+)?$" if value % 1 else rf"^{value}(\.0+)?$")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(*options, app="app", log=subprocess.DEVNULL, root=ROOT, port=None):
    port = port or free_port()
    address = ["--address", "127.0.0.1", "--port", str(port)]
    origin = ["--allow-websocket-origin", f"127.0.0.1:{port}"]
    command = [sys.executable, "-m", "panel", "serve", app, *address, *origin, *options]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.DEVNULL, stderr=log) as server:
        try:
            for _ in range(1800):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}/{Path(app).stem}", server
        finally:
            server.kill()


class App:
    def __init__(self, browser, url, width=1440, height=900, prepare=lambda page: None):
        """`browser` may also be one of its contexts, whose visitors then share its cache."""
        self.page = browser.new_page()
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.set_default_timeout(30_000)
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        self.page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        local = ("http://127.0.0.1", "data:", "blob:", "file:")
        self.page.on("request", lambda r: r.url.startswith(local) or self.faults.append(r.url))
        prepare(self.page)
        try:
            self._open(url)
        except (AssertionError, PlaywrightTimeout) as error:
            # Rarely a first load connects and then never comes to rest. The cause is not known.
            warnings.warn(f"The page had to be opened twice: {error}", stacklevel=2)
            self._open(url)

    def _open(self, url):
        self.page.goto(url, timeout=90_000)  # a server's first page waits for it to warm up
        self.rest()

    def rest(self):
        """Waits until the page shows the result of all that was done."""
        expect(self.page.locator("[data-settled] .app.fresh")).to_be_visible(timeout=90_000)

    def figure(self, name):
        title = self.page.get_by_text(name, exact=True)
        return self.page.locator(".figure").filter(has=title).locator("b")

    def text(self, text):
        return self.page.get_by_text(text).locator("visible=true").first

    def tab(self, name):
        """A place at the top, or one of the views of a place."""
        place = next(p for p, views in PLACES.items() if name in (p, *views.values()))
        self.page.locator("header").get_by_role("link", name=place).click()
        if name != place and len(PLACES[place]) > 1:
            self.page.locator(".menu").get_by_role("link", name=name, exact=True).click()
        self.rest()

    def click(self, name):
        self.page.get_by_role("button", name=name).click()

    def choose(self, label, option, within=None):
        (within or self.page).get_by_role("combobox", name=label).select_option(label=option)

    def type(self, label, text, within=None):
        box = (within or self.page).get_by_role("textbox", name=label)
        box.fill(text)
        box.press("Enter")

    def slide(self, field, key):
        self.page.locator(f".control-{field} input[type=range]").press(key)

    def upload(self, files, place="Choose files"):
        """`files` maps names to contents."""
        self.page.get_by_label(place, exact=True).set_input_files(
            [
                {
                    "name": name,
                    "mimeType": "text/csv",
                    "buffer": c.encode() if isinstance(c, str) else c,
                }
                for name, c in files.items()
            ]
        )

    def confirm(self):
        """Takes the answer that the page has ready, to its question of what some files are."""
        self.rest()
        self.click(re.compile("Use (it|them) so"))
        self.rest()

    def column(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def download(self, label, first=False):
        button = self.page.get_by_role("button", name=label)
        with self.page.expect_download(timeout=90_000) as started:
            (button.first if first else button).click()
        return Path(started.value.path()).read_text(encoding="utf-8-sig")

    def plotted(self, column):
        """The values of one column, from each plot that has it."""
        return self.page.evaluate(
            """column => [...Bokeh.index.all_views()]
                .filter(view => view.model.type == "GlyphRenderer" && view.parent.el.isConnected)
                .map(view => view.model.data_source)
                .filter(model => column in model.data)
                .map(model => Array.from(model.data[column]))""",
            column,
        )
