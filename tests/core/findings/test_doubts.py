"""A doubt belongs to the findings that it touches, and gives its true reason."""

from dataclasses import replace

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.analysis.question import Question

SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((60, 2))


def by_code(study):
    return {finding.code: finding for finding in study.findings}


def test_a_what_if_beyond_the_runs_spoils_only_itself():
    study = mf.analyze((X, X @ [1, 2]), inputs=SQUARE)
    found = by_code(replace(study, question=Question(2, None, {"a": mf.Uniform(0, 3)})))
    assert [each.code for each in found["what_if"].doubts] == ["beyond_runs"]
    assert found["what_if"].tone == "caution"
    assert not any(found[code].doubts for code in ("leading_input", "enough_runs", "chance"))
    assert found["enough_runs"].tone == "good"


def test_every_finding_of_such_a_what_if_is_in_doubt():
    after = mf.analyze((X, X @ [1, 2]), inputs=SQUARE).what_if({"a": mf.Uniform(0, 3)})
    assert all(finding.serious_doubts and finding.tone != "good" for finding in after.findings)


def test_an_open_question_about_a_column_is_not_called_too_few_runs():
    def runs(x):
        return {"a": x[:, 0], "b": x[:, 1], "p": x @ [1, 2], "s": x @ [2, 1]}

    found = by_code(mf.analyze(runs(X[:20]), runs(X), SQUARE))
    for code in ("verdict", "enough_runs"):
        assert "Which is the output" in found[code].detail
        assert "few runs" not in str(found[code])


def test_a_wrong_kind_is_refused():
    study = mf.benchmark("ishigami")
    for ask in (study.shares, study.best_shares):
        with pytest.raises(mf.InputError, match="totl"):
            ask("totl")
    with pytest.raises(mf.InputError, match="grave"):
        mf.Note("code", "A message.", "grave")


def test_the_public_messages_are_those_of_the_findings():
    study = mf.benchmark("short_column", low=2)
    found = by_code(study)
    assert str(found["verdict"]).startswith(study.assessment.verdict_message)
    assert study.assessment.stand_in_message in found["verdict"].reason
    assert mf.suggest(study, 0).message.startswith(str(found["enough_runs"]))
    assert found["verdict"].basis == "measured"
