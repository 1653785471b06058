"""A saved study as an analysis again. Nothing is fitted: every answer is read from the file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..advice.sharing import Group, Joint
from ..benchmarks import BENCHMARKS
from ..common.arrays import Floats, Seed, unique_rows
from ..common.disk import read_limited
from ..common.errors import LEVELS, InputError, Note, check_choice
from ..common.limits import MAX_UNPACKED_BYTES
from ..expansion.pce import PCE
from ..fitting.answers import VERDICTS, Evidence, Intervals, Validation
from ..fitting.fit import Fit, Level
from ..fitting.runs import Runs
from ..inputs.copula import Copula, Ties, checked_correlation, checked_ties
from ..inputs.marginal import Inputs, check_inputs
from ..inputs.toml_file import build_marginal
from ..tables.samples import Samples
from .analysis import Analysis, informed
from .archive import FORMAT, HEAD_BYTES, Archive, is_archive
from .catalogue import benchmark_source, sample_source
from .result import Study, checked_prices
from .several import Studies, studies_from
from .source import Settings, Source

T = TypeVar("T")
_MAX_DEGREE = 1024  # that of the finest rule


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadedFit(Fit):
    """Gives the answers that a fit of any kind gave when it was saved."""

    _label: str = field(repr=False)
    _details: Mapping[str, int | str] = field(repr=False)
    _validation: Validation | None = field(repr=False)
    _intervals: Intervals | None = field(repr=False)

    def __getattr__(self, name: str) -> int | str:
        """A projection's w, q and rule."""
        if name.startswith("_") or name not in self._details:
            raise AttributeError(name)
        return self._details[name]

    @property
    def label(self) -> str:
        return self._label

    @property
    def details(self) -> Mapping[str, int | str]:
        return self._details

    @property
    def validation(self) -> Validation | None:
        return self._validation

    def intervals(self, rng: Seed = 0) -> Intervals:
        return self._intervals or super().intervals()


def study_from(data: bytes, name: str) -> Study | Studies:
    try:
        archive = Archive(data)
        if archive.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise _Refusal(
                f"{name} unpacks to more than the limit of "
                f"{MAX_UNPACKED_BYTES // 2**20} MB. mfpce did not write it so."
            )
        manifest = archive.manifest()
        if _a(int, manifest["format"]) > FORMAT:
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


def _a(kind: type[T], value: Any) -> T:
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
    prices = checked_prices(manifest["cost_ratio"], manifest["threshold"])
    shared = _inputs(manifest["inputs"])
    analyses = [
        _analysis(
            archive, manifest, output, _inputs(output["inputs"]) if "inputs" in output else shared
        )
        for output in outputs
    ]
    if standardise is None:
        return Study(analyses[0], *prices)
    return studies_from(analyses, *prices, _a(bool, standardise))


def _analysis(archive: Archive, manifest: Any, output: Any, inputs: Inputs) -> Analysis:
    choices, n = output["choices"], len(inputs)
    settings = Settings(choices["w"], choices["q"], choices["correction"])
    if origin := manifest["benchmark"]:
        problem = BENCHMARKS[origin["benchmark"]]
        source: Source = benchmark_source(problem, origin["low"], origin["rule"], settings.w or 0)
    else:
        source = _source(archive, output, inputs, _a(bool, manifest["early_stop"]))
    fit, joint = _fit(archive, output["fit"], inputs), output["joint"]
    parts = (fit.low, fit.low_runs, fit.correction, output["fit"]["evidence"])
    is_alike = source.inputs.keys() == inputs.keys() and len(fit.lower_levels[1:]) == len(
        source.middle_ratios
    )
    if not is_alike or {p is not None for p in parts} != {source.has_low}:
        raise ValueError("its fit is not that of its runs")
    joint = joint and Joint(
        _number(joint["mean"]),
        _number(joint["std"]),
        _shares(joint["shapley"], n),
        _shares(joint["bounds"], n, 2),
        _number(joint["floor"]),
    )
    groups = tuple(
        Group(
            _a(str, g["name"]),
            tuple(g["inputs"]),
            _shares(g["indices"], 2),
            _shares(g["bounds"], 2, 2),
        )
        for g in output["groups"]
    )
    return Analysis(
        source, source.completed(settings), informed(fit, source), joint or None, groups
    )


def _shares(values: Any, *shape: int) -> Floats:
    shares = np.array(values, dtype=float)
    if shares.shape != shape or not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError("each input needs shares and intervals between 0 and 1")
    return shares


def _inputs(entries: Any) -> Inputs:
    inputs = {}
    for entry in entries:
        fields = {k: float(v) if v in ("inf", "-inf") else v for k, v in entry["law"].items()}
        inputs[_a(str, entry["name"])] = build_marginal(entry["name"], fields)
    return check_inputs(inputs)


