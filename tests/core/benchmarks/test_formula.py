"""Typed formulas, and the problems that are made of them."""

import json
import math
import random

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.benchmarks.custom import reference_error
from mfpce_core.benchmarks.formula import (
    as_tex,
    check_input_name,
    constant_value,
    constants_in,
    formula_of,
    names_in,
    parsed,
    renamed_in,
)

SQUARE = dict.fromkeys("ab", mf.Uniform(-1, 1))


def value_of(text):
    return formula_of(text, "ab", "HF")(np.array([[2.0, 3.0]]))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -4),
        ("a^b^2", 512),
        ("a**-1 * b", 1.5),
        ("1 + a * b^2", 19),
        ("12 / a / b - 1 - 1", 0),
        ("a + 2 > b", 1),
        ("(a < b) + (a <= 2) + (a != b)", 3),
        ("where(a > b, 5, max(a, b))", 3),
        ("log(e) + cos(pi) + .5e1", 5),
    ],
)
def test_operators_bind_as_in_mathematics(text, expected):
    assert value_of(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2a", r"character 2, .* A product needs \*"),
        ("a + (b", "character 7, .* not the end"),
        ("a + c", "character 5, 'c' is no input"),
        ("a*b²", "character 3, 'b²' is no name"),
        ("a.real", "character 2"),
        ("open(a)", "character 1, 'open' is no function"),
        ("min(a)", "character 6"),
        ("(" * 50 + "a" + ")" * 50, "nested more than 40"),
        ("a+" * 200 + "a", "more than 400"),
        ("1" * 2001, "more than 2,000"),
    ],
    ids=lambda each: each[:12],
)
def test_a_mistake_is_named_with_its_position(text, message):
    with pytest.raises(mf.InputError, match=message):
        value_of(text)


def test_a_value_that_is_not_finite_is_named_with_its_point():
    with pytest.raises(mf.InputError, match=r"LF 1 model.* a=-?\d"):
        mf.explore("a + b", "log(a)", SQUARE)


def test_mangled_text_is_refused_or_gives_a_number():
    rng, outcomes = random.Random(0), []
    for _ in range(2000):
        text = list("where(a < 1, -b^2, sin(a*b)/3) + 1.5e-1*max(a, b)")
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 2)] = rng.choice([*"()^*-,.e9 a_[]'=é²\\\0", "**", ""])
        try:
            outcomes.append(isinstance(value_of("".join(text)), float))
        except mf.InputError as error:
            outcomes.append("At character" in str(error) and "refused")
        else:
            tex = as_tex(parsed("".join(text)))
            assert tex.count("{") == tex.count("}")
    assert set(outcomes) == {True, "refused"}


@pytest.mark.parametrize("name", ["borehole", "ishigami", "short_column", "wing_weight"])
def test_a_benchmark_typed_as_formulas_gives_its_own_results(name):
    problem = BENCHMARKS[name]
    for number, low in enumerate(problem.lows, 1):
        typed = mf.explore(problem.formula, low.formula, problem.inputs, 2, 1).fit.pce
        built_in = mf.benchmark(name, number, 2, 1).fit.pce
        assert typed.coefficients == pytest.approx(built_in.coefficients, rel=1e-9, abs=1e-9)


def test_the_reference_says_how_good_it_is():
    smooth, step = (mf.explore(text, None, SQUARE) for text in ("a + 2*b", "(a > 0.3) + b"))
    assert smooth.reference.sobol.total_order == pytest.approx([0.2, 0.8])
    assert reference_error(smooth.fitter.origin.problem) < 1e-12
    assert reference_error(step.fitter.origin.problem) > 1e-3


def linear(x):
    return x @ [1, 2]


@pytest.mark.parametrize(
    "made",
    [
        lambda: mf.explore("a + 2*b", "a + b", SQUARE),
        lambda: mf.explore(linear, lambda x: x[:, 1], SQUARE),
        lambda: mf.as_study(mf.adapt(linear, lambda x: x[:, 1], SQUARE, budget=12)),
        lambda: mf.as_study(mf.project_multifidelity(linear, lambda x: x[:, 1], SQUARE, 3, 1)),
    ],
)
def test_any_model_or_fit_is_saved_and_opened(made, tmp_path):
    made().save(tmp_path / "study.mfpce")
    opened = mf.load(tmp_path / "study.mfpce")
    assert opened.to_frame()["total_order"].tolist() == pytest.approx([0.2, 0.8])
    assert opened.fit.pce.std == pytest.approx(math.sqrt(5 / 3))


def test_the_command_explores_a_problem_file(tmp_path, capsys):
    entry = '{ distribution = "normal", mean = 0, std = 1 }'
    path = tmp_path / "problem.toml"
    path.write_text(f'[inputs]\na = {entry}\nb = {entry}\n[model]\nhigh = "a + a*b"\nlow = "a"\n')
    assert main(["explore", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["variance"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "expected"), [("-pi", -math.pi), ("2*pi", math.tau), (" 1/3 ", 1 / 3), ("1e-3", 0.001)]
)
def test_a_number_may_be_an_expression(text, expected):
    assert constant_value(text) == expected


@pytest.mark.parametrize("text", ["", "nan", "inf", "1/0", "log(-1)", "1e999", "2*a", "1,5", "2pi"])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(mf.InputError, match=r"is not a (finite )?number"):
        constant_value(text)


def test_an_input_shadows_the_constant_of_its_name():
    text = "e * pi + a"
    assert formula_of(text, ["e", "a"], "HF")(np.array([[2.0, 3.0]]))[0] == math.tau + 3
    assert (names_in(text), constants_in(text, ["a"])) == (["a"], ["e", "pi"])
    assert (names_in(text, ["e"]), constants_in(text, ["e"])) == (["e", "a"], ["pi"])
    assert as_tex(parsed("-e * pi")) == r"\left(-\mathrm{e}\right) \cdot \pi"
    assert as_tex(parsed("-e * pi"), ["e", "pi"]) == r"\left(-e\right) \cdot \text{pi}"


@pytest.mark.parametrize(
    ("text", "old", "new", "expected"),
    [
        ("a**2 +  tan(a)*a_1", "a", "b", "b**2 +  tan(b)*a_1"),
        ("1e-3*e", "e", "gap", "1e-3*gap"),
        ("max (max, 1)", "max", "top", "max (top, 1)"),
        ("2a + (a(", "a", "b", "2b + (b("),
        ("2a+1", "a", "e", "2 e+1"),
    ],
)
def test_renaming_touches_only_the_input(text, old, new, expected):
    assert renamed_in(text, old, new) == expected


def test_a_name_is_allowed_if_a_formula_can_use_it():
    for name in ("x_1", "é", "e", "pi", "max"):
        check_input_name(name)
        assert formula_of(f"2*{name}", [name], "HF")(np.array([[3.0]]))[0] == 6
    for name in ("", "2a", "a b", " a", "v²", "a-b", "+", "7"):
        with pytest.raises(mf.InputError, match="cannot use the name"):
            check_input_name(name)
