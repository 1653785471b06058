"""A study as a file. docs/saved-studies.md describes the format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..analysis.analysis import Analysis
from ..benchmarks.custom import CUSTOM_NAME, sections_of, source_of
from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.plain import without_nan
from ..common.version import VERSION
from ..data.dataset import Dataset
from ..data.runs import Runs
from ..expansion.pce import PCE
from ..fitters.fitter import Origin
from ..fitting.results import Evidence
from ..inputs.marginal import Marginal
from ..inputs.toml_file import CUSTOM, describe_marginal
from ..wording.notes import Note
from .archive import packed, table_text

EXPANSIONS = ("pce", "high", "low", "correction", "last_step")
SHAPLEY_KEYS = ("mean", "std", "shapley", "bounds", "floor")  # the fields of a ShapleyResult
_HELD_OUT = ("observed", "predicted")
_RUN_TABLE = "run-table.csv"
# A benchmark's dataset is made again from its fit.
_NO_DATASET: dict[str, Any] = {"runs": None, "middles": [], "notes": []}


def study_bytes(
    studies: Sequence[Analysis],
    standardise: bool | None = None,
    selected: str = "",
    is_what_if: bool = False,
) -> bytes:
    """`standardise` is None for a study of one output. The attachments are the first's."""
    first, outputs, tables = studies[0], [], dict[str, str]()
    dataset, origin = first.dataset, _origin_entry(first.fitter.origin)
    for number, study in enumerate(studies, start=1):
        writer = _Tables(str(number), study.names, study.output, tables)
        entry = _dataset_entry(study.dataset, writer) if origin is None else _NO_DATASET
        entry = {"name": study.output, **entry, **_fit_entry(study, writer)}
        if study.inputs != first.inputs:
            entry["inputs"] = [_described(*item) for item in study.inputs.items()]
        outputs.append(entry)
    if dataset.run_table:
        tables[_RUN_TABLE] = dataset.run_table.to_csv()
    manifest = {
        "written_by": f"mfpce {VERSION}",
        "inputs": [_described(*item) for item in dataset.inputs.items()],
        "benchmark": origin,
        "cost_ratio": first.cost_ratio,
        "early_stop": dataset.early_stop,
        "threshold": first.threshold,
        "tolerance": first.tolerance,
        "standardise": standardise,
        "selected": selected,
        "roles": asdict(dataset.roles),
        "run_table": _RUN_TABLE if dataset.run_table else None,
        "labels": asdict(dataset.labels),
        "is_what_if": is_what_if,
        "outputs": outputs,
    }
    return packed(without_nan(manifest), tables, first.attachments)


def _origin_entry(origin: Origin | None) -> dict[str, Any] | None:
    """A model that is code is never stored, so its study is saved as its runs."""
    if origin is None:
        return None
    entry = {"benchmark": origin.problem.name, "low": origin.low, "rule": origin.rule}
    if origin.problem.name != CUSTOM_NAME:
        return entry
    sections = sections_of(origin.problem)
    return sections and entry | {"problem": source_of(sections)}


def _described(name: str, marginal: Marginal) -> dict[str, Any]:
    fields = describe_marginal(marginal)
    if fields["distribution"] == CUSTOM:
        raise InputError(
            f"The distribution of {name!r} is code of your own, which a saved study cannot hold. "
            "Use one of mfpce's, or one that scipy.stats names."
        )
    # JSON has no infinity, so an open bound is written as text.
    open_bounds = {key: str(v) for key, v in fields.items() if v in (math.inf, -math.inf)}
    return {"name": name, "law": fields | open_bounds}


def _plain(record: Any) -> dict[str, Any]:
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(record).items()}


def _notes(notes: Iterable[Note]) -> list[dict[str, Any]]:
    return [asdict(each) for each in notes]


@dataclass(frozen=True)
class _Tables:
    """Writes the tables of one output into `members`. Each method returns its table's name."""

    folder: str
    inputs: tuple[str, ...]
    output: str
    members: dict[str, str]

    def table(self, title: str, header: tuple[str, ...], *columns: Any) -> str:
        self.members[name := f"{self.folder}/{title}.csv"] = table_text(header, columns)
        return name

    def points(self, title: str, x: Floats) -> str | None:
        return self.table(title, self.inputs, *x.T) if len(x) else None

    def sample(self, name: str, values: Floats) -> str:
        """Outputs share their inputs' samples, so each is written once."""
        text = table_text((name,), (values,))
        known = next((member for member, held in self.members.items() if held == text), None)
        return known or self.table(f"sample-{self.inputs.index(name) + 1}", (name,), values)

    def runs(self, title: str, runs: Runs) -> str:
        return self.table(title, (*self.inputs, self.output), *runs.x.T, runs.y)

    def pair(self, title: str, low: Runs | None, high: Runs) -> dict[str, str]:
        both = {"low": low, "high": high}
        return {key: self.runs(f"{title}-{key}", runs) for key, runs in both.items() if runs}

    def terms(self, title: str, pce: PCE) -> str:
        header = (*self.inputs, "coefficient")
        return self.table(f"terms-{title}", header, *pce.indices.T, pce.coefficients)


