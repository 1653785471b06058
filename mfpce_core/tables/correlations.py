"""A dataset's copula: the stated one, or the one that its runs show."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ..data.dataset import Dataset
from ..data.screening import (
    first_of_each,
)
from ..data.settings import DesignSettings
from ..inputs.copula import Copula, DependenceSpec, stated_copula
from ..inputs.dependence import (
    contradicted_inputs,
    contradiction_notes,
    dependence_notes,
    dependence_of,
    determined_inputs,
    no_sample_notes,
)
from ..wording.notes import Note, note


def with_copula(
    dataset: Dataset, settings: DesignSettings, sample: Dataset | None, is_clear: bool
) -> Dataset:
    """Returns the dataset with its stated or estimated copula, and the notes on that.

    A copula is estimated only from points that are a sample: planned ones show nothing of it.
    `sample` holds the runs that may be one, and `is_clear` says that no picked run is among them.
    """
    inputs, spec, notes = dataset.inputs, dataset.dependence, list[Note]()
    is_inherited = bool(settings.inputs) and not spec.correlations
    if settings.inputs:
        spec = spec.over(settings.dependence.among(inputs))
    copula = stated_copula(spec, inputs)
    constrained = [name for name in settings.constrained if name in inputs]
    if copula and is_inherited and settings.copula_runs:
        copula, spec = replace(copula, runs=settings.copula_runs), replace(spec, correlations={})
    codes = {each.code for output in dataset.outputs for each in output.notes}
    is_grid = "incomplete_grid" in codes or any(output.grid_rule for output in dataset.outputs)
    if sample and not (settings.inputs or dataset.is_design or is_grid):
        estimate, constrained, notes = _dependence_in(sample, spec, is_clear)
        copula = copula if spec.correlations else estimate
    notes = dependence_notes(copula, constrained, inputs, "estimated") + notes
    outputs = tuple(replace(output, notes=(*output.notes, *notes)) for output in dataset.outputs)
    return replace(
        dataset, outputs=outputs, dependence=spec, copula=copula, constrained=tuple(constrained)
    )


def _dependence_in(
    sample: Dataset, spec: DependenceSpec, is_clear: bool
) -> tuple[Copula | None, list[str], list[Note]]:
    """Returns the copula that the runs show, the inputs that are tied beyond one, and notes."""
    inputs, names, notes = sample.inputs, tuple(sample.inputs), []
    # Failures that cluster would make the other runs look correlated, so they count too.
    most = max((runs.x for level in sample.levels for runs in level.runs.values()), key=len)
    x = np.vstack([most, sample.failed])
    x = x[first_of_each(x)]
    estimate, constrained = dependence_of(x, inputs)
    is_stated = [name not in sample.assumed for name in names]
    unlike = contradicted_inputs(x[:, is_stated], dict(compress(inputs.items(), is_stated)))
    if unlike and is_clear and sample.assumed:
        notes.append(note("picked_points.contradicted", names=unlike))
    if unlike or not is_clear:
        if not spec.correlations and (is_clear or not sample.assumed):
            notes += no_sample_notes(estimate, names)
        return None, determined_inputs(x, inputs), notes
    if spec.correlations:
        notes += contradiction_notes(x, inputs, spec.matrix(names))
        named = {name for pair in spec.correlations for name in pair}
        if constrained and named.issuperset(constrained):
            # What is stated of these very inputs wins, unless no fit can tell them apart.
            tied, constrained = constrained, determined_inputs(x, inputs)
            notes += [] if constrained else [note("dependent_inputs.overruled", names=tied)]
    return estimate, constrained, notes
