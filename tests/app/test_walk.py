"""Random actions on the page's session. It shows the library's answer, or is marked as old."""

import asyncio
import logging
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_app.session.choices import PLACE_OF, SAMPLES
from mfpce_app.session.session import Session
from mfpce_app.session.state import State
from mfpce_app.session.upload import ROLE_NAMES
from mfpce_app.views.frame import page_html
from mfpce_core.summaries.figures import figures
from tests.app.visits import CONFIRM, act, address, at_rest, content, drop, edit, in_a_loop

pytestmark = pytest.mark.slow
A, B = np.random.default_rng(0).uniform(1, 2, (2, 24))
Y = A + 2 * B**2
FILES = {
    "wide.csv": {"a": A, "b": B, "cfd": np.r_[Y[:10], [np.nan] * 14], "panel": Y + A},
    "few.csv": {"a": A[:10], "b": B[:10], "y": Y[:10]},
    "many.csv": {"a": A, "b": B, "y": 0.8 * Y - 6},
    "two.csv": {"p": A, "q": B, "lift": Y, "drag": A * B},
    "short.csv": {"m": A[:2], "n": B[:2], "z": Y[:2]},
}
CONTROLS = {
    "benchmark": ["ishigami", "short_column", SAMPLES, SAMPLES],
    "low": [1, 2, 5],
    "w": [1, 2, 3, "automatic"],
    "q": [0, 1, 2, 3],
    "rt": ["1/4", "0.05", "none"],
    "correction": ["additive", "multiplicative", "none", "auto"],
    "tolerance": [0.02, 0.1],
    "tab": sorted(set(PLACE_OF) - {"adaptive", "plan"}),
}


def random_step(rng, session, links, saved):
    upload = session.upload
    column = rng.choice([*upload.column_roles] or ["a"])
    key, name = rng.choice([*CONTROLS]), rng.choice([*FILES])
    answers = [a for question in upload.reading.questions for a in question.answers]
    steps = [
        *[act(key, rng.choice(CONTROLS[key]))] * 5,
        *[drop(**{name: FILES[name]})] * 2,
        act("role", rng.choice(ROLE_NAMES), column),
        edit("parameter", rng.choice([0, 2.5, 3]), "runs", column, "high"),
        act("output", rng.choice(upload.outputs or [""])),
        act("undo"),
        act("link", rng.choice(links)),
        act("download", "study.mfpce"),
        *(act("answer", answer.value, answer.kind) for answer in answers[:2]),
        act("swap"),
        *[CONFIRM] * (8 if session.workspace.runs.used_for("unplaced") else 0),
        *(drop(saved=data) for data in saved[-1:]),
    ]
    return rng.choice(steps)


def from_the_library(session):
    choices, upload = session.choices, session.upload
    shared = {"w": choices.w, "q": choices.q, "correction": choices.correction}
    shared |= {"cost_ratio": choices.rt, "tolerance": choices.tolerance}
    if choices.benchmark != SAMPLES:
        return mf.benchmark(choices.benchmark, choices.low, **shared)
    if upload.saved:
        upload.saved.save("opened.mfpce")
        return mf.analyze("opened.mfpce", output=session.output, **shared)
    if upload.files is None or len(upload.runs.files) != len(upload.files.tables):
        return None  # an edited study, or runs that were joined, which no one file holds
    roles, files = upload.column_roles, upload.files
    return analysed(
        (files.main.name, files.low.name if files.low else None),
        tuple(upload.dataset.inputs.items()),
        session.output,
        next((name for name in upload.roles.outputs[session.output] if name), None),
        tuple((name, role) for name, role in roles.items() if role in ("fidelity", "status")),
        tuple(shared.items()),
    )


@cache
def analysed(files, inputs, output, low_output, roles, options):
    """With every role stated as the page shows it."""
    given = {"inputs": dict(inputs), "output": output, "roles": dict(roles), **dict(options)}
    return mf.analyze(*files, low_output=low_output, **given)


def check(session):
    html, scene = page_html(session), session.shown.scene
    assert session.is_old == ('class="app light old' in html)
    if session.is_old or scene is None or (expected := from_the_library(session)) is None:
        return 0
    found = scene.study
    assert (found.fit.n_high, found.fit.n_low) == (expected.fit.n_high, expected.fit.n_low)
    assert (found.cost, found.tolerance) == (expected.cost, expected.tolerance)
    assert found.to_dict()["total_order"] == pytest.approx(expected.to_dict()["total_order"])
    assert found.distribution.mean_and_std == pytest.approx(expected.distribution.mean_and_std)
    mean = figures(found)["Mean"]  # guessed inputs leave it fewer digits than stated ones
    assert (
        session.choices.tab in ("design", "formula")  # forms, which show no result
        or f"<b>{mean}</b>" in html
    )
    return 1


@pytest.mark.parametrize("seed", range(3))
def test_what_is_shown_is_the_librarys_answer_or_is_marked_as_old(seed, caplog):
    for name, table in FILES.items():
        Path(name).write_bytes(content(table))

    async def walk():
        rng, visit, links, saved, compared = random.Random(seed), State(Session()), [], [], 0
        visit.on_file = lambda file: saved.append(file[1])
        for _ in range(120):
            links.append(address(visit.session))
            random_step(rng, visit.session, links, saved)(visit)
            if visit.session.is_old:
                check(visit.session)
            if rng.random() < 0.3:  # the next action comes while this one is being worked on
                await asyncio.sleep(0.001)
                continue
            await at_rest(visit)
            assert not visit.session.is_old
            compared += check(visit.session)
        await at_rest(visit)
        return compared

    assert in_a_loop(walk()) > 20
    assert [r.exc_text for r in caplog.records if r.levelno >= logging.ERROR] == []