def _source(archive: Archive, output: Any, inputs: Inputs, early_stop: bool) -> Source:
    runs, middles, copula = (
        _runs(archive, output["runs"], inputs),
        output["middles"],
        output["copula"],
    )
    pairs = {(_a(str, a), _a(str, b)): _number(r) for a, b, r in output["stated_correlations"]}
    groups = {group["name"]: group["inputs"] for group in output["groups"] if group["inputs"]}
    failed = archive.table(output["failed"], len(inputs)) if output["failed"] else None
    models = np.array([_a(int, model) for model in output.get("failed_models", [])], dtype=int)
    samples = Samples(
        *(_a(str, output["name"]), inputs, runs["high"], runs.get("low"), ()),
        middles=tuple(_table_runs(archive, middle["runs"], inputs) for middle in middles),
        ties=Ties(pairs, checked_ties((), groups, tuple(inputs)).groups),
        failed=failed,
        failed_models=models if len(models) else None,
        files=tuple(_a(str, name) for name in output["files"]),
        is_design=_a(bool, output["is_design"]),
        assumed={
            name: tuple(_inputs([rival])[name] for rival in rivals)
            for name, rivals in output.get("assumed", {}).items()
        },
        held={
            k: v if isinstance(v, str) else _number(v) for k, v in output.get("held", {}).items()
        },
    )
    if not all(0 <= model < len(samples.levels) for _, model in samples.failures):
        raise ValueError("a failure belongs to no model")
    ratios = [middle["cost_ratio"] for middle in middles if middle["cost_ratio"] is not None]
    source = sample_source(samples, early_stop=early_stop, middle_ratios=ratios)
    source.notes = _notes(output["notes"])
    source.copula = (
        Copula(checked_correlation(copula["matrix"], inputs), _a(int, copula["runs"]))
        if copula
        else None
    )
    return source


def _level(archive: Archive, entry: Any, inputs: Inputs) -> Level:
    check_choice("verdict", entry["verdict"], VERDICTS)
    return Level(
        _table_runs(archive, entry["runs"], inputs),
        _pce(archive, entry["pce"], inputs),
        _pce(archive, entry["step"], inputs),
        entry["verdict"],
        _number(entry["error_ratio"], may_lack=True),
    )


def _fit(archive: Archive, entry: Any, inputs: Inputs) -> LoadedFit:
    runs = _runs(archive, entry["runs"], inputs)
    pces = {key: _pce(archive, member, inputs) for key, member in entry["expansions"].items()}
    details: dict[str, Any] = {
        key: _a(kind, entry["details"][key])
        for key, kind in (("w", int), ("q", int), ("rule", str))
        if entry["details"]
    }
    return LoadedFit(
        pce=pces["pce"],
        method=_a(str, entry["method"]),
        high=pces["high"],
        high_runs=runs["high"],
        low=pces.get("low"),
        low_runs=runs.get("low"),
        correction=pces.get("correction"),
        correction_kind=_a(str, entry["correction"]),
        rho=_number(entry["rho"]),
        notes=_notes(entry["notes"]),
        lower_levels=tuple(_level(archive, level, inputs) for level in entry["levels"]),
        last_step=pces.get("last_step"),
        _label=_a(str, entry["label"]),
        _details=details,
        _validation=_validation(archive, entry["validation"]),
        _intervals=_intervals(entry["intervals"], len(inputs)),
        _evidence=_evidence(entry["evidence"]),
    )


def _table_runs(archive: Archive, member: str, inputs: Inputs) -> Runs:
    table = archive.table(member, len(inputs) + 1)
    return Runs(table[:, :-1].copy(), table[:, -1].copy())


def _runs(archive: Archive, members: Any, inputs: Inputs) -> dict[str, Runs]:
    return {key: _table_runs(archive, member, inputs) for key, member in members.items()}


def _pce(archive: Archive, member: str, inputs: Inputs) -> PCE:
    table = archive.table(member, len(inputs) + 1)
    degrees = table[:, :-1].clip(0, _MAX_DEGREE).astype(np.int16)
    if (degrees != table[:, :-1]).any() or len(unique_rows(degrees)[0]) < len(degrees):
        raise ValueError(f"{member} needs whole degrees, and each term once")
    return PCE(inputs, degrees, table[:, -1].copy())


def _notes(entries: Any) -> tuple[Note, ...]:
    for entry in entries:
        check_choice("level", entry["level"], LEVELS)
    return tuple(Note(_a(str, e["code"]), _a(str, e["message"]), e["level"]) for e in entries)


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
    return Evidence(
        verdict=entry["verdict"],
        sentence=_a(str, entry["sentence"]),
        remedy=_a(str, entry["remedy"]),
        checks_moments=_a(bool, entry["checks_moments"]),
        **{
            key: _number(entry[key], may_lack=True)
            for key in ("error_ratio", "chance", "low_share")
        },
        **{key: _number(entry[key]) for key in ("least_gap", "most_gap")},
    )


def holds_several(path: Path | None) -> bool:
    """Whether it is a saved study of several outputs. Any fault is left for opening it to word."""
    try:
        if path is None or not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            is_study = is_archive(file.read(HEAD_BYTES))
        return is_study and isinstance(study_from(read_limited(path), path.name), Studies)
    except (OSError, InputError):
        return False
