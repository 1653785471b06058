"""A saved study as a `Study` again. Its indices, intervals and verdicts are read from the file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..analysis.question import Question
from ..benchmarks import BENCHMARKS
from ..benchmarks.custom import problem_in
from ..common.arrays import Floats, unique_rows
from ..common.cost import check_cost_ratio
from ..common.errors import InputError, check_choice
from ..common.lazy import lazy
from ..common.limits import MAX_UNPACKED_BYTES
from ..common.text import level_names
from ..data.dataset import Dataset, Level, Output, Roles
from ..data.runs import Runs
from ..decisions.what_if import checked_changes
from ..expansion.draws import Deviations, summed
from ..expansion.metrics import Agreement, agreement
from ..expansion.pce import PCE, combine
from ..fitters.catalogue import benchmark_fitter, fitter_for
from ..fitters.fitter import Fitter, Settings
from ..fitting.fit import Fit
from ..fitting.results import (
    VERDICTS,
    Evidence,
    GroupResult,
    Intervals,
    LevelFit,
    ShapleyResult,
    Validation,
)
from ..fitting.uncertainty import UNKNOWN_ERROR, ErrorEstimate
from ..inputs.copula import Copula, DependenceSpec, checked_correlation, checked_dependence
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs, check_inputs
from ..inputs.toml_file import build_marginal
from ..study.studies import Studies
from ..study.study import Study, checked_criteria
from ..tables.formats.reading import read_table
from ..tables.formats.run_table import read_run_table
from ..wording.catalogue import Text
from ..wording.notes import LEVELS, Note, serious_first
from .archive import FORMAT, Archive, is_archive
from .saving import SHAPLEY_KEYS

T = TypeVar("T")
_MAX_DEGREE = 1024  # that of the finest rule


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedFit(Fit):
    """Gives the answers that a fit of any kind gave when it was saved."""

    # These fields stand in the place of the properties that other fits compute.
    label: str = field(default="", repr=False)
    validation: Validation | None = field(default=None, repr=False)
    index_bounds: Intervals | None = field(default=None, repr=False)
    shapley: ShapleyResult | None = field(default=None, repr=False)
    groups: tuple[GroupResult, ...] = field(default=(), repr=False)
    _details: Mapping[str, int | str] = field(repr=False)
    _refit: Callable[[], Fit] | None = field(default=None, repr=False)
    _saved_error: ErrorEstimate | None = field(default=None, repr=False)

    def __getattr__(self, name: str) -> int | str:
        """A projection's w, q and rule."""
        if name.startswith("_") or name not in self._details:
            raise AttributeError(name)
        return self._details[name]

    @property
    def details(self) -> Mapping[str, int | str]:
        return self._details

    @lazy
    def _again(self) -> Fit:
        """A new fit of the same runs supplies whatever the file does not hold."""
        assert self._refit is not None
        return self._refit()

    @property
    def _bounds_nothing(self) -> bool:
        """Runs with a design defect leave every index anywhere between 0 and 1."""
        if self.index_bounds is None:
            return False
        lower, upper = self.index_bounds.total_order.T
        return bool((lower == 0).all() and (upper == 1).all())

    def estimated_error(self) -> ErrorEstimate:
        """No file holds a design defect, and one of the second release holds no error at all."""
        if self._saved_error is None:
            return self._again.estimated_error()
        if self._bounds_nothing:
            defect = self._again.estimated_error().design_defect
            return replace(self._saved_error, design_defect=defect)
        return self._saved_error

    def evidence(self) -> Evidence:
        """A file that lacks the error also lacks the two ratios that forecast a campaign."""
        saved = super().evidence()
        if self._saved_error is not None:
            return saved
        fresh = self._again.evidence()
        return replace(saved, low_error_ratio=fresh.low_error_ratio, best_ratio=fresh.best_ratio)

    def deviations(self) -> Deviations:
        """Draws are not saved. They are those of the same runs fitted again, which are seeded.

        That fit can differ, as for an output that was combined from others, so the gap is added.
        """
        again = self._again
        gap = combine(again.pce, self.pce, -1)
        return summed([again.deviations(), gap]) if gap.coefficients.any() else again.deviations()


