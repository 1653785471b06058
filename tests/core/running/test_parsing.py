import math
import re
from pathlib import Path

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.running.parsing import last_numbers, matched_numbers

READ = {
    "0.1234567-101": 1.234567e-102,
    "\u22122.5": -2.5,
    "12.5 N/mm^2": 12.5,
    "2.5\n\x1b[?25h": 2.5,
    "\x1b[1mstress\x1b[0m = \x1b[32m-1.5D+02\x1b[0m MPa\n\ndone\n": -150,
    "iter 1 3.0\riter 2 2.0\ny: 7.\n*** Finished with no errors ***": 7,
    "q = 4.5 W/(m2 K), written to out/run_12.txt": 4.5,
    "rate=3e-2 1/s at 12:30:45 on 2024-01-02": 0.03,
    "a = 9.81 m s^-2": 9.81,
    '{"b": 3, "stress": 1.25}': 1.25,
    "np.float64(2.5)": 2.5,
    "1.5,2.25": 2.25,
    "x1=0.5 x2=0.25 y=42": 42,
    "Result --> 12.5mm.": 12.5,
    "converged after 12 iterations, drag = 0.031": 0.031,
    "wall shear stress.......3.5": 3.5,
    "<y>0.75</y>": 0.75,
    "f(0.5, 0.25) = 8": 8,
    "step 9 of 9, stress at the root = 3.5": 3.5,
    "1.5f-3": 1.5e-3,
    "exit velocity = 12.5": 12.5,
    "pulse duration = 12.5": 12.5,
    "CPU temperature = 71.5\n==========": 71.5,
    "error = 0.03": 0.03,
    "12:30:45 drag 3.5": 3.5,
    "f at x = 0.3 is 12.5": 12.5,
    "0.5\npackage installed, skill unchanged": 0.5,
}
REFUSED = [
    *("3,14159", "1,234.5", "1.234,5", "1 234.5", "1\u202f234.5", "1'234.5", "1_000", "1/3"),
    *("-1.#IND00", "iter 200\nresult ********", "2.5\nnan", "2.5\nresult: None", "2.5\nstress ="),
    *("12.5 +/- 0.3", "12.5 (0.1)", "1.2 x 10^3", "1.2 E+03"),
    *("1.2 E 03", "y = - 2.5", "2.5-", "1.5-2.5", "10-200", "(1+2j)", "y < 0.001", "1e999"),
    *("2.5\nERROR: diverged", "2.5 (not converged)", "no result", ""),
    *(
        "Solver diverged at t = 0.35",
        "Error: cannot open unit 10",
        "ERROR 42",
        "NaN detected in cell 17",
    ),
    *(
        "11.0\nstress = nanMPa",
        "11.0\nstress =  MPa",
        "11.0\nstress: []",
        "11.0\nSegmentation fault",
    ),
    *("1.5 + 2.0im", "12.5 1 / s", "12.5 MPa ± 0.3", "2.5 MPa FAILED", "2.5\nInternal error"),
    *("2.5\nsolution diverged: 1e30", "Segmentation fault: 11", "2.5\nstatus: timed out"),
]


def printing(text, **options):
    """A real process that prints just this."""
    Path("printed").write_bytes(text.encode())
    model = mf.command_model("cat printed", ["a"], store="s", **options)
    return model(np.zeros((1, 1))).tolist()


@pytest.mark.filterwarnings("ignore:WARNING")
@pytest.mark.parametrize("text", READ)
def test_an_ordinary_result_is_read_exactly(text):
    assert printing(text) == [READ[text]]


@pytest.mark.parametrize("text", REFUSED)
def test_an_unclear_result_fails_with_its_line_and_a_remedy(text):
    with pytest.raises(mf.InputError, match="--read") as caught:
        printing(text)
    assert repr(text.rpartition("\n")[2])[1:-1] in str(caught.value)


LABELS = [
    "",
    "result: ",
    "stress = ",
    "CL=",
    "Max deflection (mm): ",
    "y2 -> ",
    "  OUTPUT  ",
    "sigma_11 = ",
]
UNITS = ["", " MPa", " N/mm^2", " m/s2", " [1/s]", " kg m^-3", " °C", " %", " m**2", "\x1b[0m"]
BEFORE = [
    "solver v2.3.1",
    "iter 12 residual 1.5e-3",
    "reading mesh_4.msh",
    "",
    "=====",
    "3 warnings",
]
CLOSING = ["", "done", "Finished.", "-----", "wrote out_7.vtk", "\x1b[?25h", "Normal termination"]


