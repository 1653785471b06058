"""The page in Chromium, on a server on loopback: its speed beside the release, and 50 uploads.

uv run python -m tests.benchmarks.page [visitors] [speed] [tables] [decisions] [memory] [NAME ...]
"""

import os
import re
import shutil
import sys
import time
from contextlib import ExitStack
from functools import cache

import numpy as np
import psutil
from playwright.sync_api import expect, sync_playwright

from mfpce_core.benchmarks import BENCHMARKS
from tests.benchmarks.release import release_folder
from tests.browser.driver import ROOT, App, serving

# Resolves two frames after the plots' data have changed, so once they are painted.
WATCH = """() => {
    const sources = Bokeh.documents.flatMap(each => [...each.all_models])
        .filter(model => model.type == "ColumnDataSource")
    window.repainted = new Promise(resolve => {
        let start, frame
        setTimeout(() => resolve(NaN), 10000)
        addEventListener("keydown", () => start = performance.now(), {once: true, capture: true})
        const changed = () => {
            cancelAnimationFrame(frame)
            frame = requestAnimationFrame(() => frame = requestAnimationFrame(() => {
                sources.forEach(s => s.properties.data.change.disconnect(changed))
                resolve(performance.now() - start)
            }))
        }
        sources.forEach(s => s.properties.data.change.connect(changed))
    })
}"""
PLOTS_DRAWN = """() => window.Bokeh?.index
    && [...Bokeh.index.all_views()]
        .filter(v => v.model.type == "Figure" && v.has_finished())
        .filter(v => v.model.renderers.some(r => r.data_source.get_length() > 1)).length > 3"""
ARRIVALS = 5  # after one that is not counted
KEYS = ["ArrowLeft", "ArrowRight", "ArrowRight", "ArrowLeft"] * 2
RUNNING = ExitStack()


def repaint_time(page, slider, key):
    """The milliseconds from a key to repainted plots; NaN if the slider was at its end."""
    page.evaluate(WATCH)
    before = slider.input_value()
    slider.press(key)
    milliseconds = page.evaluate("window.repainted") if slider.input_value() != before else np.nan
    time.sleep(0.3)
    return milliseconds


def cpu_seconds(server):
    return sum(psutil.Process(server.pid).cpu_times()[:2])


def arrival(browser, url, server):
    """The seconds to a new visitor's first plots, and the server's CPU time for that visitor."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    page = context.new_page()
    start, spent = time.perf_counter(), cpu_seconds(server)
    page.goto(url, wait_until="commit")
    page.wait_for_function(PLOTS_DRAWN, polling=50)
    seconds = time.perf_counter() - start
    page.wait_for_timeout(1000)  # what the page asks for next counts too
    spent = cpu_seconds(server) - spent
    context.close()
    return seconds, spent


@cache
def servers():
    """Ours and the release's. They take turns, since a machine's speed drifts."""
    folder = RUNNING.enter_context(release_folder())
    return [RUNNING.enter_context(each) for each in (serving(), serving(root=folder))]


def beside(pair, unit):
    ours, release = pair
    return f"{ours:.0f} {unit} (the release {release:.0f}, ratio {ours / release:.2f})"


def visitors(browser):
    turns = [[arrival(browser, *each) for each in servers()] for _ in range(ARRIVALS + 1)]
    wait, spent = 1000 * np.median(turns[1:], axis=0).T
    print(f"First plots: {beside(wait, 'ms')}; CPU {beside(spent, 'ms')}", flush=True)


def speed(browser):
    """The median wait and the mean CPU time of a move. Most return to an earlier setting."""
    for name in [name for name in BENCHMARKS if name in sys.argv] or ("borehole", "ishigami"):
        pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in servers()]
        for page, (url, _) in zip(pages, servers(), strict=True):
            page.goto(f"{url}?benchmark={name}")
            page.wait_for_function(PLOTS_DRAWN)
            page.wait_for_timeout(1000)
        for field in ("w", "q", "rt"):
            sliders = [page.locator(f".control-{field} input[type=range]") for page in pages]
            spent = np.array([cpu_seconds(server) for _, server in servers()])
            times = [
                [repaint_time(*each, key) for each in zip(pages, sliders, strict=True)]
                for key in KEYS
            ]
            spent = ([cpu_seconds(server) for _, server in servers()] - spent) * 1000 / len(KEYS)
            wait = np.nanmedian(times, axis=0)
            print(f"{name}, {field}: {beside(wait, 'ms')}; CPU {beside(spent, 'ms')}", flush=True)
        for page in pages:
            page.close()


def appearance(page, pattern):
    """Waits for a text. Playwright's own waits look only every half second."""
    found = page.get_by_text(re.compile(pattern))
    while not found.count():
        time.sleep(0.03)


