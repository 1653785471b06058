"""A saved study as an analysis again. Nothing is fitted: every answer is read from the file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..benchmarks import BENCHMARKS
from ..common.arrays import unique_rows
from ..common.errors import LEVELS, InputError, Note, check_choice
from ..common.limits import MAX_UNPACKED_BYTES
from ..expansion.pce import PCE
from ..fitting.answers import VERDICTS, Evidence, Intervals, Validation
from ..fitting.fit import Fit, Seed
from ..fitting.runs import Runs
from ..inputs.marginal import Inputs, check_inputs
from ..inputs.toml_file import build_marginal
from ..tables.samples import Samples
from .analysis import Analysis
from .archive import FORMAT, Archive, is_archive
from .catalogue import benchmark_source, sample_source
from .result import Study, checked_prices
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
    _evidence: Evidence | None = field(repr=False)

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

    def evidence(self) -> Evidence:
        return self._evidence or super().evidence()


def study_from(data: bytes, name: str) -> Study:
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


def _study(archive: Archive, manifest: Any) -> Study:
    if manifest["format"] < 1 or len(manifest["outputs"]) != 1:
        raise ValueError(f"format {FORMAT} has one output")
    inputs, output = _inputs(manifest["inputs"]), manifest["outputs"][0]
    choices = output["choices"]
    settings = Settings(choices["w"], choices["q"], choices["correction"])
    source, fit = _source(archive, manifest, inputs, settings), _fit(archive, output["fit"], inputs)
    parts = (fit.low, fit.low_runs, fit.correction, output["fit"]["evidence"])
    if source.inputs.keys() != inputs.keys() or {p is not None for p in parts} != {source.has_low}:
        raise ValueError("its fit is not that of its runs")
    prices = checked_prices(manifest["cost_ratio"], manifest["threshold"])
    return Study(Analysis(source, source.completed(settings), fit), *prices)


def _inputs(entries: Any) -> Inputs:
    inputs = {}
    for entry in entries:
        fields = {k: float(v) if v in ("inf", "-inf") else v for k, v in entry["law"].items()}
        inputs[_a(str, entry["name"])] = build_marginal(entry["name"], fields)
    return check_inputs(inputs)


def _source(archive: Archive, manifest: Any, inputs: Inputs, settings: Settings) -> Source:
    if origin := manifest["benchmark"]:
        problem = BENCHMARKS[origin["benchmark"]]
        return benchmark_source(problem, origin["low"], origin["rule"], settings.w or 0)
    output = manifest["outputs"][0]
    runs = _runs(archive, output["runs"], inputs)
    samples = Samples(_a(str, output["name"]), inputs, runs["high"], runs.get("low"), ())
    source = sample_source(samples, early_stop=_a(bool, manifest["early_stop"]))
    source.notes = _notes(output["notes"])
    return source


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
        _label=_a(str, entry["label"]),
        _details=details,
        _validation=_validation(archive, entry["validation"]),
        _intervals=_intervals(entry["intervals"], len(inputs)),
        _evidence=_evidence(entry["evidence"]),
    )


def _runs(archive: Archive, members: Any, inputs: Inputs) -> dict[str, Runs]:
    tables = {key: archive.table(member, len(inputs) + 1) for key, member in members.items()}
    return {key: Runs(table[:, :-1].copy(), table[:, -1].copy()) for key, table in tables.items()}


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
    bounds = np.array([entry["first_order"], entry["total_order"]], dtype=float)
    if bounds.shape != (2, n, 2) or not ((bounds >= 0) & (bounds <= 1)).all():
        raise ValueError("each input needs intervals between 0 and 1")
    return Intervals(*bounds)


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
