"""A class on one server, on loopback, while one visitor fits a large table and one opens a costly
link. The visitors speak the page's protocol, and draw nothing.

uv run python -m tests.benchmarks.classroom
"""

import asyncio
import base64
import json
import os
import random
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import WebSocketClientConnection, websocket_connect

from tests.browser.driver import serving

VISITORS, MOVES, LONE_MOVES = 60, 6, 30
PAUSE = (2.0, 8.0)  # seconds, uniform, for which each looks at an answer before the next move
LONE_PAUSE = (0.1, 0.2)  # alone, the pace changes nothing
TIMEOUT = 300  # seconds, for any one answer
PIECE = 4 * 2**20  # bytes of a file in one message, as in the browser
ROWS, INPUTS = 50_000, 20
# The positions of each slider on the borehole, and the one at which it starts.
SLIDERS = {
    "w": (["2", "3", "4", "5"], 1),
    "q": (["0", "1", "2"], 1),
    "rt": ([repr(2.0**-k) for k in range(11)], 5),
}
COSTLY = {
    "inputs": {
        "a": {"distribution": "scipy.levy_stable", "alpha": 1.8, "beta": 0.5},
        "b": {"distribution": "uniform", "low": 0, "high": 1},
    },
    "model": {"high": "sin(a) + b", "low": ["sin(a)"]},
}
COSTLY_LINK = urlencode({"benchmark": "formula", "problem": json.dumps(COSTLY)})


def as_map(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {"type": "map", "entries": [[key, as_map(each)] for key, each in value.items()]}


class Visitor:
    socket: WebSocketClientConnection

    def __init__(self) -> None:
        self.model, self.sent, self.view = "", 0, ""

    async def arrive(self, url: str, query: str = "") -> float:
        """Returns the seconds until the link's result has come."""
        start = time.perf_counter()
        page = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=TIMEOUT)
        token = re.findall(r'"token": ?"([^"]+)"', page.body.decode())[0]
        address = url.replace("http", "ws") + "/ws"
        self.socket = await websocket_connect(address, subprotocols=["bokeh", token])
        await self._until("ACK")
        self._write("PULL-DOC-REQ", {})
        document = await self._until('"roots"')
        self.model = re.findall(r'ReactiveESM", ?"id": ?"([\w-]+)"', document)[0]
        self._event("document_ready", {})
        await self._until(r'"is_ready", ?true')
        self.post("theme", "light")
        await self.ask("greet", "", f"new?{query}")
        return time.perf_counter() - start

    def post(self, action: str, value: Any = "", arg: str = "") -> None:
        self.sent += 1
        data = {"action": action, "value": value, "arg": arg, "count": self.sent}
        self._event("data_event", {"model": {"id": self.model}, "data": data}, "data")

    async def ask(self, action: str, value: str = "", arg: str = "") -> float:
        """Returns the seconds until the view is up to date. Its charts come in that message."""
        start = time.perf_counter()
        self.post(action, value, arg)
        self.view = await self._until(rf'"handled", ?{self.sent}\]', r'class=\\"app [^"]*fresh')
        return time.perf_counter() - start

    @property
    def problem(self) -> str:
        found = re.search(r'bad problem\\"[^>]*>(.*?)</div>|(There is no result.*?)<', self.view)
        return re.sub("<[^>]*>", "", found[1] or found[2]) if found else ""

    def _event(self, name: str, values: dict[str, Any], nested: str = "") -> None:
        entries = [[key, as_map(each) if key == nested else each] for key, each in values.items()]
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._write("PATCH-DOC", {"events": [message]})

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.perf_counter_ns()), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    async def _until(self, *patterns: str) -> str:
        async with asyncio.timeout(TIMEOUT):
            while True:
                text = await self.socket.read_message()
                if text is None or (isinstance(text, str) and '"ERROR"' in text):
                    raise ConnectionError("The server closed the connection, or sent an error.")
                if isinstance(text, str) and all(re.search(each, text) for each in patterns):
                    return text


def moves(chance: random.Random, count: int) -> Iterator[tuple[str, str]]:
    """Each takes one of the sliders one step up or down."""
    at = {key: start for key, (_, start) in SLIDERS.items()}
    for _ in range(count):
        key = chance.choice(list(SLIDERS))
        values = SLIDERS[key][0]
        at[key] = chance.choice([k for k in (at[key] - 1, at[key] + 1) if 0 <= k < len(values)])
        yield key, values[at[key]]