def _dataset_entry(dataset: Dataset, tables: _Tables) -> dict[str, Any]:
    *cheaper, high = (level.runs[tables.output] for level in dataset.levels)
    by_model = (dataset.levels[-1], *dataset.levels[:-1])  # as the format numbers them
    return {
        "runs": tables.pair("runs", cheaper[0] if cheaper else None, high),
        "middles": [
            {"cost_ratio": ratio, "runs": tables.runs(f"middle-{k}-runs", cheaper[k])}
            for k, ratio in enumerate(dataset.middle_cost_ratios, start=1)
        ],
        "level_names": [level.name for level in dataset.levels],
        "pending": [tables.points(f"pending-{k}", v.pending) for k, v in enumerate(dataset.levels)],
        "failed": tables.points("failed", dataset.failed),
        "failed_models": [k for k, v in enumerate(by_model) for _ in v.failed[tables.output]],
        "files": dataset.files,
        "is_design": dataset.is_design,
        "stated_correlations": [[*pair, r] for pair, r in dataset.dependence.correlations.items()],
        "assumed": {
            name: [_described(name, other) for other in others]
            for name, others in dataset.assumed.items()
        },
        "samples": {name: tables.sample(name, values) for name, values in dataset.samples.items()},
        "held": dict(dataset.constants),
        "copula": dataset.copula and _plain(dataset.copula),
        "constrained": dataset.constrained,
        "notes": _notes(dataset.output.notes),
    }


def _fit_entry(study: Analysis, tables: _Tables) -> dict[str, Any]:
    fit, check, shapley = study.fit, study.fit.validation, study.fit.shapley
    expansions = {key: getattr(fit, key) for key in EXPANSIONS}
    error = fit.estimated_error()
    return {
        "joint": shapley and dict(zip(SHAPLEY_KEYS, _plain(shapley).values(), strict=True)),
        "groups": [_plain(group) for group in fit.groups],
        "choices": asdict(study.settings),
        "question": study.question.to_dict()
        | {"changes": [_described(*item) for item in study.question.changes.items()]},
        "fit": {
            "method": fit.method,
            "label": fit.label,
            "details": dict(fit.details),
            "correction": fit.correction_kind,
            "rho": fit.rho,
            "notes": _notes(each for each in fit.notes if each not in study.dataset.output.notes),
            "runs": tables.pair("fitted", fit.low_runs, fit.high_runs),
            "expansions": {key: tables.terms(key, pce) for key, pce in expansions.items() if pce},
            "levels": [
                {
                    "runs": tables.runs(f"level-{k}-runs", level.runs),
                    "pce": tables.terms(f"level-{k}", level.pce),
                    "step": tables.terms(f"step-{k}", level.step),
                    "verdict": level.verdict,
                    "error_ratio": level.error_ratio,
                }
                for k, level in enumerate(fit.lower_levels, start=1)
            ],
            "intervals": _plain(fit.intervals()) if study.has_indices else None,
            "own_intervals": _plain(fit.own_bounds) if study.has_indices else None,
            "own_joint": fit.own_shapley and fit.own_shapley.bounds.tolist(),
            "noise": fit.noise and asdict(fit.noise),
            "error": {
                "relative_mse": float(error.relative_mse),
                "effective_sample_size": float(error.effective_sample_size),
                "tail_doubt": float(error.tail_doubt),
            },
            "validation": check
            and {
                "error": check.error,
                "runs": tables.table("held-out", _HELD_OUT, check.observed, check.predicted),
            },
            "agreement": study.low_agreement and asdict(study.low_agreement),
            "evidence": _evidence(fit.evidence()) if fit.low else None,
        },
    }


def _evidence(evidence: Evidence) -> dict[str, Any]:
    """Its reason is kept in words, which no later change of codes can orphan."""
    numbers = {k: v for k, v in vars(evidence).items() if k not in ("reason", "facts")}
    text = evidence.text
    return numbers | {"sentence": text.headline, "detail": text.detail, "remedy": text.remedy}
