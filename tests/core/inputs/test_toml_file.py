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


def notes_on(section):
    """The level of each note, once it is seen that the section changed nothing."""
    inputs = dict.fromkeys("ab", Normal(0, 1))
    found, dependence, notes, _ = parse_inputs((format_inputs(inputs) + section).encode())
    assert (found, dependence.correlations, dependence.groups) == (inputs, {}, {})
    heading = section.partition("]")[0].strip("[").partition(".")[0]
    assert all(f"[{heading}]" in note.message for note in notes)
    return [note.level for note in notes]


@pytest.mark.parametrize(
    "section",
    [
        "[inputs2]\nb = 1",
        '[correlation]\nnusselt = "Gnielinski"',
        '[groups]\nowners = ["x", "y"]',
        '[groups]\ng = "a, b"',
        '[groups.g]\ninputs = ["a", "b"]',
        "[autocorrelation]\nlags = [1, 2]",
        "[correlation_length]\nx = 2",
    ],
)
def test_any_other_section_is_named_in_a_note(section):
    assert notes_on(section) == ["caution"]


@pytest.mark.parametrize(
    "section",
    [
        "[Correlations]\na.b = 0.5",
        "[correlation]\nrho = 0.6",
        '[[correlation]]\npair = ["width", "height"]\nrho = 0.6',
        '[corelation]\n"a,b" = 0.5',
        "[corr]\na_b = 0.8",
        '[[correlation_old]]\nbetween = ["a", "b"]\nvalue = 0.5',
        *(f"[{name}]\nmatrix = [[1, 0.5], [0.5, 1]]" for name in ("copula", "covariance", "corr")),
    ],
)
def test_a_section_that_may_hold_correlations_gets_a_serious_note(section):
    assert notes_on(section) == ["serious"]
