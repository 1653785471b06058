"""The few figures and names that head a study, wherever it is shown."""

import math

from ..analysis.analysis import Analysis
from ..wording.formats import cost_text, error_text, value_text

# The fit's errors mostly cancel in a moment, whose interval is about this share of their RMS.
_LEFT_IN_A_MOMENT = 0.2


def _rough_width(analysis: Analysis) -> float:
    """Returns about how wide the moments' intervals are, in standard deviations.

    It only chooses their digits. The intervals themselves would make a slider lag.
    """
    if not analysis.has_indices:
        return 0.0
    _, lower, upper = analysis.shares("total_order").T
    error = min(analysis.fit.estimated_error().relative_mse, 1.0) ** 0.5
    return float(max((upper - lower).max(), _LEFT_IN_A_MOMENT * error))


def figures(analysis: Analysis) -> dict[str, str]:
    fit, agreement, validation = analysis.fit, analysis.low_agreement, analysis.fit.validation
    shown = {"HF runs": f"{fit.n_high:,}"}
    if middles := [f"{len(level.runs):,}" for level in fit.lower_levels[1:]]:
        shown["Middle runs"] = " + ".join(middles)
    if analysis.has_low:
        shown |= {"LF runs": f"{fit.n_low:,}", "Total cost": cost_text(analysis.cost)}
    mean, std = analysis.distribution.mean_and_std
    width = std * _rough_width(analysis)
    for name, value in (("Mean", mean), ("Std. deviation", std)):
        number = value_text(value, width, std)
        shown[name] = analysis.dataset.labels.in_unit(analysis.output, number)
    if agreement and math.isfinite(agreement.r2):
        shown["r² of LF and HF"] = f"{agreement.r2:.3f}"
    if validation and analysis.has_indices:
        shown["Cross-validation error"] = error_text(validation.error)
    return shown


def heading_of(analysis: Analysis) -> str:
    return ": ".join(
        filter(None, (analysis.dataset.labels.title, analysis.output_label, analysis.fit.label))
    )


def subject_of(analysis: Analysis) -> dict[str, str]:
    """Returns what a saved table, plot or report is about."""
    origin, dataset = analysis.fitter.origin, analysis.dataset
    if origin:
        problem, lows = origin.problem.title, origin.problem.lows
        low = f"LF {origin.low}: {lows[origin.low - 1].label}" if lows else "no LF"
    else:
        columns = dataset.roles.outputs.get(analysis.output, ())
        sources = (*dataset.files[1:2], *dataset.roles.labels[:-1], *filter(None, columns), "LF")
        problem = dataset.labels.title or (dataset.files[0] if dataset.files else "your runs")
        low = ": ".join(dict.fromkeys(["LF", sources[0]])) if analysis.has_low else "no LF"
    return {
        "problem": problem,
        "lf_model": low,
        "output": analysis.output_label,
        "model": analysis.fit.label,
    }
