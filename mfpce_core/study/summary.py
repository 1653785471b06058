"""An analysis in words and as JSON. The page, the report and the command line share these."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction
from html import escape
from typing import Any

import numpy as np

from ..common.arrays import Floats, paired_rows
from ..common.cost import total_cost
from ..common.text import listing, percent_text
from .analysis import Analysis
from .listings import Listed, extra_json, tables_of
from .planning import plan, saving_of

_TRIFLE = 0.01  # of the variance
_NAMED = 4  # inputs in one sentence; more would not be read
_FINEST_FRACTION = 4096  # a smaller ratio reads better as a decimal


def ratio_text(cost_ratio: float) -> str:
    fraction = Fraction(cost_ratio).limit_denominator(_FINEST_FRACTION)
    return (
        str(fraction)
        if fraction.numerator == 1 and float(fraction) == cost_ratio
        else f"{cost_ratio:g}"
    )


def threshold_text(threshold: float) -> str:
    mantissa, exponent = f"{threshold:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def cost_of(analysis: Analysis, cost_ratio: float) -> float:
    fit, source, unlisted = analysis.fit, analysis.source, 0
    if source.early_stop and fit.low_runs:
        # Only the LF runs at a dearer level's points were free.
        above = fit.lower_levels[1].runs if fit.lower_levels else fit.high_runs
        unlisted = int((paired_rows(above.x, fit.low_runs.x) < 0).sum())
    return total_cost(
        fit.n_high,
        fit.n_low + unlisted,
        cost_ratio,
        early_stop=source.early_stop,
        middles=source.middles_of(fit),
    )


def cost_text(cost: float) -> str:
    return f"{cost:,.1f}".removesuffix(".0")


def share_text(share: float) -> str:
    return f"{share:.3f}"


def ranked(analysis: Analysis) -> list[tuple[str, float, float, float]]:
    """Each input's name, leading share and its bounds, the largest first."""
    columns, kind = index_columns(analysis), "shapley" if analysis.joint else "total_order"
    values = (columns[kind + end].tolist() for end in ("", "_lower", "_upper"))
    return sorted(zip(analysis.names, *values, strict=True), key=lambda row: -row[1])


def matter_sentences(analysis: Analysis) -> str:
    """Only what the intervals bear out is said outright."""
    rows = ranked(analysis)
    name, share, lower, _ = rows[0]
    kind = "a Shapley effect" if analysis.joint else "a total index"
    rivals = [row[0] for row in rows[1:] if row[3] >= lower]
    verb = "matters most" if analysis.is_sound and not rivals else "seems to matter most"
    text = f"{name} {verb}. It has {kind} of {share_text(share)}"
    if others := [
        f"{row[0]} ({share_text(row[1])})" for row in rows[1:_NAMED] if row[1] >= _TRIFLE
    ]:
        text += f"; then {'come' if len(others) > 1 else 'comes'} {listing(others)}"
    idle = [row[0] for row in rows[1:] if row[3] < _TRIFLE and analysis.is_sound]
    named = listing(idle) if len(idle) <= _NAMED else f"{len(idle)} inputs"
    return f"{text}." + f" Surely under {_TRIFLE:g}: {named}." * bool(idle)


def figures(analysis: Analysis, cost_ratio: float) -> dict[str, str]:
    fit, agreement, validation = analysis.fit, analysis.low_agreement, analysis.validation
    shown = {"HF runs": f"{fit.n_high:,}"}
    if middles := [f"{len(level.runs):,}" for level in fit.lower_levels[1:]]:
        shown["Middle runs"] = " + ".join(middles)
    if analysis.source.has_low:
        shown |= {
            "LF runs": f"{fit.n_low:,}",
            "Total cost": cost_text(cost_of(analysis, cost_ratio)),
        }
    shown |= {
        "Mean": f"{analysis.moments[0]:.5g}",
        "Std. deviation": f"{analysis.moments[1] * analysis.has_indices:.5g}",
    }
    if agreement and math.isfinite(agreement.r2):
        shown["r²_lh"] = f"{agreement.r2:.3f}"
    if validation and analysis.has_indices:
        shown["Held-out error"] = percent_text(validation.error)
    return shown


def saving_sentence(analysis: Analysis, cost_ratio: float, threshold: float) -> str:
    if analysis.reference is None:
        return ""
    found, goal = saving_of(analysis, cost_ratio, threshold), threshold_text(threshold)
    against = "" if analysis.reference.is_exact else ", against the fit on all the runs"
    if found.share is not None:
        overall = "cheaper" if found.share < 1 else "no cheaper"
        return (
            f"Reaches {goal} at {found.share:.1%} of the HF-only cost{against}: {overall} overall "
            f"at RT = {ratio_text(cost_ratio)}"
        )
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
    return sentences


