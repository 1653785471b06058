"""Water flow through a borehole (Morris et al. 1993), with the LF model of Xiong et al. (2013)."""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from ..inputs.distributions import Uniform
from .definition import Benchmark, LowModel, output_labels


def flow(x: Floats, factor: float = 2 * np.pi, offset: float = 1.0) -> Floats:
    r_w, r_a, t_u, h_u, t_l, h_l, length, k_w = x.T
    log_ratio = np.log(r_a / r_w)
    resistance = offset + 2 * length * t_u / (log_ratio * r_w**2 * k_w) + t_u / t_l
    return np.asarray(factor * t_u * (h_u - h_l) / (log_ratio * resistance))


def _formula(factor: str, offset: str) -> str:
    return (
        f"{factor}*T_u*(H_u - H_l) / (log(r_a/r_w) * "
        f"({offset} + 2*L*T_u / (log(r_a/r_w)*r_w^2*K_w) + T_u/T_l))"
    )


BOREHOLE = Benchmark(
    name="borehole",
    title="Borehole",
    labels=output_labels("Borehole", "water flow", "m³/yr"),
    sketch="borehole",
    summary="Water flow through a borehole that joins two aquifers.",
    inputs={
        "r_w": Uniform(0.05, 0.15),
        "r_a": Uniform(100, 50_000),
        "T_u": Uniform(63_070, 115_600),
        "H_u": Uniform(990, 1110),
        "T_l": Uniform(63.1, 116),
        "H_l": Uniform(700, 820),
        "L": Uniform(1120, 1680),
        "K_w": Uniform(9855, 12_045),
    },
    high=flow,
    formula=_formula("2*pi", "1"),
    lows=(LowModel(partial(flow, factor=5, offset=1.5), "20% too low", _formula("5", "1.5")),),
    notice=(
        "The radius r_w carries most of the variance, and three inputs are negligible. LF is "
        "almost exactly 0.8 times HF, so its indices are right although its mean is 20% too low. "
        "A scaled correction finds that factor from very few HF runs."
    ),
    w=3,
    q=1,
    max_level=5,
    reference=5,
)
