"""An analysis in words and as JSON. The page, the report and the command line share these."""

import math
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from mfpce_core.common.cost import total_cost
from mfpce_core.fitting.projection.project import ProjectionFit
from mfpce_core.study.analysis import Analysis
from mfpce_core.study.planning import plan, saving


def ratio_text(cost_ratio: float) -> str:
    fraction = Fraction(cost_ratio).limit_denominator(4096)
    return (
        str(fraction)
        if fraction.numerator == 1 and float(fraction) == cost_ratio
        else f"{cost_ratio:g}"
    )


def threshold_text(threshold: float) -> str:
    mantissa, exponent = f"{threshold:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def cost_of(analysis: Analysis, cost_ratio: float) -> float:
    fit = analysis.fit
    return total_cost(fit.n_high, fit.n_low, cost_ratio, early_stop=analysis.source.early_stop)


def cost_text(cost: float) -> str:
    return f"{cost:,.1f}".removesuffix(".0")


def figures(analysis: Analysis, cost_ratio: float) -> dict[str, str]:
    fit, agreement, validation = analysis.fit, analysis.low_agreement, analysis.validation
    shown = {"HF runs": f"{fit.n_high:,}"}
    if analysis.source.has_low:
        shown |= {
            "LF runs": f"{fit.n_low:,}",
            "Total cost": cost_text(cost_of(analysis, cost_ratio)),
        }
    shown |= {
        "Mean": f"{fit.pce.mean:.5g}",
        "Std. deviation": f"{fit.pce.std * analysis.has_indices:.5g}",
    }
    if agreement and math.isfinite(agreement.r2):
        shown["r²_lh"] = f"{agreement.r2:.3f}"
    if validation and analysis.has_indices:
        shown["Held-out error"] = f"{validation.error:.2g}"
    return shown


def saving_sentence(analysis: Analysis, cost_ratio: float, threshold: float) -> str:
    if analysis.reference is None:
        return ""
    found, goal = saving(analysis, cost_ratio, threshold), threshold_text(threshold)
    against = "" if analysis.reference.is_exact else ", against the fit on all the runs"
    if found.share is not None:
        return f"Reaches {goal} at {found.share:.1%} of the HF-only cost{against}"
    if found.multi:
        cost = cost_text(found.multi.cost(cost_ratio))
        return f"Reaches {goal} at a cost of {cost}, and HF alone does not{against}"
    if found.high and not analysis.source.has_low:
        return f"Reaches {goal} with {found.high.n_high:,} runs{against}"
    alone = f"; HF alone does with {found.high.n_high:,} runs" if found.high else ""
    return f"Does not reach {goal}{alone}{against}"


def plan_sentences(analysis: Analysis, cost_ratio: float, threshold: float) -> list[str]:
    sentences, goal = [], threshold_text(threshold)
    if analysis.options:
        found = plan(analysis, cost_ratio, threshold)
        if best := found.cheapest:
            runs = f"{best.n_high:,} HF run{'s' * (best.n_high > 1)}" + (
                f" and {best.n_low:,} LF runs" if best.n_low else " alone"
            )
            sentences.append(
                f"The cheapest way to {goal} at RT = {ratio_text(cost_ratio)} is {best.label}: "
                f"{runs}, a cost of {cost_text(best.cost(cost_ratio))}."
            )
            if best.n_high == 1:
                sentences.append("That trusts LF's indices, which one HF run cannot confirm.")
        else:
            sentences.append(f"No grid here reaches {goal}.")
        if found.break_even:
            sentences.append(f"Multi-fidelity stops paying above RT = {found.break_even:.3g}.")
        elif found.high_only:
            sentences.append("Multi-fidelity does not pay at any RT.")
    if analysis.reference and not analysis.reference.is_exact:
        is_low = analysis.assessment and analysis.assessment.next_runs == "low"
        reason = (
            "LF runs would probably help more: most of the error is in LF's own expansion."
            if is_low
            else "HF runs would probably help most: LF runs cannot remove the error that is left."
        )
        sentences.append(f"More {reason} This is an estimate from the runs in hand.")
    return sentences


def as_json(analysis: Analysis, cost_ratio: float, threshold: float) -> dict[str, Any]:
    """The keys are a public interface. A number that does not exist is null."""
    fit, sobol, bounds = analysis.fit, analysis.indices.get(analysis.main), analysis.intervals

    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(analysis.names, values.tolist(), strict=True))

    result: dict[str, Any] = {
        "method": fit.method,
        "mean": fit.pce.mean,
        "variance": fit.pce.variance,
        "first_order": by_name(sobol.first_order) if sobol else {},
        "total_order": by_name(sobol.total_order) if sobol else {},
        "n_high": fit.n_high,
        "n_low": fit.n_low,
        "cost": cost_of(analysis, cost_ratio),
        "cost_ratio": cost_ratio,
        "notes": [asdict(note) for note in analysis.notes],
    }
    if isinstance(fit, ProjectionFit):
        result |= {"w": fit.w, "q": fit.q, "rule": fit.rule}
    if bounds and analysis.validation:
        result["intervals"] = {key: by_name(value) for key, value in vars(bounds).items()}
        result["validation_error"] = analysis.validation.error
    if analysis.assessment:
        result |= {"correction": fit.correction_kind, "rho": fit.rho}
        result["adequacy"] = asdict(analysis.assessment)
    if agreement := analysis.low_agreement:
        result |= {"r2_lh": agreement.r2, "mare_lh": agreement.mare}
    if analysis.reference and analysis.reference.is_exact and (point := analysis.current):
        share = saving(analysis, cost_ratio, threshold).share
        result |= {"e": point.e, "e_T": point.e_total, "cost_share": share}
    return dict(_finite(result))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(analysis: Analysis, cost_ratio: float, threshold: float) -> str:
    lines = [f"{analysis.source.title}: {analysis.label}", ""]
    lines += [f"{name:<16}{value}" for name, value in figures(analysis, cost_ratio).items()]
    if sobol := analysis.indices.get(analysis.main):
        width, bounds = max(map(len, (*analysis.names, "Input"))), analysis.intervals
        lines += ["", f"{'Input':<{width}}  First-order   Total" + "   95% interval" * bool(bounds)]
        for j, name in enumerate(analysis.names):
            interval = "   {:.4f} to {:.4f}".format(*bounds.total_order[j]) if bounds else ""
            values = f"{sobol.first_order[j]:11.4f}  {sobol.total_order[j]:.4f}"
            lines.append(f"{name:<{width}}  {values}{interval}")
    if check := analysis.assessment:
        lines += ["", check.verdict_message, check.stand_in_message]
    if analysis.reference and analysis.reference.is_exact:
        lines.append(saving_sentence(analysis, cost_ratio, threshold) + ".")
    lines += [""] * bool(analysis.notes) + [f"Note ({n.code}): {n.message}" for n in analysis.notes]
    return "\n".join(lines)
