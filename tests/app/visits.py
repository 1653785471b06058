"""A visit to the page's state, as a list of steps. No browser is needed."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd

from mfpce_app.session.actions import perform
from mfpce_app.session.placing import with_files
from mfpce_app.session.state import State


def content(data):
    is_table = isinstance(data, dict | pd.DataFrame)
    return pd.DataFrame(data).to_csv(index=False).encode() if is_table else data


def edit(change, *arguments):
    return lambda state: state.edit(lambda upload: change(upload, *arguments))


def drop(**files):
    """As a visitor gives files. Each keyword is a file's name."""
    given = [(name, content(data)) for name, data in files.items()]
    return lambda state: state.edit(partial(with_files, files=given), must_fit=True)


def act(action, value="", arg=""):
    return lambda state: perform(state, action, str(value), arg)


def choose(**changes):
    return lambda state: [perform(state, key, str(value)) for key, value in changes.items()]


async def at_rest(state):
    while state.busy:
        await asyncio.sleep(0.002)


def in_a_loop(visit):
    # Playwright may have a loop running in this thread.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, visit).result()


def after(*steps):
    """The state, with the files that it gave as `files`."""

    async def visit():
        state = State()
        state.files = {}
        state.param.watch(lambda event: event.new and state.files.update([event.new]), "file")
        for step in steps:
            step(state)
            await at_rest(state)
        return state

    return in_a_loop(visit())
