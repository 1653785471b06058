"""A fit as a Python file that needs only numpy. Its data are JSON, so no name is ever code."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..fitting.fit import Fit
from ..inputs.discrete import Discrete
from ..inputs.marginal import Marginal
from ..inputs.standard import Affine, Logarithmic, Standardisation
from .latent import latent_fit
from .region import covered_ranges

_SCORES = np.linspace(-7, 7, 281)  # the ends of the pieces in which a normal score is tabulated
_PIECE_DEGREE = 9


def surrogate_source(fit: Fit) -> str:
    pce, output = latent_fit(fit).pce, fit.dataset.output
    columns = zip(pce.inputs.items(), pce.indices.max(axis=0), covered_ranges(fit).T, strict=True)
    model = {
        "output": output.name,
        "is_logarithm": output.transform == "log",
        "bounds": [fit.bounds.low, fit.bounds.high],
        "inputs": [
            {"name": name, "covered": ends, **_polynomials(marginal, int(degree))}
            for (name, marginal), degree, ends in columns
        ],
        "degrees": pce.indices,
        "coefficients": pce.coefficients,
    }
    text = json.dumps(model, default=np.ndarray.tolist, separators=(",", ":"))
    template = Path(__file__).with_name("surrogate.txt").read_text(encoding="utf-8")
    return f"{template}\n\nMODEL = json.loads({text!r})\n"


def _polynomials(marginal: Marginal, degree: int) -> dict[str, Any]:
    family = marginal.family
    if isinstance(marginal, Discrete):
        atoms = np.array(family.atoms)
        labels = list(map(marginal.decode, atoms)) if marginal.has_labels else []
        return {"atoms": atoms, "labels": labels, "table": family.values(atoms, degree)}
    return {"recurrence": family.recurrence(degree + 1), **_standard(marginal.standard)}


def _standard(standard: Standardisation) -> dict[str, Any]:
    if isinstance(standard, Logarithmic):
        return {"logarithmic": True, **_standard(standard.logarithm)}
    if isinstance(standard, Affine):
        return {"centre": standard.centre, "scale": standard.scale}
    # numpy has no distribution functions, so the score becomes a piecewise Chebyshev series.
    ends = standard.to_x(_SCORES)
    ends = np.unique(ends[np.isfinite(standard.to_z(ends))])
    nodes = np.polynomial.chebyshev.chebpts1(_PIECE_DEGREE + 1)
    x: Floats = ends[:-1] + np.outer((nodes + 1) / 2, np.diff(ends))
    scores = np.nan_to_num(standard.to_z(x.ravel()).reshape(x.shape), posinf=9, neginf=-9)
    return {"ends": ends, "series": np.polynomial.chebyshev.chebfit(nodes, scores, _PIECE_DEGREE)}
