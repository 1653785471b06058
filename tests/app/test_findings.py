"""Every front end gives the same conclusions, since each lays out the one list."""

import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

import mfpce_app
import mfpce_core as mf
from mfpce_app.report.sections import report_html
from mfpce_app.session.actions import perform
from mfpce_app.session.adding import session_of
from mfpce_app.session.session import Action
from mfpce_app.session.shown import shown_for
from mfpce_core.analysis.question import Question
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.findings.finding import Finding
from mfpce_core.findings.indices import INDICES
from mfpce_core.wording.catalogue import Text
from tests.benchmarks.tables import case_of

SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
X = np.random.default_rng(0).random((60, 2))


def plain(html):
    return " ".join(unescape(re.sub("<[^>]*>", "", html.replace("<sub>", "_"))).split())


def stated_in(html):
    """The headline and the detail of each finding in a page or a report."""
    found = re.findall(
        r'class="[^"]*\bfinding\b[^"]*">(.*?)(?:<span class="doubt|<details|</div|</p)', html
    )
    return list(map(plain, found))


def check_everywhere(study):
    findings = json.loads(json.dumps(study.to_dict(), allow_nan=False))["findings"]
    said = [plain(f"{each['headline']} {each['detail']}".replace("<", "&lt;")) for each in findings]
    assert said
    for summary in (" ".join(str(study).split()), plain(study._repr_html_())):
        places = [summary.index(sentence) for sentence in said]
        assert places == sorted(places)
    assert stated_in(report_html(study)) == said
    main_first = sorted(zip(findings, said, strict=True), key=lambda pair: not pair[0]["is_main"])
    page = str(mfpce_app.explorer(study).view["html"])
    assert stated_in(page) == [sentence for _, sentence in main_first]


def asked(study, rng):
    """With a limit, a what-if, both or neither."""
    name = next(k for k, each in study.inputs.items() if not isinstance(each, mf.Discrete))
    above = float(study.fit.pce.mean + study.fit.pce.std * rng.normal())
    held = {name: mf.Constant(float(study.inputs[name].ppf(np.array([0.4]))[0]))}
    question = Question(
        above if rng.random() < 0.5 else None, None, held if rng.random() < 0.4 else {}
    )
    return replace(study, question=question)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_a_benchmark_has_the_same_conclusions_everywhere(seed):
    rng, name = np.random.default_rng(seed), list(BENCHMARKS)[seed % len(BENCHMARKS)]
    w, low = int(rng.integers(2, 4)), int(rng.integers(len(BENCHMARKS[name].lows))) + 1
    ratio = 2.0 ** -int(rng.integers(8))
    study = mf.benchmark(name, low, w, int(rng.integers(w - 1)), cost_ratio=ratio)
    check_everywhere(asked(study, rng))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_generated_table_has_the_same_conclusions_everywhere(seed):
    rng, case = np.random.default_rng(seed), case_of(seed)
    study = mf.analyze(case.table, output=case.output)
    if study.dataset.assumed and seed % 2:  # the same runs as a cheap model, beside a few of HF
        x, y = study.fit.high_runs.x, study.fit.high_runs.y
        rough = y + y.std() * rng.uniform(0, 1) * np.sin(3 * x[:, 0] / x[:, 0].std())
        table = pd.DataFrame(
            {k: list(map(m.decode, v)) for (k, m), v in zip(study.inputs.items(), x.T, strict=True)}
        )
        study = mf.analyze(table.assign(out=y)[:14], table.assign(out=rough), study.inputs, "out")
    is_discrete = all(isinstance(each, mf.Discrete) for each in study.inputs.values())
    check_everywhere(study if is_discrete else asked(study, rng))


@pytest.mark.parametrize("count", [3, 10])
def test_several_outputs_have_the_same_conclusions_everywhere(count):
    table = {"a": X[:, 0], "b": X[:, 1]} | {f"y_{t}": t * X @ [t, 3] for t in range(count)}
    studies = mf.analyze_outputs(table, inputs=SQUARE)
    said = [
        f"{each['headline']} {each['detail']}".strip() for each in studies.to_dict()["findings"]
    ]
    assert all(sentence in str(studies) for sentence in said)
    assert stated_in(report_html(studies))[: len(said)] == said
    shown = shown_for(perform(session_of(studies), Action("tab", "outputs")).request)
    assert stated_in(str(shown.pieces["together"] + shown.pieces["findings"])) == said
    assert "SERIOUS" not in str(studies)  # a series may start at rest


def test_a_new_conclusion_takes_one_function():
    INDICES.add(lambda analysis: Finding("new", Text(f"It has {len(analysis.names)} inputs.")))
    try:
        study = mf.analyze((X, X @ [1, 2]), inputs=SQUARE)
        assert "It has 2 inputs." in str(study)
        check_everywhere(study)
        studies = mf.analyze_outputs({"a": X[:, 0], "b": X[:, 1], "p": X @ [1, 2], "s": X @ [2, 1]})
        assert "It has 2 inputs." in str(studies)
        assert "It has 2 inputs." in stated_in(report_html(studies))
    finally:
        INDICES.rules.pop()
