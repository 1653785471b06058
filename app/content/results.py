"""What each tab shows: named pieces, each a chart or HTML. No widget is involved."""

from collections.abc import Callable
from dataclasses import replace

from markupsafe import Markup

from mfpce_core import Finding, InputError, Studies
from mfpce_core.doors.common import listing
from mfpce_core.doors.designs import next_design
from mfpce_core.doors.findings import (
    all_notes,
    batch_finding,
    cheapest_finding,
    enough_runs_for_all,
    findings_of,
    largest_interactions,
    notes_of_several,
    outputs_table,
    settling_finding,
    share_text,
    tables_of,
    threshold_text,
    whole_grids_text,
)
from mfpce_core.doors.plotting import (
    ADAPTIVE_BUDGET,
    ADAPTIVE_TOLERANCE,
    adaptive_run,
    monte_carlo,
    positions_of,
    series_among,
)
from mfpce_core.doors.problems import CUSTOM_NAME
from mfpce_core.doors.studies import COMPARED_POINTS, TABULATED_REASON, as_studies

from ..markup.elements import NOTHING, box, heading, hint, joined, paragraphs, static, table, tag
from ..plots import convergence, flow, indices, output, runs
from ..plots.chart import Axis, Chart, sideways
from ..plots.shares import along_chart, groups_chart, outputs_chart, shapley_chart
from . import low_check
from .cards import cards, cards_by_output, cautions, remarks, shared_serious_notes
from .formulas import reference_hint, typeset
from .headline import findings_so_far, glossary
from .inputs import inputs_table
from .pieces import Pieces
from .scene import Scene
from .tables import indices_table, listed

_INTERACTIONS = 10  # listed; the plot beside them has every pair
_ROUNDING = 1e-14  # a smaller disagreement is that of a fit with itself
_ERRORS = "e sums the errors of all the Sobol indices, and e_T those of the total indices."


def answer(scene: Scene, has_advice: bool = True) -> Pieces:
    """Returns all of the overview that needs no refit."""
    study = scene.study
    pieces: Pieces = {"cautions": cautions(all_notes(study))}
    if not study.has_indices:
        return pieces
    tables = tables_of(study)
    if study.fit.shapley:
        pieces["bars"] = sideways(shapley_chart(study, study.fit.shapley))
        pieces["effects"] = listed(replace(tables["shapley"], caption=None), "shapley")
    if study.fit.groups:
        pieces["groups"] = sideways(groups_chart(study))
        pieces["grouped"] = NOTHING if study.fit.shapley else listed(tables["groups"], "groups")
    return pieces | {
        # For correlated inputs, the Sobol indices come second.
        "independent" if study.fit.shapley else "bars": sideways(indices.sobol_chart(study)),
        "decay": indices.decay_chart(study),
        "levels": listed(tables.get("levels"), "levels"),
        "table": indices_table(study),
        "remarks": remarks(study.notes),
        "findings": cards(each for each in findings_so_far(study, has_advice) if not each.is_main),
    }


def overview(scene: Scene) -> Pieces:
    study, pricing, model = scene.study, scene.pricing, scene.runnable
    if not study.has_indices:
        return answer(scene)
    extra = (
        adaptive_run(model, scene.low, pricing.cost_ratio).curve if model and scene.adaptive else ()
    )
    baseline = monte_carlo(model) if model and scene.monte_carlo else None
    caption = f"{_ERRORS} {glossary(study)} Drag in a plot to zoom; double-click to go back."
    pieces = answer(scene) | {"caption": hint(caption)}
    if model and model.name == CUSTOM_NAME:
        pieces["caption"] = reference_hint(model) + hint(caption)
    if not study.fit.has_grid_levels:
        # For scattered runs, e and e_T are too alike to fill two plots.
        pieces["e"] = convergence.both_errors_chart(study, pricing)
        if study.has_low:
            pieces["pairs"] = runs.low_against_high_chart(study)
        elif study.fit.validation:
            pieces["pairs"] = runs.validation_chart(study, study.fit.validation)
        return pieces
    return pieces | {
        "e": convergence.error_chart(study, "e", pricing, extra),
        "e_total": convergence.error_chart(study, "e_total", pricing, extra, baseline),
    }