def test_a_printed_number_is_read_exactly_or_refused_and_ordinary_ones_are_never_refused():
    rng = np.random.default_rng(0)

    def pick(options):
        return options[rng.integers(len(options))]

    for _ in range(4000):
        exponent = pick([0, 0, 2, 5, -4, 30, -120])
        plain = format(
            rng.normal() * 10.0**exponent, pick([".17g", ".6e", "+.8E", ".4f", "14.7g", ".0f"])
        )
        value, text = float(plain), plain
        ordinary = [
            text,
            text.replace("E", "D"),
            text.replace("-", "\u2212"),
            re.sub(r"E(?=.\d{3})", "", text),
        ]
        odd = [
            text.replace(".", ","),
            f"{value:,}",
            f"{value:_}".replace("_", " "),
            text.replace("e", " x 10^"),
        ]
        is_ordinary = rng.random() < 0.6
        lines = [
            pick(BEFORE),
            pick(LABELS) + pick(ordinary if is_ordinary else ordinary + odd) + pick(UNITS),
        ]
        lines.append(pick(CLOSING))
        (found,) = last_numbers(pick(["\n", "\r\n"]).join(lines), 1)
        assert found.value == value or (found.fault and not is_ordinary), lines


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        (r"CL = (\S+)", "CL = 1\nCL = 2.5D0, CD = 3\nElapsed 4 s", 2.5),
        (r"CL = ([\d.]+)", "CL = 1.5e-3", 1.5e-3),
        (r"([\d.]+) N", "F = -4.5 N", -4.5),
        ("CD", "CL = 1 CD = 3 CM = 5", 3),
        (r"CL(\S+)", "CL-0.25", -0.25),
        (r"CL = ([\d.]+)", "CL = 3,14", math.nan),
        (r"CL = ([\d.]+)", "CL = 1.5\nCL = NaN", math.nan),
        (r"CL = (.*)", "CL = 1.5 2.5", math.nan),
        (r"CL = (\S+)", "CD = 1.5", math.nan),
    ],
)
def test_a_pattern_never_cuts_a_number_short_or_keeps_a_stale_one(pattern, text, value):
    (found,) = matched_numbers(text, "lift", re.compile(pattern), 1)
    assert found.value == pytest.approx(value, nan_ok=True)
    assert bool(found.fault) == math.isnan(value)


def test_a_model_may_have_several_outputs():
    assert printing("u 1 v 2", read={"v": r"v (\d)", "u": r"u (\d)"}) == [[2, 1]]


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        (r"it \d+ CL ([\d.]+)", "it 1 CL 1.5\nit 2 CL NaN", None),
        (r"([\d.]+) MPa", "1.5 MPa\nNaN MPa", None),
        (r"^([\d.]+) MPa", "1.5 MPa\n-0.5 MPa", None),
        (r"CL = (\S+)", "CL = 1 234.5", None),
        (r"CL = ([\d.]+)", "CL = 1'234.5", None),
        (r"node 1 u (\S+)", "node 1 u 1.5\nnode 2 u 2.5", 1.5),
        (r"\| +(\d+)\|.*\nDone", "|  1|  0.5|\n|  2|  0.4|\nDone\n| Converged|  Yes|", 2),
        (r"\| +([\d.]+)\|$", "|  1|  0.5|\n|  2|  NaN|", None),
    ],
)
def test_a_pattern_gives_no_stale_or_partial_value(pattern, text, value):
    (found,) = matched_numbers(text, "y", re.compile(pattern, re.M), 1)
    assert (None if found.fault else found.value) == value


@pytest.mark.parametrize(
    "label",
    [
        *(
            "wall time constant:",
            "shape memory strain:",
            "progress variable:",
            "time =",
            "Elapsed:",
        ),
        *("iterations", "residual =", "stall angle:", "failure load", "fatal dose =", "error:"),
        *("fraction that cannot escape =", "diverged share (%):", "aborted take-offs:"),
    ],
)
@pytest.mark.parametrize("ending", ["", " s", " kN at failure", "\nphase = crystalline"])
def test_a_lone_result_is_taken_whatever_its_label(label, ending):
    assert last_numbers(f"{label} 4.5{ending}", 1)[0].value == 4.5
