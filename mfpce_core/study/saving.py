"""An analysis as a saved study. docs/saved-studies.md describes the format."""

import math
from dataclasses import asdict
from typing import Any

from ..common.disk import PathLike, as_path, write_whole
from ..common.errors import InputError
from ..fitting.runs import Runs
from ..inputs.marginal import Marginal
from ..inputs.toml_file import CUSTOM, describe_marginal
from .analysis import Analysis
from .archive import SUFFIX, is_archive, packed, table_text
from .summary import without_nan


def save_study(path: PathLike, analysis: Analysis, cost_ratio: float, threshold: float) -> None:
    check_destination(path)
    source = analysis.source
    output, tables = _output(analysis, "1")
    manifest = {
        "inputs": [_described(*item) for item in source.inputs.items()],
        "fidelities": ["low", "high"] if source.has_low else ["high"],
        "benchmark": source.origin and asdict(source.origin),
        "cost_ratio": cost_ratio,
        "early_stop": bool(source.early_stop),
        "threshold": threshold,
        "outputs": [output],
    }
    write_whole(path, packed(without_nan(manifest), tables))


def check_destination(path: PathLike) -> None:
    """A slip of the hand must not put a study in the place of the runs that it came from."""
    target = as_path(path)
    if target.is_file() and target.suffix.lower() != SUFFIX:
        with target.open("rb") as file:
            start = file.read(100)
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

    expansions = {"pce": fit.pce, "high": fit.high, "low": fit.low, "correction": fit.correction}
    samples, bounds, check = source.samples, analysis.intervals, analysis.validation
    entry = {
        "name": source.title,
        "runs": samples and runs("runs", low=samples.low, high=samples.high),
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
            "expansions": {
                key: table(f"terms-{key}", (*names, "coefficient"), *p.indices.T, p.coefficients)
                for key, p in expansions.items()
                if p
            },
            "intervals": bounds and {kind: pair.tolist() for kind, pair in vars(bounds).items()},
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
