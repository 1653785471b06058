"""The weight of a light aircraft's wing, in ten inputs."""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from ..inputs.distributions import Uniform
from .definition import Benchmark, LowModel, output_labels


def weight(x: Floats, area_power: float = 0.758, painted: bool = True) -> Floats:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x.T
    cosine = np.cos(np.radians(sweep))
    planform = area**area_power * (aspect / cosine**2) ** 0.6 * taper**0.04
    loads = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    structure = 0.036 * planform * loads * (100 * thickness / cosine) ** -0.3
    return np.asarray(structure + area * paint if painted else structure)


def _formula(area_power: float) -> str:
    return (
        f"0.036 * S_w^{area_power} * W_fw^0.0035 * (A / cos(sweep*pi/180)^2)^0.6 * q^0.006 * "
        "taper^0.04 * (100*t_c / cos(sweep*pi/180))^-0.3 * (N_z*W_dg)^0.49"
    )


WING_WEIGHT = Benchmark(
    name="wing_weight",
    title="Wing weight",
    labels=output_labels("Wing weight", "wing weight", "lb"),
    sketch="wing_weight",
    summary="The weight of a light aircraft's wing, from ten design inputs.",
    inputs={
        "S_w": Uniform(150, 200),
        "W_fw": Uniform(220, 300),
        "A": Uniform(6, 10),
        "sweep": Uniform(-10, 10),
        "q": Uniform(16, 45),
        "taper": Uniform(0.5, 1),
        "t_c": Uniform(0.08, 0.18),
        "N_z": Uniform(2.5, 6),
        "W_dg": Uniform(1700, 2500),
        "W_p": Uniform(0.025, 0.08),
    },
    high=weight,
    formula=f"{_formula(0.758)} + S_w*W_p",
    lows=(
        LowModel(
            partial(weight, area_power=0.8, painted=False),
            "no paint, and a wrong power of the area",
            _formula(0.8),
        ),
    ),
    notice=(
        "Five of the ten inputs carry 99% of the variance, and they barely interact. An isotropic "
        "grid spends as much on the other five. LF is about 1.24 times HF and leaves out the "
        "paint, so a scaled correction is small."
    ),
    w=3,
    q=1,
    max_level=5,
    reference=5,
)