def next_runs(scene: Scene) -> Pieces:
    plan, studies = scene.plan, as_studies(scene.whole)
    study = studies[plan.aimed_at] if plan.aimed_at else studies.least_settled
    across, up = (name if name in study.names else study.names[0] for name in scene.inputs_in_focus)
    enough = settling_finding(plan) if plan.aimed_at else enough_runs_for_all(studies)
    findings = enough, batch_finding(plan)
    return {
        "advice": tag("div", cards(findings), kind="advice"),
        "how": _how_to_continue(scene),
        "forecast": runs.forecast_chart(plan),
        "points": runs.new_points_chart(study, plan, across, up),
    }


def _how_to_continue(scene: Scene) -> Markup:
    try:
        columns = next_design(scene.whole, scene.plan).result_columns
    except InputError as error:
        return box(str(error), "caution")
    return hint(
        "The download lists your runs so far, then the new points. Run HF where needs_high is 1 "
        f"and LF where needs_low is 1, and fill in {listing(columns)}, by hand or with mfpce run. "
        "Then drop the file on this page to continue the study with the same distributions and "
        "costs."
    )


def planner(scene: Scene) -> Pieces:
    study, pricing = scene.study, replace(scene.pricing, by_high_runs=False)
    advice = [each for each in findings_of(study, "cheap_model") if each.is_main]
    pieces: Pieces = {
        "advice": cards(filter(None, [*advice, cheapest_finding(study)])),
        "caption": hint(f"{_ERRORS} {whole_grids_text(study) or ''}"),
    }
    if study.options:
        pieces["options"] = convergence.planner_chart(study, pricing)
    if study.has_low:
        pieces["ratios"] = convergence.ratios_chart(study, pricing.threshold)
    origin = study.fitter.origin
    if origin and len(origin.problem.lows) > 1:
        studies = list(low_check.low_studies(study).values())
        pieces["models"] = convergence.low_models_chart(studies, pricing)
    return pieces


def convergence_tab(scene: Scene) -> Pieces:
    study, name = scene.study, scene.inputs_in_focus[0]
    reference, j = study.reference, study.names.index(name)
    assert reference is not None

    def fitted(title: str, label: str, value: Callable[..., float], truth: float) -> Chart:
        values = {key: [value(point) for point in curve] for key, curve in study.curves.items()}
        return convergence.quantity_chart(study, title, Axis(label), values, scene.pricing, truth)

    def predicted(title: str, label: str, value: Callable[..., float]) -> Chart:
        values = {key: [value(a) for a in found] for key, found in study.agreements.items()}
        values = {
            key: [v if v > _ROUNDING else 0.0 for v in found] for key, found in values.items()
        }
        return convergence.quantity_chart(
            study, title, Axis(label, log=True), values, scene.pricing
        )

    against = "HF itself" if scene.runnable else reference.label
    text = f"Predictions are compared with {against} at {COMPARED_POINTS:,} points."
    if not all(a.mare_is_stable for found in study.agreements.values() for a in found):
        text += " Read the RMS error here: HF crosses zero, so MARE has no stable value."
    return {
        "enough": cards(each for each in findings_of(study, "runs") if each.code == "enough_runs"),
        "mean": fitted("Mean", "Mean", lambda p: p.mean, reference.mean),
        "std": fitted(
            "Standard deviation", "Std. deviation", lambda p: p.std, reference.variance**0.5
        ),
        "total": fitted(
            f"Total index of {name}",
            "Total index",
            lambda p: p.totals[j],
            reference.sobol.total_order[j],
        ),
        "caption": hint(text),
        "r2": predicted("1 - r²: what is left unexplained", "1 - r²", lambda a: 1 - a.r2),
        "mare": predicted("MARE: mean absolute relative error", "MARE", lambda a: a.mare),
        "rms": predicted("Root mean square error", "RMS error / std.", lambda a: a.nrmse),
    }


