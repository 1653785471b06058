"""The LF models that a visitor compares."""

from dataclasses import replace

from mfpce_core import InputError, Study
from mfpce_core.doors.studies import Candidates, Settings, fit_candidates
from mfpce_core.doors.tables import Dataset

from ..content.low_check import low_studies
from .linking import cost_of
from .upload import Upload
from .workspace import Workspace


def dataset_with(upload: Upload, model: int, output: str) -> Dataset:
    """Returns the HF runs of one output with those of one LF model, and no middle level."""
    other = upload.with_model(model)
    if other.dataset is None or output not in other.outputs:
        cause = other.problem or f"It has no {output}."
        raise InputError(f"{upload.models[model]} cannot be used. {cause}")
    dataset = other.dataset.select(output)
    *cheaper, high = dataset.levels
    return replace(dataset, levels=(cheaper[0], high)) if cheaper else dataset


def _fitted(upload: Upload, output: str, settings: Settings) -> dict[str, Study]:
    datasets = {name: dataset_with(upload, model, output) for model, name in upload.models.items()}
    return fit_candidates(datasets, settings)


def candidates_of(workspace: Workspace, upload: Upload, study: Study) -> Candidates | None:
    if study.fitter.origin:
        return Candidates(low_studies(study)) if study.judgement else None
    if len(upload.models) < 2:
        return None
    settings = Settings(correction=study.settings.correction, transform=study.settings.transform)
    fitted = upload.memo.latest(_fitted, upload, study.output, settings)
    return Candidates(
        {
            name: replace(
                fitted[name],
                cost_ratio=cost_of(workspace, upload, model),
                tolerance=study.tolerance,
            )
            for model, name in upload.models.items()
        }
    )


def comparable(workspace: Workspace, upload: Upload, study: Study) -> Candidates | None:
    """Returns None if a model cannot be fitted. The view that compares them says why."""
    try:
        return candidates_of(workspace, upload, study)
    except InputError:
        return None
