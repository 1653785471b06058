"""A visit to the page, as a list of steps. No browser is needed."""

import asyncio
import itertools
import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from html import unescape
from urllib.parse import urlencode

import pandas as pd

from mfpce_app.session.actions import perform
from mfpce_app.session.choices import as_query
from mfpce_app.session.keeping import as_json, kept_keys
from mfpce_app.session.session import Action, Session
from mfpce_app.session.sources import Source
from mfpce_app.session.state import State
from mfpce_app.views.frame import page_html

_KEYS = itertools.count()


def content(data):
    is_table = isinstance(data, dict | pd.DataFrame)
    return pd.DataFrame(data).to_csv(index=False).encode() if is_table else data


def giving(place, files):
    sources = (Source(f"k{next(_KEYS)}", name, data=content(data)) for name, data in files.items())
    return Action("files", place, files=tuple(sources))


def performed(*actions):
    """The session after these actions, with nothing fitted."""
    return reduce(perform, actions, Session())


def drop(**files):
    """As a visitor drops files outside the labelled places. Each keyword is a file's name."""
    return drop_on("", **files)


def drop_on(place, **files):
    """`place` is "high", "low 0", "new_low" or "points"."""
    return lambda state: state.send(giving(place, files))


def act(action, value="", arg=""):
    return lambda state: state.send(Action(action, str(value), arg))


def typed(action, text, arg=""):
    return lambda state: state.send(Action(action, str(text), arg, is_typed=True))


def edit(action, value, *target):
    """In the editor of inputs. `target` is the sheet, the input's name and perhaps a parameter."""
    return (act if action == "kind" else typed)(action, value, json.dumps(target))


def key_of(session, name):
    return next(given.key for given in session.workspace.runs.files if given.name == name)


def on_file(action, value, name):
    return lambda state: act(action, value, key_of(state.session, name))(state)


def remove(name):
    return lambda state: act("remove", key_of(state.session, name))(state)


def choose(**changes):
    return lambda state: [act(key, value)(state) for key, value in changes.items()]


CONFIRM = act("confirm")


def address(session):
    return urlencode(as_query(session.choices))


def greeting(session):
    """What the browser sends after a reload."""
    history = session.history.since_erasure()
    sources = {g.key: g.source for step in history.steps for g in step.workspace.runs.files}
    files = (Source(key, sources[key].name, data=sources[key].data) for key in kept_keys(history))
    return Action("greet", as_json(history), f"return?{address(session)}", files=tuple(files))


def reload(state):
    """The server forgets everything, as it does when it restarts."""
    action, state.session = greeting(state.session), Session()
    state.send(action)


async def at_rest(state):
    while state.session.busy:
        await asyncio.sleep(0.002)


def in_a_loop(visit):
    # Playwright may have a loop running in this thread.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, visit).result()


def visited(*steps):
    """The session after these steps, and the files that the page gave on the way."""

    async def visit():
        state, files = State(Session()), {}
        state.on_file = lambda file: files.update([file])
        for step in steps:
            step(state)
            await at_rest(state)
        return state.session, files

    return in_a_loop(visit())


def after(*steps):
    return visited(*steps)[0]


def downloaded(name, *steps):
    return visited(*steps, act("download", name))[1][name]


def uses(session):
    return {given.name: given.use for given in session.workspace.runs.files}


def text_of(session):
    return unescape(re.sub(r"<[^>]*>", "", page_html(session)))
