"""An analysis as a saved study. docs/saved-studies.md describes the format."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..common.disk import PathLike, as_path
from ..common.errors import InputError
from ..expansion.pce import PCE
from ..fitting.runs import Runs
from ..inputs.marginal import Marginal
from ..inputs.toml_file import CUSTOM, describe_marginal
from .analysis import Analysis
from .archive import HEAD_BYTES, SUFFIX, is_archive, packed, table_text
from .summary import without_nan


def study_bytes(
    analyses: Sequence[Analysis],
    cost_ratio: float,
    threshold: float,
    standardise: bool | None = None,
) -> bytes:
    """`standardise` is None for a study of one output."""
    source, outputs, tables = analyses[0].source, [], dict[str, str]()
    for number, analysis in enumerate(analyses, start=1):
        entry, own = _output(analysis, str(number))
        if analysis.source.inputs != source.inputs:
            entry["inputs"] = [_described(*item) for item in analysis.source.inputs.items()]
        outputs.append(entry)
        tables |= own
    manifest = {
        "inputs": [_described(*item) for item in source.inputs.items()],
        "benchmark": source.origin and asdict(source.origin),
        "cost_ratio": cost_ratio,
        "early_stop": bool(source.early_stop),
        "threshold": threshold,
        "standardise": standardise,
        "outputs": outputs,
    }
    return packed(without_nan(manifest), tables)


def check_destination(path: PathLike) -> None:
    """A slip of the hand must not put a study in the place of the runs that it came from."""
    target = as_path(path)
    if target.is_file() and target.suffix.lower() != SUFFIX:
        with target.open("rb") as file:
            start = file.read(HEAD_BYTES)
        if start and not is_archive(start):
            raise InputError(f"{path} holds something else. Choose a name that ends in {SUFFIX}.")


def _described(name: str, marginal: Marginal) -> dict[str, Any]:
    law = describe_marginal(marginal)
    if law["distribution"] == CUSTOM:
        raise InputError(
            f"The distribution of {name!r} is code of your own, which a saved study cannot hold. "
            "Use one of mfpce's, or one that scipy.stats names."
        )
    # JSON has no infinity, so an open bound is written as text.
    open_bounds = {key: str(value) for key, value in law.items() if value in (math.inf, -math.inf)}
    return {"name": name, "law": law | open_bounds}


def _plain(record: Any) -> dict[str, Any]:
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(record).items()}


def _output(analysis: Analysis, folder: str) -> tuple[dict[str, Any], dict[str, str]]:
    """One entry of `outputs`, and the tables that it names."""
    source, fit, names = analysis.source, analysis.fit, analysis.names
    tables = {}

    def table(title: str, header: tuple[str, ...], *columns: Any) -> str:
        tables[member := f"{folder}/{title}.csv"] = table_text(header, columns)
        return member

    def runs(title: str, **levels: Runs | None) -> dict[str, str]:
        header = (*names, source.title)
        return {k: table(f"{title}-{k}", header, *r.x.T, r.y) for k, r in levels.items() if r}

    def terms(title: str, pce: PCE) -> str:
        return table(f"terms-{title}", (*names, "coefficient"), *pce.indices.T, pce.coefficients)

    expansions = {"pce": fit.pce, "high": fit.high, "low": fit.low, "correction": fit.correction}
    expansions["last_step"] = fit.last_step
    samples, bounds, check = source.samples, analysis.intervals, analysis.validation
    failed = samples.failed if samples else None
    entry = {
        "name": source.title,
        "runs": samples and runs("runs", low=samples.low, high=samples.high),
        "middles": [
            {"cost_ratio": ratio, **runs(f"middle-{k}", runs=each)}
            for k, (each, ratio) in enumerate(
                zip(samples.middles if samples else (), source.middle_ratios, strict=False), start=1
            )
        ],
        "failed": table("failed", names, *failed.T) if failed is not None and len(failed) else None,
        "failed_models": [model for _, model in samples.failures] if samples else [],
        "files": list(samples.files) if samples else [],
        "is_design": bool(samples and samples.is_design),
        "stated_correlations": [[*pair, value] for pair, value in samples.ties.correlations.items()]
        if samples
        else [],
        "assumed": {
            name: [_described(name, rival) for rival in rivals]
            for name, rivals in (samples.assumed if samples else {}).items()
        },
        "held": dict(samples.held) if samples else {},
        "copula": source.copula and _plain(source.copula),
        "joint": analysis.joint and _plain(analysis.joint),
        "groups": [_plain(group) for group in analysis.groups],
        "notes": [asdict(note) for note in source.notes],
        "choices": asdict(analysis.settings),
        "fit": {
            "method": fit.method,
            "label": fit.label,
            "details": dict(fit.details),
            "correction": fit.correction_kind,
            "rho": fit.rho,
            "notes": [asdict(note) for note in fit.notes],
            "runs": runs("fitted", low=fit.low_runs, high=fit.high_runs),
            "expansions": {key: terms(key, pce) for key, pce in expansions.items() if pce},
            "levels": [
                {
                    **runs(f"level-{k}", runs=level.runs),
                    "pce": terms(f"level-{k}", level.pce),
                    "step": terms(f"step-{k}", level.step),
                    "verdict": level.verdict,
                    "error_ratio": level.error_ratio,
                }
                for k, level in enumerate(fit.lower_levels, start=1)
            ],
            "intervals": bounds and _plain(bounds),
            "validation": check
            and {
                "error": check.error,
                "runs": table(
                    "held-out", ("observed", "predicted"), check.observed, check.predicted
                ),
            },
            "evidence": asdict(fit.evidence()) if fit.low else None,
        },
    }
    return entry, tables
