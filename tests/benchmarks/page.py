"""The page in Chromium, on a server on loopback: its speed, a class of 100, and 50 uploads.

uv run python -m tests.benchmarks.page [visitors] [speed] [decisions] [classroom] [memory]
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
from tests.benchmarks.release import release_folder
from tests.browser.driver import App, serving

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
BARE_PANEL = """
import numpy as np, panel as pn
from bokeh.plotting import figure
plots = [figure(width=560, height=278) for _ in range(4)]
for plot in plots:
    plot.scatter(*np.random.rand(2, 100))
pn.Column(pn.widgets.IntSlider(), pn.GridBox(*plots, ncols=2)).servable()
"""


def repaint_times(page, slider):
    times = []
    for key in ["ArrowLeft", "ArrowRight", "ArrowRight", "ArrowLeft"] * 3:
        page.evaluate(WATCH)
        before = slider.evaluate("e => e.value ?? e.ariaValueNow")
        slider.press(key)
        milliseconds = page.evaluate("window.repainted")
        if (
            slider.evaluate("e => e.value ?? e.ariaValueNow") != before
        ):  # at its end, a slider stays
            times.append(milliseconds)
        time.sleep(0.3)
    return np.median(times)


def arrival(browser, url, server):
    """The seconds to a new visitor's first plots, and the server's CPU time for that visitor."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    page, process = context.new_page(), psutil.Process(server.pid)
    start, spent = time.perf_counter(), sum(process.cpu_times()[:2])
    page.goto(url, wait_until="commit")
    page.wait_for_function(PLOTS_DRAWN, polling=50)
    seconds = time.perf_counter() - start
    page.wait_for_timeout(1000)  # what the page asks for next counts too
    spent = sum(process.cpu_times()[:2]) - spent
    context.close()
    return seconds, spent


def visitors(browser):
    """The three servers take turns, since a machine's speed drifts."""
    with release_folder() as folder:
        (script := Path(folder, "bare.py")).write_text(BARE_PANEL)
        with serving() as ours, serving(root=folder) as release, serving(app=str(script)) as bare:
            turns = [[arrival(browser, *each) for each in (ours, release, bare)] for _ in range(8)]
    seconds, spent = np.median(turns[1:], axis=0).T
    for name, wait, cpu in zip(("mfpce", "The release", "Bare Panel"), seconds, spent, strict=True):
        print(
            f"{name}: first plots in {wait:.2f} s, {wait / seconds[2]:.2f} of bare Panel's; "
            f"{cpu:.2f} s of CPU, {cpu / spent[1]:.2f} of the release's"
        )


