"""The plots that `plot` offers. Importing their names loads no library."""

from typing import Literal

PlotKind = Literal[
    "indices",
    "groups",
    "interactions",
    "effect",
    "effects",
    "histogram",
    "cdf",
    "drivers",  # these two need a limit
    "failures",
    "decay",
    "convergence",
    "error",
    "runs",
    "agreement",
    "costs",
    "saving",
    "validation",
    "forecast",
    "along",  # only for several outputs
]
