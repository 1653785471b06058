"""A saved study as an `Analysis` again, with the indices, intervals and verdicts of the file."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..analysis.analysis import Analysis
from ..analysis.criteria import checked_criteria
from ..analysis.question import Question
from ..analysis.several import Analyses
from ..benchmarks import BENCHMARKS
from ..benchmarks.custom import problem_in
from ..common.errors import InputError
from ..common.limits import MAX_UNPACKED_BYTES
from ..decisions.meeting import Target
from ..decisions.what_if import checked_changes
from ..fitters.catalogue import benchmark_fitter, fitter_for
from ..fitters.fitter import Fitter, Settings
from ..fitting.fit import joined_notes
from ..fitting.noise import noise_of_replicates
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs
from ..tables.formats.reading import read_table
from ..tables.formats.run_table import read_run_table
from .archive import FORMAT, Archive, is_archive
from .fields import read_inputs, read_number, typed
from .saved_dataset import read_dataset, read_roles, with_shared_samples
from .saved_fit import read_agreement, read_fit


def read_analyses(data: bytes, name: str) -> Analysis | Analyses[Analysis]:
    """Returns what a file holds. A what-if comes back as one, with its `base`."""
    try:
        archive = Archive(data)
        if archive.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise _Refusal(
                f"{name} unpacks to more than the limit of "
                f"{MAX_UNPACKED_BYTES // 2**20} MB. mfpce did not write it so."
            )
        manifest = archive.manifest()
        if typed(int, manifest["format"]) > FORMAT:
            raise _Refusal(
                f"{name} has format {manifest['format']}, from a newer mfpce; this one reads "
                f"format {FORMAT}. Upgrade mfpce to open it."
            )
        return _analyses(archive, manifest)
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
    except Exception as error:  # damage can surface in zip, deflate, JSON, CSV or any field
        if not is_archive(data):
            raise InputError(
                f"{name} is not a saved study, or is damaged. Give a table of runs to analyze."
            ) from None
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{name} is damaged or cut short ({fault[:200]}). Use another copy, or analyse the "
            "runs again."
        ) from None


class _Refusal(Exception):
    """A file that is whole, but not for this release to open."""


def _analyses(archive: Archive, manifest: Any) -> Analysis | Analyses[Analysis]:
    outputs, standardise = manifest["outputs"], manifest["standardise"]
    if manifest["format"] < 1 or not outputs or (standardise is None and len(outputs) > 1):
        raise ValueError("its format or its number of outputs is impossible")
    tolerance = manifest.get("tolerance")
    criteria = checked_criteria(manifest["cost_ratio"], manifest["threshold"], tolerance)
    shared, table = read_inputs(manifest["inputs"]), manifest.get("run_table")
    design = read_table(archive.text(table).encode(), table) if table else None
    common: dict[str, Any] = {
        "early_stop": typed(bool, manifest["early_stop"]),
        "labels": Labels(**manifest.get("labels", {})),
        "roles": read_roles(manifest.get("roles", {})),
        "run_table": None if design is None else read_run_table(design),
    }
    studies, attachments = {}, archive.attachments()
    fitter: Fitter
    own_inputs = [read_inputs(each["inputs"]) if "inputs" in each else shared for each in outputs]
    entries = list(zip(outputs, own_inputs, strict=True))
    fits = [read_fit(archive, output, inputs) for output, inputs in entries]
    datasets = [
        read_dataset(archive, output, inputs, criteria["cost_ratio"])
        for output, inputs in entries
        if not manifest["benchmark"]
    ]
    if len(datasets) > 1:
        datasets = with_shared_samples(datasets)
    for k, (output, inputs) in enumerate(entries):
        fit, choices = fits[k], output["choices"]
        transform = choices.get("transform")
        settings = Settings(choices["w"], choices["q"], choices["correction"], transform)
        if origin := manifest["benchmark"]:
            source = origin.get("problem")
            problem = problem_in(source) if source else BENCHMARKS[origin["benchmark"]]
            fitter = benchmark_fitter(problem, origin["low"], origin["rule"], settings.w or 0)
            dataset = fitter.dataset_behind(fit)
        else:
            dataset = replace(datasets[k], **common)
            dataset = dataset.transformed(transform) if transform else dataset
            fitter = fitter_for(dataset)
        parts = (fit.low, fit.low_runs, fit.correction, output["fit"]["evidence"])
        count = len(dataset.levels)
        is_alike = dataset.inputs.keys() == inputs.keys() and len(fit.dataset.levels) == count
        if not is_alike or {part is not None for part in parts} != {count > 1}:
            raise ValueError("its fit is not that of its runs")
        notes = joined_notes(dataset, fit.notes)
        settings = fitter.completed(settings)
        fit = replace(
            fit,
            notes=notes,
            _dataset=dataset,
            _refit=partial(fitter.fit, settings),
            _true_errors=partial(fitter.true_errors, settings),
        )
        fit = replace(
            fit, saved_agreement=read_agreement(output["fit"].get("agreement"), fitter, fit)
        )
        if "noise" not in output["fit"]:  # an earlier release's: its replicates still show it
            fit = replace(fit, noise=noise_of_replicates(dataset.runs[-1]))
        question = _question(output.get("question"), inputs)
        studies[dataset.output.name] = Analysis(
            fit, fitter, settings, question=question, attachments=attachments, **criteria
        )
    if standardise is None:
        study = next(iter(studies.values()))
        return study.what_if(study.question.changes) if manifest.get("is_what_if") else study
    return Analyses(studies, typed(bool, standardise), typed(str, manifest.get("selected", "")))


def _question(entry: Any, inputs: Inputs) -> Question:
    if entry is None:
        return Question()
    changes = checked_changes(inputs, read_inputs(entry["changes"]) if entry["changes"] else {})
    target = entry.get("target")
    return Question(
        entry["above"],
        entry["below"],
        changes,
        target and Target(target["chance"], tuple(target["vary"]), target["by"]),
        tuple(entry.get("levels", ())),
        entry.get("formula") and read_number(entry["formula"]),
        typed(bool, entry.get("is_shared", False)),
    )