def read_study(data: bytes, name: str) -> Study | Studies:
    try:
        archive = Archive(data)
        if archive.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise _Refusal(
                f"{name} unpacks to more than the limit of "
                f"{MAX_UNPACKED_BYTES // 2**20} MB. mfpce did not write it so."
            )
        manifest = archive.manifest()
        if _typed(int, manifest["format"]) > FORMAT:
            raise _Refusal(
                f"{name} has format {manifest['format']}, from a newer mfpce; this one reads "
                f"format {FORMAT}. Upgrade mfpce to open it."
            )
        return _study(archive, manifest)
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


def _typed(kind: type[T], value: Any) -> T:
    if type(value) is not kind:
        raise ValueError(f"{value!r} stands where a value of type {kind.__name__} belongs")
    return value


def _number(value: Any, may_lack: bool = False) -> float:
    if value is None and may_lack:
        return math.nan
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"{value!r} stands where a number belongs")
    return float(value)


def _study(archive: Archive, manifest: Any) -> Study | Studies:
    outputs, standardise = manifest["outputs"], manifest["standardise"]
    if manifest["format"] < 1 or not outputs or (standardise is None and len(outputs) > 1):
        raise ValueError("its format or its number of outputs is impossible")
    tolerance = manifest.get("tolerance")
    criteria = checked_criteria(manifest["cost_ratio"], manifest["threshold"], tolerance)
    shared, table = _inputs(manifest["inputs"]), manifest.get("run_table")
    design = read_table(archive.text(table).encode(), table) if table else None
    common: dict[str, Any] = {
        "early_stop": _typed(bool, manifest["early_stop"]),
        "labels": Labels(**manifest.get("labels", {})),
        "roles": _roles(manifest.get("roles", {})),
        "run_table": None if design is None else read_run_table(design),
    }
    studies = {}
    fitter: Fitter
    for output in outputs:
        inputs = _inputs(output["inputs"]) if "inputs" in output else shared
        fit, choices = _fit(archive, output, inputs), output["choices"]
        transform = choices.get("transform")
        settings = Settings(choices["w"], choices["q"], choices["correction"], transform)
        if origin := manifest["benchmark"]:
            source = origin.get("problem")
            problem = problem_in(source) if source else BENCHMARKS[origin["benchmark"]]
            fitter = benchmark_fitter(problem, origin["low"], origin["rule"], settings.w or 0)
            dataset = fitter.dataset_behind(fit)
        else:
            dataset = replace(_dataset(archive, output, inputs, criteria["cost_ratio"]), **common)
            dataset = dataset.transformed(transform) if transform else dataset
            fitter = fitter_for(dataset)
        parts = (fit.low, fit.low_runs, fit.correction, output["fit"]["evidence"])
        count = len(dataset.levels)
        is_alike = dataset.inputs.keys() == inputs.keys() and len(fit.dataset.levels) == count
        if not is_alike or {part is not None for part in parts} != {count > 1}:
            raise ValueError("its fit is not that of its runs")
        notes = serious_first([*dataset.output.notes, *fit.notes])
        settings = fitter.completed(settings)
        fit = replace(fit, notes=notes, _dataset=dataset, _refit=partial(fitter.fit, settings))
        fit = replace(fit, saved_agreement=_agreement(output["fit"].get("agreement"), fitter, fit))
        question = _question(output.get("question"), inputs)
        studies[dataset.output.name] = Study(fit, fitter, settings, question=question, **criteria)
    if standardise is None:
        study = next(iter(studies.values()))
        return study.what_if(study.question.changes) if manifest.get("is_what_if") else study
    return Studies(studies, _typed(bool, standardise), _typed(str, manifest.get("selected", "")))


def _question(entry: Any, inputs: Inputs) -> Question:
    if entry is None:
        return Question()
    changes = checked_changes(inputs, _inputs(entry["changes"]) if entry["changes"] else {})
    return Question(entry["above"], entry["below"], changes)


def _roles(entry: Any) -> Roles:
    known = {f.name: entry[f.name] for f in fields(Roles) if f.name in entry}
    for key in ("outputs", "statuses"):
        known[key] = {name: tuple(items) for name, items in known.get(key, {}).items()}
    known |= {key: tuple(value) for key, value in known.items() if isinstance(value, list)}
    return Roles(**known)