def speed(browser):
    """Each benchmark takes its turn beside a bare page with as many marks as the first."""
    with serving() as (url, _), tempfile.TemporaryDirectory() as folder:
        app, script = App(browser, url), Path(folder, "bare.py")
        app.page.wait_for_function(PLOTS_DRAWN)
        script.write_text(BARE_PAGE.format(count=sum(map(len, app.plotted("color"))) // 4))
        with serving(app=str(script)) as (bare_url, _):
            bare = browser.new_page(viewport={"width": 1440, "height": 900})
            bare.goto(bare_url)
            bare.wait_for_function(PLOTS_DRAWN)
            for name, each in BENCHMARKS.items():
                app.choose("Problem", each.title)
                app.rest()
                app.page.wait_for_timeout(1000)
                floor = repaint_times(bare, bare.get_by_role("slider"))
                times = {
                    key: repaint_times(app.page, app.page.locator(f".control-{key} input"))
                    for key in ("w", "q", "rt")
                }
                cells = (f"{key} {ms:.0f} ms ({ms / floor:.1f})" for key, ms in times.items())
                print(f"{name}: {', '.join(cells)}; bare Bokeh {floor:.0f} ms", flush=True)
        app.page.context.close()
        bare.close()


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


def heavy_table():
    x = np.random.default_rng(0).random((50_000, 20))
    rows = np.column_stack([x, np.exp(x @ (1 / np.arange(1, 21)))]).round(6).tolist()
    return "\n".join(",".join(map(str, row)) for row in rows)


# A visitor with no browser around them: they speak Bokeh's protocol, and draw nothing.
CONNECT = """async ([url, count]) => {
    window.crowd = []
    window.closed_early = 0
    for (let k = 0; k < count; k++) {
        const token = (await (await fetch(url)).text()).match(/"token": ?"([^"]+)"/)[1]
        const socket = new WebSocket(url.replace("http", "ws") + "/ws", ["bokeh", token])
        const send = (msgtype, content) => [{msgid: `${Math.random()}`, msgtype}, {}, content]
            .forEach(part => socket.send(JSON.stringify(part)))
        const next = test => new Promise(resolve => socket.onmessage = event => {
            if (typeof event.data != "string") return
            closed_early += event.data.includes('"ERROR"')
            if (test(event.data)) resolve(event.data)
        })
        socket.onclose = () => closed_early++
        await next(text => text.includes("ACK"))
        send("PULL-DOC-REQ", {})
        const page = await next(text => text.includes('"roots"'))
        const id = page.match(/ReactiveESM", ?"id": ?"([\\w-]+)"/)[1]
        const event = {type: "event", name: "document_ready", values: {type: "map"}}
        const patch = change => send("PATCH-DOC", {events: [change]})
        patch({kind: "MessageSent", msg_type: "bokeh_event", msg_data: event})
        crowd.push(async position => {
            const start = performance.now()
            const map = object => ({type: "map", entries: Object.entries(object)})
            const data = map({action: "w", value: `${position + 1}`, arg: "", count: 1})
            const values = map({model: {id}, data})
            const msg_data = {type: "event", name: "data_event", values}
            patch({kind: "MessageSent", msg_type: "bokeh_event", msg_data})
            await next(text => text.includes("reset_end"))
            return performance.now() - start
        })
    }
}"""
# Each moves w three times, at a random moment of every ten seconds.
MOVE = """async () => (await Promise.all(crowd.map(async move => {
    const times = []
    for (const position of [1, 3, 2]) {
        const wait = ms => new Promise(resolve => setTimeout(resolve, ms)), round = wait(10000)
        await wait(10000 * Math.random())
        times.push(await Promise.race([move(position), wait(60000).then(() => NaN)]))
        await round
    }
    return times
}))).flat()"""


def classroom(browser):
    with serving() as (url, _):
        uploader, other = App(browser, url), App(browser, url)
        uploader.tab("Your runs")
        uploader.upload({"heavy.csv": heavy_table()})
        expect(uploader.text("50,000 rows")).to_be_visible()
        during = repaint_times(other.page, other.page.locator(".control-rt input[type=range]"))
        print(f"A repaint during another's upload: {during:.0f} ms", flush=True)
        expect(uploader.figure("HF runs")).to_have_text("50,000")
        other.page.evaluate(CONNECT, [url, 100])
        times = np.array(other.page.evaluate(MOVE), dtype=float)
        errors = other.page.evaluate("closed_early") + np.isnan(times).sum()
        print(
            f"100 connections: {errors} errors; new data after {np.nanmedian(times):.0f} ms, "
            f"and {np.nanmax(times):.0f} ms at most"
        )


def memory(browser):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "brief.py")
        script.write_text(
            "from mfpce_app import page, sessions\n"
            "sessions.LIFETIME = 3\npage.build_page().servable()"
        )
        options = "--unused-session-lifetime", "3000", "--check-unused-sessions", "1000"
        with serving(*options, app=str(script)) as (url, server):

            def megabytes_after(visits):
                for _ in range(visits):
                    app = App(browser, f"{url}?benchmark=samples")
                    x = np.random.default_rng().random((500, 2))
                    app.upload({"t.csv": "\n".join(f"{a},{b},{a + b}" for a, b in x)})
                    expect(app.figure("HF runs")).to_have_text("500")
                    app.page.context.close()
                time.sleep(70)  # past a sweep
                return psutil.Process(server.pid).memory_info().rss / 2**20

            print(f"After 5 visitors: {megabytes_after(5):.0f} MB", flush=True)
            print(f"After 50 more: {megabytes_after(50):.0f} MB", flush=True)


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for part in (visitors, speed, decisions, classroom, memory):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(chromium)
