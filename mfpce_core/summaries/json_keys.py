"""Results as JSON. The keys are a public interface. A number that does not exist is null."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..advice.discrepancy import discrepancy_of
from ..analysis.analysis import Analysis
from ..analysis.planning import cost_share
from ..analysis.ranking import Ranking
from ..analysis.sensitivity import SHARE_KINDS
from ..analysis.several import Analyses
from ..common.plain import without_nan
from ..common.threads import in_threads
from ..decisions.meeting import Target
from ..findings.conclusions import findings_of
from ..findings.formula import formula_finding
from ..findings.rivals import findings_of_ranking
from ..findings.several import findings_of_several, without_shared_target
from ..inputs.toml_file import describe_marginal
from ..wording.notes import Note, serious_first
from .output_tables import QUANTILES
from .tables import level_rows


def study_json(analysis: Analysis) -> dict[str, Any]:
    fit, sobol = analysis.fit, analysis.fit.indices.get(analysis.series)
    bounds = fit.intervals() if analysis.has_indices else None

    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(analysis.names, values.tolist(), strict=True))

    mean, std = analysis.distribution.mean_and_std
    result: dict[str, Any] = {
        "method": fit.method,
        "mean": mean,
        "variance": fit.pce.variance if std == fit.pce.std else std * std,
        "first_order": by_name(sobol.first_order) if sobol else {},
        "total_order": by_name(sobol.total_order) if sobol else {},
        "n_high": fit.n_high,
        "n_low": fit.n_low,
        "cost": analysis.cost,
        "cost_ratio": analysis.cost_ratio,
        "notes": _notes_json(_notes(analysis)),
    }
    result |= fit.details
    if fit.noise:
        result["noise"] = analysis.noise.to_dict()
    if bounds:
        result["intervals"] = {key: by_name(value) for key, value in vars(bounds).items()}
    if bounds and analysis.fit.validation:
        result["validation_error"] = analysis.fit.validation.error
    if analysis.assessment:
        result |= {"correction": fit.correction_kind, "rho": fit.rho}
        result["adequacy"] = asdict(analysis.assessment)
        wrong = discrepancy_of(fit)
        totals = by_name(wrong.rest.pce.sobol().total_order) if wrong.has_rest else {}
        parts = {"offset": wrong.offset, "scale": wrong.scale, "rest": wrong.size}
        result["discrepancy"] = parts | {"total_order": totals}
    if agreement := analysis.low_agreement:
        result |= {"r2_lh": agreement.r2, "mare_lh": agreement.mare}
    if analysis.is_measured and (point := analysis.current):
        result |= {"e": point.e, "e_T": point.e_total, "cost_share": cost_share(analysis)}
    result |= _optional_keys(analysis) | _asked_keys(analysis)
    result["findings"] = [each.to_dict() for each in findings_of(analysis)]
    return dict(without_nan(result))


def _notes(analysis: Analysis) -> tuple[Note, ...]:
    """Returns its notes, with any doubt about its chance. A what-if has notes of its own."""
    doubts = (note for each in findings_of(analysis, "chance") for note in each.doubts)
    return serious_first([*analysis.notes, *doubts])


def _optional_keys(analysis: Analysis) -> dict[str, Any]:
    """Returns the keys that only some studies have."""
    found: dict[str, Any] = {"levels": level_rows(analysis), "groups": {}}
    for group in analysis.fit.groups:
        kinds = ("first_order", "total_order")
        found["groups"][group.name] = {
            "inputs": group.inputs,
            **dict(zip(kinds, group.indices.tolist(), strict=True)),
            "intervals": dict(zip(kinds, group.bounds.tolist(), strict=True)),
        }
    if (shapley := analysis.fit.shapley) and (copula := analysis.dataset.copula):
        found["shapley"] = dict(zip(analysis.names, shapley.effects.tolist(), strict=True))
        found["shapley_intervals"] = dict(zip(analysis.names, shapley.bounds.tolist(), strict=True))
        found["correlation"] = [
            {"between": pair, "value": value, "stated": not copula.runs}
            for pair, value in copula.pairs(analysis.names).items()
        ]
        for entry in found["groups"].values():
            entry["shapley"] = sum(found["shapley"][name] for name in entry["inputs"])
    return {key: value for key, value in found.items() if value}


def _asked_keys(analysis: Analysis) -> dict[str, Any]:
    """Returns the keys that a title, a transform or a question adds."""
    labels, question = analysis.dataset.labels, analysis.question
    found: dict[str, Any] = {"title": labels.title, "transform": analysis.settings.transform}
    found |= {"labels": dict(labels.labels), "units": dict(labels.units)}
    is_asked = question.has_limit or question.changes or question.levels or analysis.base
    if is_asked and analysis.is_bounded:  # otherwise a finding says why there are none
        found["moments"] = {key: each.to_dict() for key, each in vars(analysis.moments()).items()}
        levels = question.levels or QUANTILES
        found["quantiles"] = {"levels": levels, **analysis.quantile(levels).to_dict()}
    if question.has_limit and analysis.is_bounded:
        limits = {"above": question.above, "below": question.below}
        found["probability"] = limits | analysis.probability().to_dict()
        failure = analysis.failure()
        found["failure"] = {"drivers": failure.drivers, "point": failure.point}
        if question.target and not analysis.base:
            found["meet"] = _remedy_json(Analyses({analysis.output: analysis}), question.target)
    if question.formula and not analysis.base:
        finding, formula = formula_finding(analysis, question.formula)
        keys = ("text", "latex", "spreadsheet", "error", "ranges")
        found["formula"] = {key: getattr(formula, key, None) for key in keys}
        found["formula"]["message"] = str(finding)
    if question.changes:
        changes = {"changes": question.to_dict()["changes"]}
        found["what_if"] = changes | study_json(analysis.what_if(question.changes))
    return {key: value for key, value in found.items() if value}


def several_json(analyses: Analyses[Analysis]) -> dict[str, Any]:
    overall: dict[str, Any] = {"first_order": {}, "total_order": {}}
    if analyses.overall:
        for kind in SHARE_KINDS:
            if (values := getattr(analyses.overall, kind)) is not None:
                overall[kind] = dict(zip(analyses.names, values.tolist(), strict=True))
        overall |= {"standardised": analyses.standardise, "message": analyses.overall.message}
    outputs = without_shared_target(analyses)
    found: dict[str, Any] = {
        "outputs": dict(zip(outputs, in_threads(study_json, list(outputs.values())), strict=True)),
        "overall": overall,
        "findings": [each.to_dict() for each in findings_of_several(analyses)],
    }
    limited = [each for each in analyses.values() if each.question.has_limit]
    if limited and all(each.is_bounded for each in limited):
        found["probability"] = analyses.probability().to_dict()
        found["notes"] = _notes_json(analyses.probability_notes())
        if analyses.target:
            found["meet"] = _remedy_json(analyses, analyses.target)
    return found


def _remedy_json(analyses: Analyses[Analysis], target: Target) -> dict[str, Any]:
    remedy = analyses.remedy(target)
    return {
        "target": target.chance,
        "by": target.by,
        "outcome": remedy.outcome,
        "message": remedy.message,
        "changes": {name: describe_marginal(each) for name, each in remedy.changes.items()},
        "probability": remedy.chance.to_dict(),
    }


def _notes_json(notes: Iterable[Note]) -> list[dict[str, str]]:
    return [{"code": each.code, "message": each.message, "level": each.level} for each in notes]


def ranking_json(ranking: Ranking[Analysis]) -> dict[str, Any]:
    findings = findings_of_ranking(ranking)
    models = {
        name: {**row, "study": study_json(ranking[name])} for name, row in ranking.rows.items()
    }
    found = {
        "ranking": ranking.ranking,
        "tied": ranking.tied,
        "message": str(findings[0]),
        "models": models,
        "findings": [each.to_dict() for each in findings],
    }
    return dict(without_nan(found))