async def student(
    url: str, seed: int, count: int = MOVES, pause: tuple[float, float] = PAUSE
) -> list[float]:
    """Returns the seconds of the arrival, and then those of each answer."""
    visitor, chance = Visitor(), random.Random(seed)
    seconds = [await visitor.arrive(url)]
    for key, value in moves(chance, count):
        await asyncio.sleep(chance.uniform(*pause))
        seconds.append(await visitor.ask(key, value))
        if visitor.problem:
            raise RuntimeError(visitor.problem)
    visitor.socket.close()
    return seconds


def large_table() -> bytes:
    x = np.random.default_rng(0).random((ROWS, INPUTS))
    rows = np.column_stack([x, np.exp(x @ (1 / np.arange(1, INPUTS + 1)))]).round(6).tolist()
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


async def fitting(url: str, table: bytes) -> str:
    visitor, start = Visitor(), time.perf_counter()
    await visitor.arrive(url, "benchmark=samples")
    for at in range(0, len(table), PIECE):
        data = base64.b64encode(table[at : at + PIECE]).decode()
        visitor.post(
            "piece", {"key": "k", "name": "a.csv", "size": len(table), "start": at, "data": data}
        )
    visitor.post("files", "high")
    await visitor.ask("tab", "overview")
    outcome = visitor.problem or ("fitted" if f"{ROWS:,}" in visitor.view else "not fitted")
    return f"The large table, after {time.perf_counter() - start:.0f} s: {outcome}"


async def costly(url: str) -> str:
    visitor = Visitor()
    seconds = await visitor.arrive(url, COSTLY_LINK)
    return f"The costly link, after {seconds:.0f} s: {visitor.problem or 'answered'}"


async def alone(url: str, server: psutil.Process, when: str) -> float:
    spent = cpu_seconds(server)
    median = float(np.median((await student(url, VISITORS, LONE_MOVES, LONE_PAUSE))[1:]))
    each = (cpu_seconds(server) - spent) / LONE_MOVES
    print(f"Alone, {when}: median {1000 * median:.0f} ms; {1000 * each:.0f} ms of CPU a move")
    return median


def cpu_seconds(server: psutil.Process) -> float:
    return float(sum(server.cpu_times()[:2]))


def megabytes(server: psutil.Process) -> float:
    return float(server.memory_info().rss / 2**20)


async def lesson(url: str, server: psutil.Process) -> None:
    AsyncHTTPClient.configure(None, max_clients=VISITORS + 2)
    table = large_table()
    before = await alone(url, server, "before")
    memory, start, spent = [megabytes(server)], time.perf_counter(), cpu_seconds(server)
    heavy = asyncio.gather(fitting(url, table), costly(url))
    crowd = asyncio.gather(*(student(url, k) for k in range(VISITORS)), return_exceptions=True)
    while (await asyncio.wait([crowd], timeout=0.5))[1]:
        memory.append(megabytes(server))
    errors = [each for each in crowd.result() if isinstance(each, BaseException)]
    seconds = np.array([each for each in crowd.result() if isinstance(each, list)])
    median, slow, most = np.percentile(seconds[:, 1:], (50, 95, 100))
    print(
        f"{VISITORS} visitors, for {time.perf_counter() - start:.0f} s "
        f"({cpu_seconds(server) - spent:.0f} s of CPU): {len(errors)} errors {errors[:3]}\n"
        f"Arrival: median {np.median(seconds[:, 0]):.1f} s, at most {seconds[:, 0].max():.1f} s\n"
        f"Answers: median {1000 * median:.0f} ms, 95% in {slow:.2f} s, at most {most:.2f} s\n"
        f"Memory: {memory[0]:.0f} MB before, and {max(memory):.0f} MB at most"
    )
    while (await asyncio.wait([heavy], timeout=0.5))[1]:
        memory.append(megabytes(server))
    print(*heavy.result(), sep="\n")
    after = await alone(url, server, "after")
    print(f"The median is {median / before:.1f} and {median / after:.1f} times those alone")
    print(f"Memory, until the long work ended: {max(memory):.0f} MB at most")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        with serving(log=log) as (address, process):
            asyncio.run(lesson(address, psutil.Process(process.pid)))
        log.seek(0)
        print(f"Tracebacks in the server's log: {log.read().count('Traceback')}")
    print(f"Load average: {os.getloadavg()[0]:.1f}")