def runs_tab(scene: Scene) -> Pieces:
    study = scene.study
    pieces: Pieces = {"points": runs.points_chart(study, *scene.inputs_in_focus)}
    if study.fit.validation:
        pieces["validation"] = runs.validation_chart(study, study.fit.validation)
    return pieces


def effects(scene: Scene) -> Pieces:
    study = scene.study
    named = study.dataset.labels.of
    rows = [
        (" and ".join(map(named, names)), share_text(share))
        for names, share in largest_interactions(study)[:_INTERACTIONS]
    ]
    codes = ("leading_input", "additive")
    return {
        "findings": cards(each for each in findings_of(study, "indices") if each.code in codes),
        "all": output.effects_chart(study),
        "effect": indices.effect_chart(study, scene.inputs_in_focus[0]),
        "pairs": indices.pairs_chart(study),
        "table": table(("Largest interactions", "Index"), rows) if rows else NOTHING,
    }


def _leads(finding: Finding) -> bool:
    return finding.is_main and not finding.output


def outputs(scene: Scene) -> Pieces:
    studies = scene.several
    if studies is None:
        text = "This study has one output. To compare outputs here, load a table with several."
        return {"table": box(text)}
    pieces: Pieces = {
        "cautions": shared_serious_notes(notes_of_several(studies), len(studies)),
        "together": cards(each for each in studies.findings if _leads(each)),
        "findings": cards_by_output(
            [each for each in studies.findings if not _leads(each)], studies.dataset.labels
        ),
        "map": outputs_chart(studies),
    }
    series = {name: studies[name] for name in series_among(list(studies))}
    if (positions := positions_of(list(series))) is not None:
        pieces["course"] = output.course_chart(series, positions)
        pieces["along"] = along_chart(Studies(series), positions)
    return pieces | {"table": listed(outputs_table(studies), "outputs")}


def adaptive(scene: Scene) -> Pieces:
    if scene.runnable is None:
        reason = TABULATED_REASON if scene.benchmark else "a table holds only the runs already made"
        text = f"Adaptive refinement is not possible here: it must run the model, and {reason}."
        return {"caption": box(f"{text} For a Python model, use mfpce_core.adapt.")}
    pricing = scene.pricing
    run = adaptive_run(scene.runnable, scene.low, pricing.cost_ratio)
    text = (
        "Adaptive refinement adds the runs that should improve the indices most for their cost. "
        f"It stops at an estimated error of {threshold_text(ADAPTIVE_TOLERANCE)}, or at a cost of "
        f"{ADAPTIVE_BUDGET} HF runs. {run.summary}"
    )
    return {
        "caption": box(text),
        "e_total": convergence.error_chart(scene.study, "e_total", pricing, run.curve),
        "spending": indices.spending_chart(scene.study.names, run.spending),
    }


def model(scene: Scene) -> Pieces:
    benchmark = scene.benchmark
    inputs = inputs_table(scene.study.inputs, scene.study.dataset.labels)
    if benchmark is None:
        return {"about": heading("Inputs") + inputs}
    lows = [(f"LF {k}: {low.label}", low.formula) for k, low in enumerate(benchmark.lows, start=1)]
    lows += [(f"Middle: {middle.label}", middle.formula) for middle in benchmark.middles]
    rows, names = [("HF", benchmark.formula), *lows], list(benchmark.inputs)
    formulas = joined(tag("p", tag("b", who)) + typeset(text, names) for who, text in rows)
    formulas += reference_hint(benchmark)
    about = heading(benchmark.title) + paragraphs(benchmark.summary)
    about += box(benchmark.notice, lead="What to notice.") if benchmark.notice else ""
    pieces: Pieces = {"about": about + formulas, "inputs": heading("Inputs") + inputs}
    if benchmark.sketch:
        pieces["sketch"] = Markup(static(f"sketches/{benchmark.sketch}.svg"))
    if benchmark.flow:
        pieces["flow"] = flow.mach_picture(benchmark.flow())
        pieces["pressure"] = flow.pressure_chart(benchmark, benchmark.flow())
    return pieces | ({"shapes": runs.shapes_chart(benchmark.shapes())} if benchmark.shapes else {})
