"""A study in words and as JSON. The page, the report and the command line share these."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ..advice.discrepancy import discrepancy_of
from ..analysis.planning import plan, saving_of
from ..wording.catalogue import Text, say
from ..wording.formats import cost_text, error_text, share_text
from ..wording.notes import Note
from .answers import NEGLIGIBLE, answer_blocks, answers_json
from .listings import TextTable, extra_json, tables_of
from .low_check import discrepancy_text, low_runs_text, worth_text

if TYPE_CHECKING:
    from ..study.study import Study

_NAMED = 4  # inputs in one sentence; more would not be read


def ranked(study: "Study") -> list[tuple[str, float, float, float]]:
    """Each input's name, leading share and its bounds, the largest first."""
    columns, kind = study.index_columns, "shapley" if study.fit.shapley else "total_order"
    values = (columns[kind + end].tolist() for end in ("", "_lower", "_upper"))
    return sorted(zip(study.names, *values, strict=True), key=lambda row: -row[1])


def leading_text(study: "Study") -> Text:
    """Which inputs matter. Only what the intervals bear out is said outright."""
    (name, share, lower, _), *rest = ranked(study)
    label = study.dataset.labels.of
    is_sure = study.is_reliable and all(upper < lower for *_, upper in rest)
    others = [
        f"{label(row[0])} ({share_text(row[1])})"
        for row in rest[: _NAMED - 1]
        if row[1] >= NEGLIGIBLE
    ]
    idle = [label(row[0]) for row in rest if row[3] < NEGLIGIBLE and study.is_reliable]
    negligible = "negligible.many" if len(idle) > _NAMED else "negligible"
    negligible = "negligible.one" if len(idle) == 1 else negligible
    measure = say("measure.shapley" if study.fit.shapley else "measure.total_order")
    return say(
        "leading_input.surely" if is_sure else "leading_input",
        name=label(name),
        measure=measure.headline,
        meaning=measure.detail,
        share=share,
        others=say("next_inputs.several" if others[1:] else "next_inputs.one", names=others)
        if others
        else "",
        negligible=say(negligible, limit=NEGLIGIBLE, names=idle, count=len(idle)) if idle else "",
    )


def figures(study: "Study") -> dict[str, str]:
    fit, agreement, validation = study.fit, study.low_agreement, study.fit.validation
    shown = {"HF runs": f"{fit.n_high:,}"}
    if middles := [f"{len(level.runs):,}" for level in fit.lower_levels[1:]]:
        shown["Middle runs"] = " + ".join(middles)
    if study.has_low:
        shown |= {"LF runs": f"{fit.n_low:,}", "Total cost": cost_text(study.cost)}
    for name, value in zip(
        ("Mean", "Std. deviation"), study.distribution.mean_and_std, strict=True
    ):
        shown[name] = study.dataset.labels.amount(study.output, value, 5)
    if agreement and math.isfinite(agreement.r2):
        shown["r² of LF and HF"] = f"{agreement.r2:.3f}"
    if validation and study.has_indices:
        shown["Cross-validation error"] = error_text(validation.error)
    return shown


def saving_text(study: "Study") -> Text:
    """What it costs to reach the threshold, beside HF alone."""
    found, is_exact = saving_of(study), bool(study.reference and study.reference.is_exact)
    facts = {
        "threshold": study.threshold,
        "setting": f"At q = {study.settings.q}, " if study.fit.has_grid_levels else "",
        "against": "" if is_exact else say("saving.own_reference"),
    }
    if found.share is not None:
        code = "saving.cheaper" if found.share < 1 else "saving.dearer"
        return say(code, share=found.share, cost_ratio=study.cost_ratio, **facts)
    if found.multi:
        return say("saving.only_with_low", cost=found.multi.cost(study.cost_ratio), **facts)
    if found.high:
        code = "saving.only_high" if study.has_low else "saving.one_level"
        return say(code, runs=found.high.n_high, **facts)
    return say("saving.neither", **facts)


def plan_texts(study: "Study") -> list[Text]:
    """The cheapest (w, q), and the RT at which LF stops paying."""
    if not study.options:
        return []
    found = plan(study)
    texts = [say("cheapest.none", threshold=study.threshold)]
    if best := found.cheapest:
        variant = ".high_alone" if not best.n_low else ".one_run" if best.n_high == 1 else ""
        texts[0] = say(
            f"cheapest{variant}",
            threshold=study.threshold,
            cost_ratio=study.cost_ratio,
            label=best.label,
            n_high=best.n_high,
            n_low=best.n_low,
            cost=best.cost(study.cost_ratio),
        )
    if found.break_even:
        return [*texts, say("break_even", cost_ratio=found.break_even)]
    return [*texts, say("break_even.never")] if found.high_only else texts


