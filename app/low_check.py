"""The pieces of the views that check a cheap model, and that compare several."""

from dataclasses import replace

from mfpce_core import Study
from mfpce_core.advice.discrepancy import discrepancy_of
from mfpce_core.study.comparing import Candidates
from mfpce_core.study.entry import problem_study
from mfpce_core.study.low_check import discrepancy_text

from . import markup
from .choices import Choices, ratio_of
from .decisions import Pieces
from .plots import low_models, runs
from .upload import Upload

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


def ratios_of(choices: Choices, upload: Upload) -> dict[str, float]:
    """Each cheaper table's RT, by slot."""
    own = {slot: ratio_of(choices, upload.tables[slot].name) for slot in upload.candidates}
    return own | {"low": choices.rt} if "low" in own else own


def candidates_of(choices: Choices, upload: Upload, study: Study) -> Candidates | None:
    if study.fitter.origin:
        return Candidates(low_studies(study)) if study.assessment else None
    names = [upload.tables[slot].name for slot in upload.candidates]
    studies = {
        name if names.count(name) == 1 else f"{name} ({slot})": replace(
            upload.candidates[slot], cost_ratio=ratio, tolerance=choices.tolerance
        )
        for name, (slot, ratio) in zip(names, ratios_of(choices, upload).items(), strict=True)
    }
    return Candidates(studies) if studies else None


def agreement(study: Study) -> Pieces:
    if not study.has_low:
        return {"verdicts": markup.box(_NO_LOW)}
    pieces: Pieces = {
        "verdicts": markup.low_check(study),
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
        pieces["caption"] = markup.table((heading, "Value"), rows[::2] if is_log else rows)
    return pieces


def discrepancy(study: Study) -> Pieces:
    if not study.has_low:
        return {"fate": markup.box(_NO_LOW)}
    found, text = discrepancy_of(study.fit), discrepancy_text(study)
    pieces: Pieces = {
        "fate": markup.card("matter fate", replace(text, reason="")),
        "caption": markup.hint(text.reason),
    }
    if found.leading_inputs:
        pieces["bars"] = low_models.rest_indices_chart(study, found)
        pieces["along"] = low_models.rest_chart(study, found)
    return pieces


def compared(candidates: Candidates | None) -> Pieces:
    if candidates is None or len(candidates) < 2:
        text = "To compare LF models, there must be several. Give a table or formula for each."
        return {"best": markup.box(text)}
    serious = "".join(
        markup.box(note.text.headline, "bad serious", f"Do not rely on the result for {name}.")
        for name, study in candidates.items()
        for note in study.notes
        if note.level == "serious"
    )
    return {
        "cautions": serious,
        "best": markup.card("matter best", candidates.text()),
        "table": markup.listed(candidates.table(), "compared"),
        "savings": low_models.savings_chart(candidates),
        "decay": low_models.corrections_chart(candidates),
    }