def _error_estimate(entry: Any) -> ErrorEstimate | None:
    """The file gives the error's size, or None if the release that wrote it did not know that."""
    if entry is None:
        return None
    error = ErrorEstimate(
        _number(entry["relative_mse"]),
        _number(entry["effective_sample_size"]),
        tail_doubt=_number(entry.get("tail_doubt", 0)),
    )
    # The third release wrote this placeholder whenever it saved a study of the second again.
    is_placeholder = (
        error.relative_mse == UNKNOWN_ERROR.relative_mse
        and error.effective_sample_size == UNKNOWN_ERROR.effective_sample_size
    )
    return None if is_placeholder else error


def _agreement(entry: Any, fitter: Fitter, fit: Fit) -> Agreement | None:
    """A study that lacks it was saved when it was measured at the runs."""
    if entry is None:
        return agreement(*fitter.low_against_high(fit)) if fit.low else None
    r2, mare, nrmse = (_number(entry[key], may_lack=True) for key in ("r2", "mare", "nrmse"))
    return Agreement(r2, mare, nrmse, _typed(bool, entry["mare_is_stable"]))


def _shapley(entry: Any, n: int) -> ShapleyResult | None:
    if entry is None:
        return None
    mean, std, effects, bounds, floor = (entry[key] for key in SHAPLEY_KEYS)
    effects, bounds = _shares(effects, n), _shares(bounds, n, 2)
    return ShapleyResult(_number(mean), _number(std), effects, bounds, _number(floor))


def _group(entry: Any) -> GroupResult:
    name, inputs = _typed(str, entry["name"]), tuple(entry["inputs"])
    return GroupResult(name, inputs, _shares(entry["indices"], 2), _shares(entry["bounds"], 2, 2))


def _shares(values: Any, *shape: int) -> Floats:
    shares = np.array(values, dtype=float)
    if shares.shape != shape or not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError("each input needs shares and intervals between 0 and 1")
    return shares


def _inputs(entries: Any) -> Inputs:
    inputs = {}
    for entry in entries:
        given = {k: float(v) if v in ("inf", "-inf") else v for k, v in entry["law"].items()}
        inputs[_typed(str, entry["name"])] = build_marginal(entry["name"], given)
    return check_inputs(inputs)


def _dataset(archive: Archive, entry: Any, inputs: Inputs, cost_ratio: float) -> Dataset:
    name, copula = _typed(str, entry["name"]), entry["copula"]
    stated, held = entry["stated_correlations"], entry.get("held", {})
    pairs = {(_typed(str, a), _typed(str, b)): _number(r) for a, b, r in stated}
    groups = {group["name"]: group["inputs"] for group in entry["groups"] if group["inputs"]}
    return Dataset(
        inputs,
        (Output(name, _notes(entry["notes"]), entry["fit"]["details"].get("rule")),),
        _levels(archive, entry, inputs, cost_ratio),
        assumed={
            key: tuple(_inputs([other])[key] for other in others)
            for key, others in entry.get("assumed", {}).items()
        },
        constants={k: v if isinstance(v, str) else _number(v) for k, v in held.items()},
        dependence=DependenceSpec(pairs, checked_dependence((), groups, tuple(inputs)).groups),
        copula=copula
        and Copula(checked_correlation(copula["matrix"], inputs), _typed(int, copula["runs"])),
        constrained=tuple(_typed(str, key) for key in entry.get("constrained", ())),
        is_design=_typed(bool, entry["is_design"]),
        files=tuple(_typed(str, file) for file in entry["files"]),
    )


def _levels(archive: Archive, entry: Any, inputs: Inputs, cost_ratio: float) -> tuple[Level, ...]:
    def points(member: str | None) -> Floats:
        return archive.table(member, len(inputs)) if member else np.empty((0, len(inputs)))

    members = [(middle["runs"], middle["cost_ratio"]) for middle in entry["middles"]]
    members = [(entry["runs"]["low"], cost_ratio), *members] if "low" in entry["runs"] else []
    members.append((entry["runs"]["high"], 1.0))
    count, output, failed = len(members), entry["name"], points(entry["failed"])
    # The format numbers HF 0 and LF 1. Without these numbers, every failure is HF's.
    models = np.array([_typed(int, k) for k in entry.get("failed_models") or [0] * len(failed)])
    if len(models) != len(failed) or not np.isin(models, range(count)).all():
        raise ValueError("a failure belongs to no model")
    names = entry.get("level_names", level_names(count))
    pending = entry.get("pending", [None] * count)
    return tuple(
        Level(
            _typed(str, names[k]),
            {output: _runs(archive, member, inputs)},
            {output: failed[models == (k + 1) % count]},
            points(pending[k]),
            None if ratio is None else check_cost_ratio(ratio),
        )
        for k, (member, ratio) in enumerate(members)
    )


