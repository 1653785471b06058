"""What a shared file needs of a study: its calculator as plain data, and what it gives away."""

import math
from typing import Any

from ..analysis.analysis import Analysis
from ..decisions.formula import numeric_ranges
from ..decisions.latent import latent_fit
from ..decisions.polynomial import precise_polynomial
from ..inputs.discrete import Discrete
from ..wording.catalogue import Text, say

_PLACE = "{value}"  # which the browser fills in


def calculator_of(analysis: Analysis) -> dict[str, Any]:
    fit, labels = analysis.fit.original, analysis.dataset.labels
    polynomial, ranges, inputs = precise_polynomial(fit), numeric_ranges(fit), []
    columns = zip(fit.pce.inputs.items(), polynomial.variables, fit.high_runs.x.T, strict=True)
    for (name, marginal), variable, values in columns:
        entry: dict[str, Any] = {"name": name, "centre": variable.centre, "is_log": variable.is_log}
        if isinstance(marginal, Discrete):
            entry["seen"] = list(map(marginal.decode, sorted(set(values.tolist()))))
            entry["labels"] = marginal.values if marginal.has_labels else None
        else:
            entry["low"], entry["high"] = ranges[name]
        inputs.append(entry)
    facts = {
        "value": f"{_PLACE} {labels.units.get(analysis.output, '')}".rstrip(),
        "output": labels.of(analysis.output),
        "own": latent_fit(fit).estimated_error().relative_mse,
    }
    codes = {
        "inside": "prediction.shared",
        "outside": "outside",
        "unreadable": "prediction.unreadable",
    }
    texts = {kind: say(code, **facts) for kind, code in codes.items()}
    return {
        "inputs": inputs,
        "terms": list(
            zip(polynomial.coefficients.tolist(), polynomial.exponents.tolist(), strict=True)
        ),
        "is_log": bool(fit.dataset.output.transform),
        "bounds": [
            each if math.isfinite(each) else None for each in (fit.bounds.low, fit.bounds.high)
        ],
        "texts": {kind: (text.headline, text.detail) for kind, text in texts.items()},
    }


def revealed(analysis: Analysis) -> Text:
    """Says what a shared file of this study gives away."""
    code = "revealed.model" if analysis.fitter.origin else "revealed"
    return say(code, n_runs=analysis.fit.n_high + analysis.fit.n_low)
