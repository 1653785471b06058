from importlib.resources import files

import pytest

from mfpce_core import InputError, Normal
from mfpce_core.inputs.toml_file import format_inputs, parse_inputs


def test_inputs_survive_saving():
    inputs = parse_inputs((files("mfpce_assets") / "examples/inputs.toml").read_bytes())[0]
    assert list(parse_inputs(format_inputs(inputs).encode())[0].items()) == list(inputs.items())


@pytest.mark.parametrize(
    "entry",
    [
        '"uniform", low = 2, high = 1',
        '"normal", mean = 0, std = 0',
        '"cauchy"',
        '"scipy.t"',
        '"scipy.describe"',
    ],
)
def test_a_bad_distribution_names_its_input(entry):
    with pytest.raises(InputError, match="'depth'"):
        parse_inputs(f"[inputs]\ndepth = {{ distribution = {entry} }}".encode())


@pytest.mark.parametrize("heading", ["corelation", "corellations", "corelatoin"])
def test_a_misspelt_section_is_not_passed_over(heading):
    inputs = format_inputs(dict.fromkeys("ab", Normal(0, 1)))
    pair = '[[{}]]\nbetween = ["a", "b"]\nvalue = 0.5\n'.format
    ties = parse_inputs(f"{inputs}{pair(heading)}[notes]".encode())[1]
    assert ties.correlations == {("a", "b"): 0.5}
    with pytest.raises(InputError, match="two correlation sections"):
        parse_inputs((inputs + pair("correlation") + pair("correlations")).encode())


def test_a_users_own_sections_are_passed_over():
    inputs = format_inputs({"a": Normal(0, 1)})
    own = '[inputs2]\nb = 1\n[correction]\nkinds = ["scaled"]\nnote = "a factor"\na = 1.02\n'
    own += '[correlations]\nnusselt = "Gnielinski"\n[autocorrelation]\nlags = [1, 2]\n'
    own += '[group]\nmembers = ["x", "y"]\n'
    own += '[Group]\nname = "a team"\n[correlation_length]\nx = 2\n[corr]\nfactor = 1.1\n'
    assert parse_inputs((inputs + own).encode())[0] == {"a": Normal(0, 1)}


@pytest.mark.parametrize(
    "section",
    [
        "[Correlations]\na.b = 0.5",
        "[correlations]\nrho_ab = 0.6",
        "[correlation]\nrho = 0.6",
        '[correlation]\nfile = "corr.csv"',
        '[[correlation]]\npair = ["width", "height"]\nrho = 0.6',
        '[corelation]\n"a,b" = 0.5',
        *(f"[{heading}]\nmatrix = [[1, 0.5], [0.5, 1]]" for heading in ("corelation", "corr")),
    ],
)
def test_a_correlation_in_another_form_is_not_passed_over(section):
    inputs = format_inputs(dict.fromkeys("ab", Normal(0, 1)))
    with pytest.raises(InputError, match="each correlation needs"):
        parse_inputs((inputs + section).encode())


@pytest.mark.parametrize(
    ("section", "remedy"),
    [
        ('[[correlation_old]]\nbetween = ["a", "b"]\nvalue = 0.5', "put # before"),
        ('[[covariance]]\nbetween = ["a", "b"]\nvalue = 0.5', "put # before"),
        ("[correlation_matrix]\nmatrix = [[1, 0.5], [0.5, 1]]", r"Call it \[\[correlation]]"),
        ("[corr]\na_b = 0.8", "each correlation needs"),
        ('[groups]\ng = "a, b"', "needs a list"),
        ('[groups.g]\ninputs = ["a", "b"]', "needs a list"),
    ],
)
def test_a_section_of_unclear_intent_is_neither_used_nor_passed_over(section, remedy):
    inputs = format_inputs(dict.fromkeys("ab", Normal(0, 1)))
    with pytest.raises(InputError, match=remedy):
        parse_inputs((inputs + section).encode())