def as_json(analysis: Analysis, cost_ratio: float, threshold: float) -> dict[str, Any]:
    """The keys are a public interface. A number that does not exist is null."""
    fit, sobol, bounds = analysis.fit, analysis.indices.get(analysis.main), analysis.intervals

    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(analysis.names, values.tolist(), strict=True))

    result: dict[str, Any] = {
        "method": fit.method,
        "mean": analysis.moments[0],
        "variance": analysis.joint.std**2 if analysis.joint else fit.pce.variance,
        "first_order": by_name(sobol.first_order) if sobol else {},
        "total_order": by_name(sobol.total_order) if sobol else {},
        "n_high": fit.n_high,
        "n_low": fit.n_low,
        "cost": cost_of(analysis, cost_ratio),
        "cost_ratio": cost_ratio,
        "notes": [asdict(note) for note in analysis.notes],
    }
    result |= fit.details
    if bounds:
        result["intervals"] = {key: by_name(value) for key, value in vars(bounds).items()}
    if bounds and analysis.validation:
        result["validation_error"] = analysis.validation.error
    if analysis.assessment:
        result |= {"correction": fit.correction_kind, "rho": fit.rho}
        result["adequacy"] = asdict(analysis.assessment)
    if agreement := analysis.low_agreement:
        result |= {"r2_lh": agreement.r2, "mare_lh": agreement.mare}
    if analysis.reference and analysis.reference.is_exact and (point := analysis.current):
        share = saving_of(analysis, cost_ratio, threshold).share
        result |= {"e": point.e, "e_T": point.e_total, "cost_share": share}
    return dict(without_nan(result | extra_json(analysis, cost_ratio)))


def without_nan(value: Any) -> Any:
    """Plain values that strict JSON can hold."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def index_columns(analysis: Analysis) -> dict[str, Floats]:
    """The indices and their intervals, one entry an input. NaN for a constant output."""
    sobol, bounds = analysis.indices.get(analysis.main), analysis.intervals
    blank = np.full(len(analysis.names), np.nan)
    columns = {kind: getattr(sobol, kind, blank) for kind in ("first_order", "total_order")}
    for kind in tuple(columns):
        pair = getattr(bounds, kind).T if bounds else (blank, blank)
        columns[f"{kind}_lower"], columns[f"{kind}_upper"] = pair
    if joint := analysis.joint:
        lower, upper = joint.bounds.T
        return {"shapley": joint.shapley, "shapley_lower": lower, "shapley_upper": upper} | columns
    return columns


def _conclusions(analysis: Analysis, cost_ratio: float, threshold: float) -> list[str]:
    check = analysis.assessment
    sentences = [check.verdict_message, check.stand_in_message] if check else []
    if analysis.reference and analysis.reference.is_exact:
        sentences.append(saving_sentence(analysis, cost_ratio, threshold) + ".")
    return sentences


def note_lines(analysis: Analysis, serious: bool) -> list[str]:
    leads = {"serious": "SERIOUS", "caution": "Caution", "info": "Note"}
    notes = (note for note in analysis.notes if (note.level == "serious") == serious)
    return [f"{leads[note.level]} ({note.code}): {note.message}" for note in notes]


def aligned(table: Listed) -> list[str]:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in table.rows
    ]
    return [table.caption, *lines] if table.caption else lines


def as_text(analysis: Analysis, cost_ratio: float, threshold: float) -> str:
    blocks = [
        note_lines(analysis, serious=True),
        [f"{analysis.source.title}: {analysis.label}"],
        [f"{name:<16}{value}" for name, value in figures(analysis, cost_ratio).items()],
        *map(aligned, tables_of(analysis, cost_ratio).values()),
        _conclusions(analysis, cost_ratio, threshold),
        note_lines(analysis, serious=False),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def table_html(table: Listed) -> str:
    rows = (f"<tr>{tagged('td' if k else 'th', row)}</tr>" for k, row in enumerate(table.rows))
    return tagged("p", filter(None, [table.caption])) + f"<table>{''.join(rows)}</table>"


def untypeset(html: str) -> str:
    """These classes keep a notebook from typesetting a name between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def as_html(analysis: Analysis, cost_ratio: float, threshold: float) -> str:
    """The same as `as_text`, for a notebook, which brings its own styles."""
    shown = " · ".join(f"{name} {value}" for name, value in figures(analysis, cost_ratio).items())
    parts = [
        *(f"<p>{tagged('b', [line])}</p>" for line in note_lines(analysis, serious=True)),
        tagged("b", [f"{analysis.source.title}: {analysis.label}"]),
        tagged("p", [shown, *_conclusions(analysis, cost_ratio, threshold)]),
        *map(table_html, tables_of(analysis, cost_ratio).values()),
        tagged("p", note_lines(analysis, serious=False)),
    ]
    return untypeset("".join(parts))
