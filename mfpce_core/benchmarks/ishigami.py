"""The Ishigami function (Ishigami and Homma 1990), with the paper's three LF models."""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from ..expansion.sobol import sobol_indices
from ..inputs.distributions import Uniform
from .definition import Benchmark, LowModel, Reference, output_labels

_A, _B = 7.0, 0.1
_NAMES = ("x1", "x2", "x3")


def ishigami(x: Floats, a: float = _A, b: float = _B, offset: float = 0.0) -> Floats:
    x1, x2, x3 = x.T
    return np.asarray(np.sin(x1) * (1 + b * x3**4) + a * np.sin(x2) ** 2 + offset)


def closed_form(a: float = _A) -> Reference:
    sets = np.array([[1, 0, 0], [0, 1, 0], [1, 0, 1]])
    parts = np.array([(1 + _B * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * _B**2 * np.pi**8 / 225])
    indices = sobol_indices(_NAMES, sets, np.sqrt(parts))
    return Reference("the closed form", a / 2, float(parts.sum()), indices)


def _formula(a: float, b: float, offset: float = 0.0) -> str:
    return f"sin(x1) + {a:g}*sin(x2)^2 + {b:g}*x3^4*sin(x1)" + (f" + {offset:g}" if offset else "")


def _low(label: str, b: float, offset: float = 0.0) -> LowModel:
    return LowModel(partial(ishigami, a=7.3, b=b, offset=offset), label, _formula(7.3, b, offset))


ISHIGAMI = Benchmark(
    name="ishigami",
    title="Ishigami",
    labels=output_labels("Ishigami", "y"),
    sketch="ishigami",
    summary="A wavy test function, in which two of three inputs interact.",
    inputs=dict.fromkeys(_NAMES, Uniform(-np.pi, np.pi)),
    high=ishigami,
    formula=_formula(_A, _B),
    lows=(
        _low("close constants", 0.08),
        _low("weak interaction", 0.04),
        _low("as 2, with an offset", 0.04, 0.02),
    ),
    notice=(
        "x3 has no effect of its own, yet a quarter of the variance comes from its interaction "
        "with x1. All three LF models help, but none has HF's indices. Models 2 and 3 differ by "
        "a constant, which the correction removes at no cost."
    ),
    w=6,
    q=2,
    max_level=8,
    reference=closed_form,
)
