"""A program written against release 0.1 keeps working."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import mfpce_app
import mfpce_core as mf
from mfpce_app.cli import main
from tests.manual import ROOT, run_released_examples
from tests.release.links import opened

HERE = Path(__file__).parent
PRINTED = json.loads((HERE / "benchmarks.json").read_text())
RUNNER = "jobs=1 executor=None progress=False"
SIGNATURES = {
    "project": "model inputs level * rule='gauss'",
    "project_multifidelity": "high low inputs w q * rule='gauss' correction='additive'",
    "regress": "x y inputs * max_degree=None",
    "regress_multifidelity": "x_high y_high x_low y_low inputs * correction='auto' "
    "max_low_degree=None max_correction_degree=None",
    "adapt": "high low inputs * cost_ratio=0.03125 budget=None tolerance=None",
    "assess": "fit * tolerance=0.02",
    "command_model": f"command inputs * store templates=() timeout=None {RUNNER}",
    "function_model": f"function inputs * store label=None {RUNNER}",
    "PCE": "inputs indices coefficients",
    "Fit": "* pce method high high_runs low=None low_runs=None correction=None "
    "correction_kind='none' rho=0.0 notes=()",
    "Note": "code message",
    "Uniform": "low high",
    "LogUniform": "low high",
    "Normal": "mean std",
    "LogNormal": "mean std",
    "TruncatedNormal": "mean std low high",
    "Triangular": "low mode high",
    "Gamma": "shape scale",
    "Weibull": "shape scale",
    "Beta": "alpha beta low=0.0 high=1.0",
    "Gumbel": "location scale",
}
RESULT_FLAGS = "--w --q --correction --threshold --json --report --rt"
FLAGS = {
    "serve": "--port --no-browser",
    "benchmark": f"--low --rule {RESULT_FLAGS}",
    "analyze": "--high --low --inputs --output --low-output --fidelity --high-label --low-label "
    f"--failure-value --early-stop {RESULT_FLAGS}",
    "design": "--out --force --rt --early-stop --w --q --rule --n-high --n-low --seed",
    "run": "--high --low --both --out --template --jobs --scheduler --timeout --retry-failed",
}
ADEQUACY = (
    "verdict verdict_message error_ratio stands_in same_moments stand_in_message tolerance "
    "index_gap mean_gap std_gap next_runs"
)
TABS = "overview plan convergence runs effects adaptive model lessons data design"


def lacking(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
@pytest.mark.slow
def test_its_documented_examples_run(page):
    run_released_examples(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SIGNATURES)
def test_its_names_take_the_same_arguments(name):
    assert name in mf.__all__
    now = inspect.signature(getattr(mf, name))
    positional, keywords = (part.split() for part in (SIGNATURES[name] + "*").split("*")[:2])
    then = dict(word.partition("=")[::2] for word in positional + keywords)
    assert list(now.parameters)[: len(positional)] == list(then)[: len(positional)]
    now.bind(*positional, **dict.fromkeys(list(then)[len(positional) :]))
    for key, default in then.items():
        assert not default or repr(now.parameters[key].default) == default


def test_its_error_and_its_notebook_call():
    assert "InputError" in mf.__all__
    assert issubclass(mf.InputError, ValueError)
    inspect.signature(mfpce_app.explorer).bind()


@pytest.mark.slow
def test_its_results_have_the_same_attributes():
    inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    high, low = (lambda x: np.exp(x @ [1, 2])), (lambda x: np.exp(x @ [1, 2]) + x[:, 0])
    x = np.random.default_rng(0).random((40, 2))
    projection = mf.project_multifidelity(high, low, inputs, 3, 1)
    regression = mf.regress_multifidelity(x[:12], high(x[:12]), x, low(x), inputs)
    adaptive = mf.adapt(high, low, inputs, budget=20)
    for fit in (projection, regression, adaptive):
        assert isinstance(fit, mf.Fit)
        assert not lacking(fit, "correction_kind n_high n_low method notes high")
        assert fit.pce(x) == pytest.approx(fit.rho * fit.low(x) + fit.correction(x))
        assert not lacking(fit.pce, "mean variance std indices coefficients")
        assert not lacking(fit.pce.sobol(), "names first_order total_order subsets")
        assert not lacking(mf.assess(fit), ADEQUACY)
    assert (projection.w, projection.q, projection.rule) == (3, 1, "gauss")
    bounds = regression.intervals(0)
    assert bounds.first_order.shape == bounds.total_order.shape == (2, 2)
    assert not lacking(regression.validation, "observed predicted error")
    assert not lacking(adaptive, "cost error_estimate stopped_by")
    assert not lacking(adaptive.history[0], "pce n_high n_low cost error_estimate")
    assert not lacking(adaptive.spending, "high low")


@pytest.mark.parametrize("command", FLAGS)
def test_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("arguments", PRINTED)
def test_its_benchmarks_print_the_same_numbers(arguments, result):
    found = result("benchmark", *arguments.split())
    for key, value in PRINTED[arguments].items():
        close = value if isinstance(value, str | None) else pytest.approx(value, 1e-7, 1e-11)
        assert found[key] == close, key
    assert set(ADEQUACY.split()) <= set(found["adequacy"])


def test_its_json_keys_for_a_table(result):
    found = result("analyze", str(ROOT / "assets/examples/beam.csv"))
    assert set(found) >= {
        *("method", "mean", "variance", "first_order", "total_order", "n_high", "n_low", "cost"),
        *("cost_ratio", "notes", "intervals", "validation_error", "adequacy", "correction", "rho"),
        *("r2_lh", "mare_lh"),
    }
    assert set(ADEQUACY.split()) <= set(found["adequacy"])
    for kind in ("first_order", "total_order"):
        assert len(found["intervals"][kind]["length (m)"]) == 2


@pytest.mark.parametrize("tab", TABS.split())
def test_its_links_open_the_same_study(tab):
    link = (
        "benchmark=short_column&low=4&w=4&q=3&rule=leja&correction=scaled&rt=1/4&threshold=1e-2"
        f"&x=runs&adaptive=1&monte_carlo=1&first=P&second=M&tab={tab}"
    )
    choices = opened(link)
    assert (choices.benchmark, choices.low, choices.w, choices.q) == ("short_column", 4, 4, 3)
    assert (choices.rule, choices.correction) == ("leja", "scaled")
    assert (choices.rt, choices.threshold) == (0.25, 0.01)
