"""The page in Chromium, on a server on loopback: its speed, a class of 20, and 200 short visits.

uv run python -m tests.benchmarks.page [speed] [classroom] [memory]
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import expect, sync_playwright

from mfpce_core.benchmarks import BENCHMARKS
from tests.browser.driver import App, serving

# Resolves two frames after the plots' data have changed, so once they are painted.
WATCH = """() => {
    const sources = [...Bokeh.documents[0].all_models].filter(m => m.type == "ColumnDataSource")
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
        .filter(v => v.model.type == "Figure" && v.has_finished()).length > 3"""
BARE_PAGE = """
import numpy as np
from bokeh.layouts import column, gridplot
from bokeh.models import Slider
from bokeh.plotting import curdoc, figure
points = lambda: dict(x=np.random.rand({count}), y=np.random.rand({count}))
plots = [figure(width=560, height=278) for _ in range(4)]
sources = [plot.scatter("x", "y", source=points()).data_source for plot in plots]
slider = Slider(start=0, end=9, value=5, step=1)
slider.on_change("value", lambda attr, old, new: [s.update(data=points()) for s in sources])
curdoc().add_root(column(slider, gridplot(plots, ncols=2)))
"""


def repaint_times(page, slider):
    times = []
    for key in ["ArrowLeft", "ArrowRight", "ArrowRight", "ArrowLeft"] * 3:
        page.evaluate(WATCH)
        slider.press(key)
        times.append(page.evaluate("window.repainted"))
        time.sleep(0.5)
    return np.median(times)


def speed(browser):
    with serving() as (url, _):
        App(browser, url).page.close()
        seconds = []
        for _ in range(5):
            page = browser.new_context(viewport={"width": 1440, "height": 900}).new_page()
            start = time.perf_counter()
            page.goto(url, wait_until="commit")
            page.wait_for_function(PLOTS_DRAWN, polling=100)
            seconds.append(time.perf_counter() - start)
            page.close()
        print(f"A new visitor's first plots: {np.median(seconds):.2f} s")
        for name in BENCHMARKS:
            app = App(browser, f"{url}?benchmark={name}")
            app.page.wait_for_function(PLOTS_DRAWN)
            sliders = {
                f: app.page.locator(f".control-{f} input[type=range]") for f in ("w", "q", "rt")
            }
            print(name, *(f"{f}: {repaint_times(app.page, s):.0f} ms" for f, s in sliders.items()))
            count = sum(len(values) for values in app.plotted("color"))
            app.page.context.close()
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "bare.py")
        script.write_text(BARE_PAGE.format(count=count // 4))
        with serving(app=str(script)) as (url, _):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(url)
            page.wait_for_function(PLOTS_DRAWN)
            median = repaint_times(page, page.get_by_role("slider"))
            print(f"A bare Bokeh page with {count} marks: {median:.0f} ms")
            page.close()


def heavy_table():
    x = np.random.default_rng(0).random((50_000, 20))
    rows = np.column_stack([x, np.exp(x @ (1 / np.arange(1, 21)))]).round(6).tolist()
    return "\n".join(",".join(map(str, row)) for row in rows)


def classroom(browser):
    with serving() as (url, _):
        apps = [App(browser, url) for _ in range(20)]
        for k, app in enumerate(apps):
            app.slide("w", ["Home", "ArrowLeft", "ArrowRight", "End"][k % 4])
        for k, app in enumerate(apps):
            expect(app.figure("LF runs")).to_have_text(["17", "161", "6,097", "28,577"][k % 4])
        uploader, other = apps[:2]
        uploader.tab("Your runs")
        uploader.upload("high", "heavy.csv", heavy_table())
        expect(uploader.text("50,000 rows")).to_be_visible()
        during = repaint_times(other.page, other.page.locator(".control-rt input[type=range]"))
        expect(uploader.figure("HF runs")).to_have_text("50,000")
        expect(other.figure("Borehole")).to_have_text("SG-1-2")
        faults = sum(len(app.faults) for app in apps)
        print(f"20 visitors: {faults} faults; a repaint during another's upload: {during:.0f} ms")
        for app in apps:
            app.page.context.close()


def memory(browser):
    with serving("--unused-session-lifetime", "3000", "--check-unused-sessions", "1000") as (
        url,
        server,
    ):

        def megabytes_after(visits):
            for _ in range(visits):
                app = App(browser, url)
                app.slide("w", "ArrowRight")
                expect(app.figure("LF runs")).to_have_text("6,097")
                app.page.context.close()
            time.sleep(15)
            return psutil.Process(server.pid).memory_info().rss / 2**20

        print(f"After 5 visitors: {megabytes_after(5):.0f} MB", flush=True)
        for total in (100, 200):
            print(f"After {total} more: {megabytes_after(100):.0f} MB", flush=True)


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for part in (speed, classroom, memory):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(chromium)
