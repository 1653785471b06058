"""The pieces of the views that check a cheap model, and that compare several."""

from mfpce_core import Study
from mfpce_core.doors.findings import findings_of, notes_of_ranking, ranking_table
from mfpce_core.doors.plotting import discrepancy_of
from mfpce_core.doors.studies import Candidates, problem_study

from ..markup.elements import box, joined, table
from ..plots import costs, low_models, runs
from .cards import card, cards, shared_serious_notes
from .pieces import Pieces
from .tables import listed

_NO_LOW = "There is no LF model. Under Problem, add a table of its runs or its formula."


def low_studies(study: Study) -> dict[str, Study]:
    """A benchmark's study for each of its LF models, under the same settings."""
    origin, settings = study.fitter.origin, study.settings
    assert origin is not None
    studies = {}
    for k in range(1, len(origin.problem.lows) + 1):
        ratio = origin.problem.cost_ratio_beside(k, origin.low, study.cost_ratio)
        options = (settings.w, settings.q, ratio, origin.rule, settings.correction)
        studies[f"LF {k}"] = problem_study(
            origin.problem, k, *options, study.threshold, study.tolerance
        )
    return studies


def agreement(study: Study) -> Pieces:
    if not study.has_low:
        return {"verdicts": box(_NO_LOW)}
    pieces: Pieces = {
        "verdicts": cards(each for each in findings_of(study, "cheap_model") if each.is_main),
        "pairs": runs.low_against_high_chart(study),
    }
    if model := study.judgement and study.judgement.model:
        pieces["costs"] = costs.costs_chart(study, model)
        pieces["saving"] = costs.saving_chart(study, model)
    if found := study.low_agreement:
        caution = "" if found.mare_is_stable else " (unstable, because HF crosses zero)"
        rows = [
            ("Squared correlation, r²", f"{found.r2:.3f}"),
            ("Mean absolute relative error, MARE", f"{found.mare:.1%}{caution}"),
            ("RMS difference, relative to HF's standard deviation", f"{found.nrmse:.1%}"),
        ]
        is_log = bool(study.settings.transform)  # a logarithm's relative error depends on units
        heading = "LF against HF, in logarithms" if is_log else "LF against HF"
        pieces["caption"] = table((heading, "Value"), rows[::2] if is_log else rows)
    return pieces


def discrepancy(study: Study) -> Pieces:
    if not study.has_low:
        return {"fate": box(_NO_LOW)}
    found = discrepancy_of(study.fit)
    fate = (each for each in findings_of(study, "cheap_model") if each.code == "discrepancy")
    pieces: Pieces = {"fate": joined(map(card, fate))}
    if found.leading_inputs:
        pieces["bars"] = low_models.rest_indices_chart(study, found)
        pieces["along"] = low_models.rest_chart(study, found)
    else:
        pieces["pairs"] = runs.low_against_high_chart(study)
    return pieces


def compared(candidates: Candidates | None) -> Pieces:
    if candidates is None or len(candidates) < 2:
        text = "To compare LF models, there must be several. Give a table or formula for each."
        return {"best": box(text)}
    return {
        "cautions": shared_serious_notes(notes_of_ranking(candidates), len(candidates)),
        "best": joined(map(card, candidates.findings)),
        "table": listed(ranking_table(candidates), "compared"),
        "savings": low_models.savings_chart(candidates),
        "decay": low_models.corrections_chart(candidates),
    }