def advice_time(browser, url):
    """The seconds from dropping the example's two tables to the indices, and to the advice."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(f"{url}?benchmark=samples&tab=data")
    chooser = page.get_by_label("Choose files", exact=True)
    expect(page.locator("[data-settled]")).to_be_visible()
    page.wait_for_timeout(1000)  # the release can lose files that are dropped at once
    start = time.perf_counter()
    chooser.set_input_files([ROOT / "assets/examples" / name for name in ("high.csv", "low.csv")])
    appearance(page, "high.csv")
    if (confirm := page.get_by_role("button", name="Use them so")).count():
        confirm.click()
    page.locator("header").get_by_role("link", name="Answer").click()
    seconds = []
    for text in ("matters? most", "LF helps"):
        appearance(page, text)
        seconds.append(time.perf_counter() - start)
    expect(page.locator("[data-settled]")).to_be_visible()  # so that the next turn has both cores
    page.close()
    return seconds


def tables(browser):
    turns = [[advice_time(browser, url) for url, _ in servers()] for _ in range(ARRIVALS + 1)]
    indices, advice = 1000 * np.median(turns[1:], axis=0).T
    print(f"Two tables: the indices {beside(indices, 'ms')}; the advice {beside(advice, 'ms')}")


def decisions(browser):
    """Moving a limit and a what-if, beside moving w. Each w and each what-if is new."""
    with serving() as (url, _):
        app = App(browser, f"{url}?benchmark=borehole&tab=distribution&above=140")
        app.page.wait_for_timeout(1000)

        def timed(action, values):
            times = []
            for value in values:
                app.page.evaluate(WATCH)
                action(value)
                times.append(app.page.evaluate("window.repainted"))
                app.rest()
            return f"{np.median(times):.0f} ms"

        print("Limit:", timed(lambda key: app.slide("above", key), ["ArrowLeft"] * 7))
        app.tab("What if")
        app.type("high", "0.14")
        app.rest()
        print(
            "What-if:", timed(lambda text: app.type("high", text), [f"0.13{k}" for k in range(7)])
        )
        app.tab("Answer")
        keys = ["ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft", "ArrowLeft", "ArrowRight"]
        print("w:", timed(lambda key: app.slide("w", key), keys))


def memory(browser):
    options = "--unused-session-lifetime", "3000", "--check-unused-sessions", "1000"
    with serving(*options) as (url, server):

        def megabytes_after(visits):
            for _ in range(visits):
                app = App(browser, f"{url}?benchmark=samples")
                x = np.random.default_rng().random((500, 2))
                app.upload({"t.csv": "\n".join(f"{a},{b},{a + b}" for a, b in x)})
                expect(app.figure("HF runs")).to_have_text("500")
                app.page.context.close()
            time.sleep(20)  # until the server has discarded their pages
            return psutil.Process(server.pid).memory_info().rss / 2**20

        print(f"After 5 visitors: {megabytes_after(5):.0f} MB", flush=True)
        print(f"After 50 more: {megabytes_after(50):.0f} MB", flush=True)


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright, RUNNING:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for part in (visitors, speed, tables, decisions, memory):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(chromium)
    print(f"Load average: {os.getloadavg()[0]:.1f}")
