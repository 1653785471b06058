"""Three fidelities of the Ishigami function, with their costs.

From Qian, Peherstorfer, O'Malley, Vesselinov and Willcox, "Multifidelity Monte Carlo estimation of
variance and sensitivity indices", 2018, section 4.1.
"""

from functools import partial

import numpy as np

from ..common.arrays import Floats
from .definition import Benchmark, LowModel, output_labels
from .ishigami import ISHIGAMI, closed_form, ishigami

_A = 5.0


def _rough(x: Floats) -> Floats:
    x1, x2, x3 = x.T
    return np.asarray(np.sin(x1) * (1 + 0.9 * x3**2) + 0.6 * _A * np.sin(x2) ** 2)


THREE_LEVELS = Benchmark(
    name="three_levels",
    title="Ishigami, three levels",
    labels=output_labels("Ishigami, three levels", "y"),
    sketch="ishigami",
    summary="A wavy test function, with two cheaper versions of itself.",
    inputs=ISHIGAMI.inputs,
    high=partial(ishigami, a=_A),
    formula="sin(x1) + 5*sin(x2)^2 + 0.1*x3^4*sin(x1)",
    lows=(LowModel(_rough, "a wrong power", "sin(x1) + 3*sin(x2)^2 + 0.9*x3^2*sin(x1)"),),
    middles=(
        LowModel(
            partial(ishigami, a=0.95 * _A),
            "one constant off",
            "sin(x1) + 4.75*sin(x2)^2 + 0.1*x3^4*sin(x1)",
            0.05,
        ),
    ),
    notice=(
        "The middle model has HF's form, so the correction to HF is small: see the coefficient "
        "decay. LF has the wrong form, so it is used only as far as it helps. The middle model's "
        "grid level is halfway between LF's and HF's."
    ),
    w=7,
    q=4,
    max_level=8,
    reference=partial(closed_form, _A),
    cost_ratio=1 / 1024,  # the source has 0.001
)
