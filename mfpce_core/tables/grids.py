"""Which outputs of a dataset are projected, since their runs fill sparse grids."""

from dataclasses import replace

from ..data.dataset import Dataset, Output
from ..data.kinds import Rule
from ..data.screening import (
    failure_code_notes,
)
from ..inputs.toml_file import in_words
from ..wording.notes import note
from .recognition import is_complete, nodes_are_telling, recognise


def with_grids(dataset: Dataset, may_be_grid: bool = True, are_nodes: bool = False) -> Dataset:
    """Marks the outputs whose runs fill sparse grids, and notes what is assumed of the inputs.

    `are_nodes` says that distributions were assumed from what may be a grid's nodes.
    """
    assumptions = ["{} {} ({})".format(n, *in_words(dataset.inputs[n])) for n in dataset.assumed]
    outputs, grids = [], dict[tuple[bytes, ...], tuple[Rule | None, bool]]()
    for output in dataset.outputs:
        own = dataset.select(output.name)
        if (points := tuple(runs.x.tobytes() for runs in own.runs)) not in grids:
            grids[points] = recognise(own.inputs, own.runs) if may_be_grid else (None, False)
        rule, is_near = grids[points]
        notes = [n for n in output.notes if n.code not in _REMADE]
        if assumptions:
            notes.append(note("assumed_distribution", distributions="; ".join(assumptions)))
        if are_nodes and not (is_near and nodes_are_telling(own)):
            notes.append(note("picked_points.grid"))
        if is_near and not rule:
            notes.append(note("incomplete_grid"))
        if rule:
            for level in own.levels[::-1]:
                notes += failure_code_notes(level.runs[output.name].y, level.name)
        outputs.append(Output(output.name, tuple(notes), rule))
    return replace(dataset, outputs=tuple(outputs))


_REMADE = ("assumed_distribution", "incomplete_grid", "suspected_failure_code")


def without_needless_levels(dataset: Dataset) -> Dataset:
    """Leaves out the cheaper runs of any output that HF has at every point there is.

    Alone, those are projected exactly. Beside cheaper runs that fill no grid, they would be
    regressed, which takes their finer detail for noise.
    """
    *cheaper, high = dataset.levels
    outputs, needless = [], set[str]()
    for output in dataset.outputs:
        runs = high.runs[output.name]
        has_low = any(output.name in level.runs for level in cheaper)
        if has_low and not output.grid_rule and is_complete(dataset.inputs, runs):
            rule, _ = recognise(dataset.inputs, [runs])
            if rule:
                needless.add(output.name)
                notes = (each for each in output.notes if each.code != "incomplete_grid")
                outputs.append(Output(output.name, (*notes, note("complete_high")), rule))
                continue
        outputs.append(output)
    levels = (
        replace(
            level,
            runs={name: runs for name, runs in level.runs.items() if name not in needless},
            failed={name: x for name, x in level.failed.items() if name not in needless},
        )
        for level in cheaper
    )
    kept = (*(level for level in levels if level.runs), high)
    return replace(dataset, outputs=tuple(outputs), levels=kept)
