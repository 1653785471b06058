"""The LF models that a visitor compares, and what each costs."""

from dataclasses import replace

from mfpce_core import Study
from mfpce_core.doors.studies import Candidates

from ..content.low_check import low_studies
from .choices import Choices, ratio_of
from .upload import Upload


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
