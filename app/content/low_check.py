"""The pieces of the views that check a cheap model, and that compare several."""

from dataclasses import replace

from mfpce_core import Study
from mfpce_core.advice.discrepancy import discrepancy_of
from mfpce_core.api.comparing import Candidates
from mfpce_core.api.entry import problem_study
from mfpce_core.findings.low_check import discrepancy_text

from ..markup.elements import box, hint, table
from ..plots import low_models, runs
from .cards import card, listed, low_check_cards
from .output import Pieces

_NO_LOW = "There is no LF model. Under Problem, add a table of its runs or its formula."


def low_studies(study: Study) -> dict[str, Study]:
    """A benchmark's study for each of its LF models, under the same settings."""
    origin, settings = study.fitter.origin, study.settings
    assert origin is not None
    options = (settings.w, settings.q, study.cost_ratio, origin.rule, settings.correction)
    return {
        f"LF {k}": problem_study(origin.problem, k, *options, tolerance=study.tolerance)
        for k in range(1, len(origin.problem.lows) + 1)
    }


def agreement(study: Study) -> Pieces:
    if not study.has_low:
        return {"verdicts": box(_NO_LOW)}
    pieces: Pieces = {
        "verdicts": low_check_cards(study),
        "pairs": runs.low_against_high_chart(study),
    }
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
    found, text = discrepancy_of(study.fit), discrepancy_text(study)
    pieces: Pieces = {
        "fate": card("matter fate", replace(text, reason="")),
        "caption": hint(text.reason),
    }
    if found.leading_inputs:
        pieces["bars"] = low_models.rest_indices_chart(study, found)
        pieces["along"] = low_models.rest_chart(study, found)
    return pieces


def compared(candidates: Candidates | None) -> Pieces:
    if candidates is None or len(candidates) < 2:
        text = "To compare LF models, there must be several. Give a table or formula for each."
        return {"best": box(text)}
    serious = "".join(
        box(note.text.headline, "bad serious", f"Do not rely on the result for {name}.")
        for name, study in candidates.items()
        for note in study.notes
        if note.level == "serious"
    )
    return {
        "cautions": serious,
        "best": card("matter best", candidates.text()),
        "table": listed(candidates.table(), "compared"),
        "savings": low_models.savings_chart(candidates),
        "decay": low_models.corrections_chart(candidates),
    }
