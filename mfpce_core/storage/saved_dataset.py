"""The dataset of a saved study."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.cost import check_cost_ratio
from ..common.text import level_names
from ..data.dataset import Dataset, Level, Output, Roles
from ..inputs.copula import Copula, DependenceSpec, checked_correlation, checked_dependence
from ..inputs.marginal import Inputs
from .archive import Archive
from .fields import read_inputs, read_notes, read_number, read_runs, typed


def read_dataset(archive: Archive, entry: Any, inputs: Inputs, cost_ratio: float) -> Dataset:
    name, copula = typed(str, entry["name"]), entry["copula"]
    stated, held = entry["stated_correlations"], entry.get("held", {})
    pairs = {(typed(str, a), typed(str, b)): read_number(r) for a, b, r in stated}
    groups = {group["name"]: group["inputs"] for group in entry["groups"] if group["inputs"]}
    return Dataset(
        inputs,
        (Output(name, read_notes(entry["notes"]), entry["fit"]["details"].get("rule")),),
        _levels(archive, entry, inputs, cost_ratio),
        assumed={
            key: tuple(read_inputs([other])[key] for other in others)
            for key, others in entry.get("assumed", {}).items()
            if key in inputs  # older studies also list an input that this output holds constant
        },
        samples={
            typed(str, key): archive.table(member, 1)[:, 0]
            for key, member in entry.get("samples", {}).items()
        },
        constants={k: v if isinstance(v, str) else read_number(v) for k, v in held.items()},
        dependence=DependenceSpec(pairs, checked_dependence((), groups, tuple(inputs)).groups),
        copula=copula
        and Copula(checked_correlation(copula["matrix"], inputs), typed(int, copula["runs"])),
        constrained=tuple(typed(str, key) for key in entry.get("constrained", ())),
        is_design=typed(bool, entry["is_design"]),
        files=tuple(typed(str, file) for file in entry["files"]),
    )


def with_shared_samples(datasets: list[Dataset]) -> list[Dataset]:
    """Gives each output the values that its guessed inputs came from, where the file lacks them.

    Earlier releases did not save those. Their outputs shared one guess, which was made from all
    rows, so the longest column of any output stands in.
    """
    tables = [(dataset.inputs, runs.x) for dataset in datasets for runs in dataset.runs]
    longest = {
        name: column
        for inputs, x in sorted(tables, key=lambda table: len(table[1]))
        for name, column in zip(inputs, x.T, strict=True)
    }
    return [
        replace(each, samples={name: longest[name] for name in each.assumed} | dict(each.samples))
        for each in datasets
    ]


def _levels(archive: Archive, entry: Any, inputs: Inputs, cost_ratio: float) -> tuple[Level, ...]:
    def points(member: str | None) -> Floats:
        return archive.table(member, len(inputs)) if member else np.empty((0, len(inputs)))

    members = [(middle["runs"], middle["cost_ratio"]) for middle in entry["middles"]]
    members = [(entry["runs"]["low"], cost_ratio), *members] if "low" in entry["runs"] else []
    members.append((entry["runs"]["high"], 1.0))
    count, output, failed = len(members), entry["name"], points(entry["failed"])
    # The format numbers HF 0 and LF 1. Without these numbers, every failure is HF's.
    models = np.array([typed(int, k) for k in entry.get("failed_models") or [0] * len(failed)])
    if len(models) != len(failed) or not np.isin(models, range(count)).all():
        raise ValueError("a failure belongs to no model")
    names = entry.get("level_names", level_names(count))
    pending = entry.get("pending", [None] * count)
    return tuple(
        Level(
            typed(str, names[k]),
            {output: read_runs(archive, member, inputs)},
            {output: failed[models == (k + 1) % count]},
            points(pending[k]),
            None if ratio is None else check_cost_ratio(ratio),
        )
        for k, (member, ratio) in enumerate(members)
    )


def read_roles(entry: Any) -> Roles:
    known = {f.name: entry[f.name] for f in fields(Roles) if f.name in entry}
    for key in ("outputs", "statuses"):
        known[key] = {name: tuple(items) for name, items in known.get(key, {}).items()}
    known |= {key: tuple(value) for key, value in known.items() if isinstance(value, list)}
    return Roles(**known)
