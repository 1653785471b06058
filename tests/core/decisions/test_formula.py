"""A short formula and a workbook, against the models that they were fitted to."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mfpce_core as mf

INPUTS = {"load": mf.Uniform(1, 2), "span": mf.Uniform(2, 4), "t": mf.Normal(300, 2)}
RNG = np.random.default_rng(0)
X = np.column_stack([RNG.uniform(1, 2, 60), RNG.uniform(2, 4, 60), RNG.normal(300, 2, 60)])


def retyped(text, x):
    """The values of a formula, as our own parser reads it."""
    names = {name: marginal for name, marginal in INPUTS.items() if name in text}
    study = mf.explore(text, None, names, w=5)
    return study.predict(pd.DataFrame(x, columns=list(INPUTS))[list(names)]).value


def test_a_polynomial_comes_back_as_it_was_typed():
    short = mf.explore("load*span + 3*span^2 - 0.5*t", None, INPUTS).formula(0.001)
    assert short.text == "-0.5*t + load*span + 3*span^2"
    assert short.spreadsheet == "=-0.5*C2 + A2*B2 + 3*B2^2"
    assert short.ranges["load"] == pytest.approx((1, 2))


def test_the_text_is_as_close_to_the_model_as_it_says_and_a_looser_one_is_shorter():
    study = mf.explore("exp(load) / span + 0.1*t", None, INPUTS, w=5)
    loose, close = study.formula(0.1), study.formula(0.005)
    true = np.exp(X[:, 0]) / X[:, 1] + 0.1 * X[:, 2]
    for short, tolerance in ((loose, 0.1), (close, 0.005)):
        gap = np.sqrt(np.mean((retyped(short.text, X) - true) ** 2)) / true.std()
        assert short.error <= tolerance
        assert gap == pytest.approx(short.error, rel=0.5)
    assert len(loose.terms) < len(close.terms)


def test_the_logarithm_of_a_product_of_powers_shows_the_powers():
    inputs = {name: INPUTS[name] for name in ("load", "span")}
    study = mf.analyze((X[:, :2], X[:, 0] / X[:, 1] ** 3), inputs=inputs, transform="log")
    assert study.formula().text == "exp(log(load) - 3*log(span))"


def test_no_short_formula_is_passed_off_as_good():
    with pytest.raises(mf.InputError, match="No short formula is good enough"):
        mf.explore(
            "sin(9*load*span)", None, {k: INPUTS[k] for k in ("load", "span")}, w=8
        ).formula()


@pytest.mark.parametrize("tolerance", [0, 1, -0.1, float("nan"), "tight"])
def test_a_bad_tolerance_is_named(tolerance):
    with pytest.raises(mf.InputError, match="between 0 and 1"):
        mf.benchmark("ishigami").formula(tolerance)


@pytest.fixture(scope="module")
def labelled():
    """Its names and a label would be run as formulas, if they were not kept as text."""
    kinds = np.array(["steel", '=1+"a"'])[np.arange(60) % 2]
    y = X[:, 0] * X[:, 1] ** 2 + 5 * (kinds == "steel") * X[:, 0]
    table = pd.DataFrame({"=load": X[:, 0], "span": X[:, 1], "kind": kinds, "=y": y})
    inputs = {"=load": INPUTS["load"], "span": INPUTS["span"], "kind": mf.Discrete(list(kinds[:2]))}
    return mf.analyze(table, inputs=inputs)


def test_a_workbook_keeps_names_as_text(labelled):
    labelled.export("model.xlsx")
    sheet = openpyxl.load_workbook("model.xlsx")["Model"]
    assert [(sheet[k].value, sheet[k].data_type) for k in ("A1", "A6")] == [
        ("=y", "s"),
        ("=load", "s"),
    ]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on PATH")
@pytest.mark.slow
def test_a_workbook_recalculates_to_the_model(labelled, tmp_path):
    labelled.export("model.xlsx")
    points = {"inside": (1.5, 3, "steel"), "other": (1.2, 2.5, '=1+"a"'), "far": (3, 3, "steel")}
    for name, point in points.items():
        book = openpyxl.load_workbook("model.xlsx")
        for row, value in enumerate(point, start=6):
            book["Model"][f"B{row}"] = value
        book["Model"]["B8"].data_type = "s"
        book.save(f"{name}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    files = [f"{name}.xlsx" for name in points]
    subprocess.run(
        ["soffice", profile, "--convert-to", "xlsx", "--outdir", "new", *files], check=True
    )
    sheets = [openpyxl.load_workbook(f"new/{file}", data_only=True)["Model"] for file in files]
    assert [sheet["B1"].value for sheet in sheets] == pytest.approx([21, 7.5, 42], rel=1e-4)
    assert [bool(sheet["B2"].value) for sheet in sheets] == [False, False, True]


def test_the_command_gives_the_formula(result):
    pd.DataFrame({"a": X[:, 0], "y": 2 + 3 * X[:, 0] ** 2}).to_csv("runs.csv", index=False)
    assert result("analyze", "runs.csv", "--formula")["formula"]["text"] == "2 + 3*a^2"