def as_json(study: "Study") -> dict[str, Any]:
    """The keys are a public interface. A number that does not exist is null."""
    fit, sobol = study.fit, study.fit.indices.get(study.series)
    bounds = fit.intervals() if study.has_indices else None

    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(study.names, values.tolist(), strict=True))

    mean, std = study.distribution.mean_and_std
    result: dict[str, Any] = {
        "method": fit.method,
        "mean": mean,
        "variance": std**2 if fit.shapley or study.settings.transform else fit.pce.variance,
        "first_order": by_name(sobol.first_order) if sobol else {},
        "total_order": by_name(sobol.total_order) if sobol else {},
        "n_high": fit.n_high,
        "n_low": fit.n_low,
        "cost": study.cost,
        "cost_ratio": study.cost_ratio,
        "notes": [{"code": n.code, "message": n.message, "level": n.level} for n in study.notes],
    }
    result |= fit.details
    if bounds:
        result["intervals"] = {key: by_name(value) for key, value in vars(bounds).items()}
    if bounds and study.fit.validation:
        result["validation_error"] = study.fit.validation.error
    if study.assessment:
        result |= {"correction": fit.correction_kind, "rho": fit.rho}
        result["adequacy"] = asdict(study.assessment)
        wrong = discrepancy_of(fit)
        totals = by_name(wrong.rest.pce.sobol().total_order) if wrong.has_rest else {}
        parts = {"offset": wrong.offset, "scale": wrong.scale, "rest": wrong.size}
        result["discrepancy"] = parts | {"total_order": totals}
    if agreement := study.low_agreement:
        result |= {"r2_lh": agreement.r2, "mare_lh": agreement.mare}
    if study.reference and study.reference.is_exact and (point := study.current):
        share = saving_of(study).share
        result |= {"e": point.e, "e_T": point.e_total, "cost_share": share}
    return dict(without_nan(result | extra_json(study) | answers_json(study)))


def without_nan(value: Any) -> Any:
    """Plain values that strict JSON can hold."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _conclusions(study: "Study") -> list[str]:
    check = study.assessment
    sentences = [check.verdict_message, check.stand_in_message] if check else []
    if check:
        sentences += [str(text(study)) for text in (low_runs_text, worth_text, discrepancy_text)]
    if study.reference and study.reference.is_exact:
        sentences.append(str(saving_text(study)))
    return sentences


def note_lines(notes: Iterable[Note], serious: bool) -> list[str]:
    leads = {"serious": "SERIOUS", "caution": "Caution", "info": "Note"}
    chosen = (note for note in notes if (note.level == "serious") == serious)
    return [f"{leads[note.level]} ({note.code}): {note.message}" for note in chosen]


def aligned(table: TextTable) -> list[str]:
    """The first column to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in table.rows
    ]
    return [str(table.caption), *lines] if table.caption else lines


def answer_lines(study: "Study") -> list[str]:
    blocks = (aligned(b) if isinstance(b, TextTable) else [str(b)] for b in answer_blocks(study))
    return [line for block in blocks for line in ("", *block)][1:]


def output_label(study: "Study") -> str:
    """What the indices are of."""
    label = study.dataset.labels.of(study.output)
    return f"log of {label}" if study.settings.transform else label


def heading_of(study: "Study") -> str:
    return ": ".join(
        filter(None, (study.dataset.labels.title, output_label(study), study.fit.label))
    )


def as_text(study: "Study") -> str:
    blocks = [
        note_lines(study.notes, serious=True),
        [heading_of(study)],
        [f"{name:<24}{value}" for name, value in figures(study).items()],
        *map(aligned, tables_of(study).values()),
        _conclusions(study),
        answer_lines(study),
        note_lines(study.notes, serious=False),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def table_html(table: TextTable) -> str:
    rows = (f"<tr>{tagged('td' if k else 'th', row)}</tr>" for k, row in enumerate(table.rows))
    return (
        tagged("p", [str(table.caption)] if table.caption else [])
        + f"<table>{''.join(rows)}</table>"
    )


def untypeset(html: str) -> str:
    """These classes keep a notebook from typesetting a name between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def as_html(study: "Study") -> str:
    """The same as `as_text`, for a notebook, which brings its own styles."""
    shown = " · ".join(f"{name} {value}" for name, value in figures(study).items())
    parts = [
        *(f"<p>{tagged('b', [line])}</p>" for line in note_lines(study.notes, serious=True)),
        tagged("b", [heading_of(study)]),
        tagged("p", [shown, *_conclusions(study)]),
        *map(table_html, tables_of(study).values()),
        *(
            table_html(b) if isinstance(b, TextTable) else tagged("p", [str(b)])
            for b in answer_blocks(study)
        ),
        tagged("p", note_lines(study.notes, serious=False)),
    ]
    return untypeset("".join(parts))


def subject_of(study: "Study") -> dict[str, str]:
    """What a saved table, plot or report is about."""
    origin, dataset = study.fitter.origin, study.dataset
    if origin:
        problem, lows = origin.problem.title, origin.problem.lows
        low = f"LF {origin.low}: {lows[origin.low - 1].label}" if lows else "no LF"
    else:
        columns = dataset.roles.outputs.get(study.output, ())
        sources = (*dataset.files[1:2], *dataset.roles.labels[:-1], *filter(None, columns), "LF")
        problem = dataset.labels.title or (dataset.files[0] if dataset.files else "your runs")
        low = ": ".join(dict.fromkeys(["LF", sources[0]])) if study.has_low else "no LF"
    return {
        "problem": problem,
        "lf_model": low,
        "output": output_label(study),
        "model": study.fit.label,
    }