def _level_fit(archive: Archive, entry: Any, inputs: Inputs) -> LevelFit:
    check_choice("verdict", entry["verdict"], VERDICTS)
    return LevelFit(
        _runs(archive, entry["runs"], inputs),
        _pce(archive, entry["pce"], inputs),
        _pce(archive, entry["step"], inputs),
        entry["verdict"],
        _number(entry["error_ratio"], may_lack=True),
    )


def _fit(archive: Archive, output: Any, inputs: Inputs) -> SavedFit:
    entry, n = output["fit"], len(inputs)
    runs = {key: _runs(archive, member, inputs) for key, member in entry["runs"].items()}
    pces = {key: _pce(archive, member, inputs) for key, member in entry["expansions"].items()}
    details: dict[str, Any] = {
        key: _typed(kind, entry["details"][key])
        for key, kind in (("w", int), ("q", int), ("rule", str))
        if entry["details"]
    }
    return SavedFit(
        pce=pces["pce"],
        method=_typed(str, entry["method"]),
        high=pces["high"],
        high_runs=runs["high"],
        low=pces.get("low"),
        low_runs=runs.get("low"),
        correction=pces.get("correction"),
        correction_kind=_typed(str, entry["correction"]),
        rho=_number(entry["rho"]),
        notes=_notes(entry["notes"]),
        lower_levels=tuple(_level_fit(archive, level, inputs) for level in entry["levels"]),
        last_step=pces.get("last_step"),
        label=_typed(str, entry["label"]),
        _details=details,
        validation=_validation(archive, entry["validation"]),
        index_bounds=_intervals(entry["intervals"], n),
        _evidence=_evidence(entry["evidence"]),
        _saved_error=_error_estimate(entry.get("error")),
        shapley=_shapley(output["joint"], n),
        groups=tuple(_group(group) for group in output["groups"]),
    )


def _runs(archive: Archive, member: str, inputs: Inputs) -> Runs:
    table = archive.table(member, len(inputs) + 1)
    return Runs(table[:, :-1].copy(), table[:, -1].copy())


def _pce(archive: Archive, member: str, inputs: Inputs) -> PCE:
    table = archive.table(member, len(inputs) + 1)
    degrees = table[:, :-1].clip(0, _MAX_DEGREE).astype(np.int16)
    if (degrees != table[:, :-1]).any() or len(unique_rows(degrees)[0]) < len(degrees):
        raise ValueError(f"{member} needs whole degrees, and each term once")
    return PCE(inputs, degrees, table[:, -1].copy())


def _notes(entries: Any) -> tuple[Note, ...]:
    notes = []
    for entry in entries:
        check_choice("level", entry["level"], LEVELS)
        parts = entry.get("parts")
        text = Text(*(_typed(str, parts[f.name]) for f in fields(Text))) if parts else None
        code, message = _typed(str, entry["code"]), _typed(str, entry["message"])
        notes.append(Note(code, message, entry["level"], text))
    return tuple(notes)


def _validation(archive: Archive, entry: Any) -> Validation | None:
    if entry is None:
        return None
    observed, predicted = archive.table(entry["runs"], 2).T
    return Validation(observed, predicted, _number(entry["error"], may_lack=True))


def _intervals(entry: Any, n: int) -> Intervals | None:
    if entry is None:
        return None
    return Intervals(_shares(entry["first_order"], n, 2), _shares(entry["total_order"], n, 2))


def _evidence(entry: Any) -> Evidence | None:
    if entry is None:
        return None
    check_choice("verdict", entry["verdict"], VERDICTS)
    facts = {key: _typed(str, entry[key]) for key in ("sentence", "remedy")}
    facts["detail"] = _typed(str, entry.get("detail", ""))
    entry = {"low_error_ratio": None, "best_ratio": None} | entry  # earlier releases lack these
    ratios = ("error_ratio", "chance", "low_share", "low_error_ratio", "best_ratio")
    return Evidence(
        verdict=entry["verdict"],
        reason="as_saved",
        facts=facts,
        checks_moments=_typed(bool, entry["checks_moments"]),
        **{key: _number(entry[key], may_lack=True) for key in ratios},
        **{key: _number(entry[key]) for key in ("least_gap", "most_gap")},
    )
