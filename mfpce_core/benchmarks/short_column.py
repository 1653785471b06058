"""The limit state of a short column, with the five LF models of Ng and Eldred (2012)."""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from ..inputs.distributions import Normal, Uniform
from .definition import Benchmark, LowModel, output_labels

_FORCE, _MOMENT = 2, 3


def margin(x: Floats, bending: int = _MOMENT, axial: int = _FORCE, extra: float = 0.0) -> Floats:
    """`bending` and `axial` are the columns of the loads in those two terms."""
    b, h, force, moment, strength = x.T
    capacity = b * h * strength
    exact = 1 - 4 * x[:, bending] / (capacity * h) - (x[:, axial] / capacity) ** 2
    return np.asarray(exact - extra * (force - moment) / capacity)


def _formula(bending: str = "M", axial: str = "P") -> str:
    return f"1 - 4*{bending} / (b*h^2*Y) - ({axial} / (b*h*Y))^2"


def _with_extra_term(label: str, extra: float) -> LowModel:
    formula = f"{_formula()} - {extra:g}*(P - M) / (b*h*Y)"
    return LowModel(partial(margin, extra=extra), label, formula)


SHORT_COLUMN = Benchmark(
    name="short_column",
    title="Short column",
    labels=output_labels("Short column", "safety margin"),
    sketch="short_column",
    summary="The safety margin of a column under a load and a bending moment.",
    inputs={
        "b": Uniform(5, 15),
        "h": Uniform(15, 25),
        "P": Normal(500, 100),
        "M": Normal(2000, 400),
        "Y": Normal(5, 0.5),
    },
    high=margin,
    formula=_formula(),
    lows=(
        LowModel(partial(margin, bending=_FORCE), "P in place of M", _formula(bending="P")),
        LowModel(partial(margin, axial=_MOMENT), "M in place of P", _formula(axial="M")),
        _with_extra_term("an extra term", 4),
        _with_extra_term("a small extra term", 0.4),
        _with_extra_term("a huge extra term", 40),
    ),
    notice=(
        "LF models 1 and 4 help, 2 and 5 do harm, and 3 cannot be trusted. Correlation does not "
        "tell them apart: model 2 correlates better than model 4. LF helps when the "
        "correction's coefficients are smaller than HF's."
    ),
    w=5,
    q=2,
    max_level=7,
    reference=7,
)
