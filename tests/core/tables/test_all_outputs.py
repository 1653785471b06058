"""Where every result is analysed, nobody is asked which is the output."""

import numpy as np

from mfpce_core.tables.formats.memory import table_of
from mfpce_core.tables.roles.assignment import assign_roles
from mfpce_core.tables.roles.files import gather
from mfpce_core.tables.roles.stated import Stated

A, B, C = np.random.default_rng(0).uniform(-1, 1, (3, 60))


def reading_of(results, with_others=True):
    table = table_of({"a": A, "b": B, "c": C} | results, "runs", [])
    return assign_roles(gather([[table]]), Stated(), with_others)


def test_a_series_raises_no_question():
    series = {f"u_{t:.1f}": A * np.cos(t) + B**2 * np.sin(t) + t * C for t in np.arange(31) / 10}
    reading = reading_of({f"{name}s": y + 0.1 * B for name, y in series.items()})
    assert (len(reading.roles.outputs), reading.questions) == (31, ())


def test_unlike_results_raise_a_question_only_if_one_is_to_be_analysed():
    results = {"p": A + B**2 + C**2, "q": B * C + A**2}
    assert reading_of(results).questions == ()
    assert "Which is the output" in reading_of(results, with_others=False).questions[0].text


def test_two_results_that_may_be_two_models_are_still_asked_about():
    y = A + B**2 + C**2
    (asked,) = reading_of({"p": y, "q": y + 0.1 * A * B}).questions
    assert "low_output" in [answer.kind for answer in asked.answers]
