"""A visit to the page's state, as a list of steps. No browser is needed."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd

from mfpce_app.state import State
from mfpce_app.upload import with_file


def edit(change, *arguments):
    return lambda state: state.edit(lambda upload: change(upload, *arguments))


def load(data, slot="high"):
    data = pd.DataFrame(data).to_csv(index=False).encode() if isinstance(data, dict) else data
    return lambda state: state.edit(partial(with_file, slot=slot, name="file", data=data))


def choose(**changes):
    return lambda state: state.choose(**changes)


def after(*steps):
    async def visit():
        state = State()
        for step in steps:
            step(state)
            while state.busy:
                await asyncio.sleep(0.01)
        return state

    # Playwright may have a loop running in this thread.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, visit()).result()
