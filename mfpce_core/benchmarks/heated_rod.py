"""A heated rod whose conductivity is a random field of twelve modes. LF is a coarse mesh."""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from ..inputs.distributions import Uniform
from .definition import Benchmark, LowModel, output_labels

_MODES = np.arange(1, 13)


def temperature(x: Floats, cells: int = 60) -> Floats:
    """u(1/3), where -(k u')' = 1 and u(0) = u(1) = 0, by finite volumes on equal cells."""
    centres = (np.arange(cells) + 0.5) / cells
    shapes = np.cos(np.pi * np.outer(_MODES, centres)) / _MODES[:, None]
    resistance = np.exp(-x @ shapes)
    # k u' = peak - s, and the end conditions fix where the temperature peaks.
    peak = resistance @ centres / resistance.sum(axis=1)
    left = slice(cells // 3)
    slopes = resistance[:, left] * (peak[:, None] - centres[left])
    return np.asarray(slopes.sum(axis=1) / cells)


def _formula(cells: int) -> str:
    return (
        "u(1/3), where -(k u')' = 1, u(0) = u(1) = 0 and ln k = Σ a_j cos(jπs) / j, "
        f"on {cells} cells"
    )


HEATED_ROD = Benchmark(
    name="heated_rod",
    title="Heated rod",
    labels=output_labels("Heated rod", "temperature"),
    sketch="heated_rod",
    summary="The temperature in a rod whose conductivity varies at random.",
    inputs={f"a{mode}": Uniform(-1, 1) for mode in _MODES},
    high=temperature,
    formula=_formula(60),
    lows=(LowModel(partial(temperature, cells=9), "a coarse mesh", _formula(9)),),
    notice=(
        "The conductivity's long-wavelength modes carry nearly all the variance, and interact. "
        "LF's coarse mesh captures them well, but cannot resolve the short-wavelength modes."
    ),
    w=3,
    q=1,
    max_level=5,
    reference=5,
)
