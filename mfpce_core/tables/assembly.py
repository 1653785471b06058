"""From tables and their roles to a `Dataset`: the runs, then the inputs' distributions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..common.arrays import Floats
from ..common.cost import check_cost_ratio
from ..common.errors import InputError
from ..common.text import from_cell, listing, matching_name
from ..common.watching import checkpoint
from ..data.dataset import Dataset, Level, Output, Roles
from ..data.run_table import SETTINGS, Y_HIGH, RunTable
from ..data.runs import Runs
from ..data.screening import (
    fixed_notes,
    hides_interactions,
    varies,
)
from ..data.settings import DesignSettings, settings_in
from ..inputs.copula import stated_copula
from ..inputs.dependence import (
    dependence_notes,
)
from ..inputs.discrete import MAX_VALUES, Constant, Discrete
from ..inputs.distributions import Uniform
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs, check_inputs
from ..wording.notes import Note, note
from .assumptions import (
    Assumed,
    Screening,
    as_sampled,
    assumed_marginal,
    has_levels,
    one_at_a_time,
)
from .correlations import with_copula
from .formats.run_table import is_run_table, read_run_table
from .formats.table import Table, column_named
from .grids import with_grids, without_needless_levels
from .levels import LevelRows, read_levels
from .roles.files import Files
from .roles.questions import Reading
from .roles.stated import Stated, stated_name
from .sampling import Sampling, sampling_of


def dataset_of(files: Files, reading: Reading, stated: Stated) -> Dataset:
    """Returns the dataset that these tables hold, under these roles.

    What the user states wins, then what a design carries. The rest is read from the runs.
    """
    roles, main = reading.roles, files.main
    _check(main, roles, stated)
    design = read_run_table(main) if is_run_table(main) else None
    settings, notes = _design_settings(design, main.name)
    given = {**settings.inputs, **stated.distributions}
    names = {
        column: stated_name(column, stated.distributions, roles.inputs)
        or stated_name(column, settings.inputs, roles.inputs)
        or column
        for column in roles.inputs
    }
    known = {column: given[name] for column, name in names.items() if name in given}
    coding = _label_coding(files, roles, known)
    levels = read_levels(files, roles, stated, coding, design)

    x = np.vstack([level.points(level.good) for level in levels])
    is_varied = varies(x) if len(x) > 1 else np.ones(len(names), dtype=bool)
    if not is_varied.any():
        raise InputError("No input changes from run to run. Check which columns are the inputs.")
    points = levels[0].x[np.isfinite(levels[0].x).all(axis=1)]
    steps = one_at_a_time(points[:, is_varied])
    is_stated = all(column in known for column in compress(names, is_varied))
    is_settled = is_stated and bool(settings.inputs)  # so nothing is read from the runs
    sampling = Sampling() if steps or is_settled else sampling_of(levels, roles, design, is_stated)
    inputs, assumed, samples, constants = {}, {}, {}, {}
    for j, (column, name) in enumerate(names.items()):
        checkpoint()
        if not is_varied[j]:
            value = float(x[0, j])
            constants[column] = coding[column].decode(value) if column in coding else value
        elif isinstance(known.get(column), Constant):
            raise InputError(
                f"{name!r} is stated to be constant, but changes in {main.name}. Give it a "
                "distribution, or leave out the runs in which it has other values."
            )
        elif column in known:
            inputs[name] = known[column]
            if name in settings.assumed and name not in stated.distributions:
                assumed[name] = settings.assumed[name]
        else:
            guess, samples[name] = _assumed(levels, j, coding.get(column), steps, sampling)
            inputs[name], assumed[name] = guess.best, guess.alternatives

    if settings.measured_ratio and not (stated.cost_ratio or settings.cost_ratio):
        notes.append(note("measured_ratio", ratio=settings.measured_ratio))
    is_guessed = not assumed.keys() <= settings.assumed.keys()
    is_planned = design is not None and _is_all_planned(design)
    notes += sampling.notes
    if is_guessed and design and design.needs_low is not None and not sampling.notes:
        notes.append(note("picked_points"))
    notes = [*reading.notes, *stated.notes, *files.notes, *notes]
    held = [column for column, marginal in known.items() if isinstance(marginal, Constant)]
    ratios = _cost_ratios(levels, stated, settings)
    dataset = Dataset(
        inputs=check_inputs(inputs),
        outputs=tuple(_output(name, levels, files, roles, notes, held) for name in roles.outputs),
        levels=_levels(levels, names, inputs, coding, ratios),
        assumed=assumed,
        samples=samples,
        constants=constants,
        dependence=stated.dependence_among(inputs),
        early_stop=stated.early_stop or settings.early_stop,
        is_design=is_planned and not is_guessed,
        files=tuple(table.name for table in (main, *files.tables[:-1])),
        roles=roles,
        labels=_with_limits_placed(
            _labels(stated.labels.over(settings.labels), given, roles), main, roles
        ),
        run_table=design if len(files.tables) == 1 and not stated.drop_rows else None,
    )
    are_nodes = is_guessed and is_planned and _repeat(x[:, is_varied])
    dataset = with_grids(dataset, may_be_grid=not steps, are_nodes=are_nodes)
    # The dataset numbers labels anew, so its own points are found by their rows.
    drawn = [sampling.without_picked(each) for each in levels]
    sample = replace(dataset, levels=_levels(drawn, names, inputs, coding, ratios))
    dataset = with_copula(dataset, settings, None if steps else sample, sampling.is_clear)
    return without_needless_levels(dataset)


def _labels(labels: Labels, inputs: Inputs, roles: Roles) -> Labels:
    """Returns the labels under the table's names.

    A design calls its one output y_high, whatever `inputs.toml` calls it.
    """
    outputs = [name for name in labels.names if name not in inputs]
    if [name.lower() for name in roles.outputs] != [Y_HIGH] or len(outputs) != 1:
        return labels
    (column,) = roles.outputs
    named = Labels(labels={column: labels.of(outputs[0])})
    return named.over(labels.renamed(outputs[0], column))


def _with_limits_placed(labels: Labels, main: Table, roles: Roles) -> Labels:
    """Returns the labels with each limit under its column's name. None may go astray unnoticed."""
    columns = [*roles.outputs, *(column.name for column in main.columns)]
    for name in labels.limited:
        column = matching_name(name, list(dict.fromkeys(columns)))
        if column is None and not is_run_table(main):  # a design may name outputs that it lacks
            raise InputError(
                f"A limit names {name!r}, which is no output in {main.name}. Its outputs are "
                f"{listing([*roles.outputs, *roles.other_outputs])}."
            )
        labels = labels.renamed(name, column or name)
    return labels


def _check(main: Table, roles: Roles, stated: Stated) -> None:
    if not roles.inputs:
        raise InputError(f"No column of {main.name} is an input. Name at least one.")
    if both := [name for name in roles.outputs if name in roles.inputs]:
        raise InputError(f"{both[0]!r} cannot be both an input and an output. Give it one role.")
    if len(set(roles.labels)) < len(roles.labels):
        raise InputError(f"HF and LF need different values of {roles.fidelity!r}.")
    if absent := sorted(set(stated.drop_rows) - set(main.lines.tolist())):
        raise InputError(f"{main.name} has no run in row {absent[0]}, so it cannot be dropped.")


def _design_settings(design: RunTable | None, file: str) -> tuple[DesignSettings, list[Note]]:
    if not (design and design.settings):
        return DesignSettings(), []
    found = settings_in(design.settings)
    code = "design_settings" if found else "design_settings.damaged"
    return found or DesignSettings(), [note(code, file=file, column=SETTINGS)]


def _is_all_planned(design: RunTable) -> bool:
    """Returns whether the design planned every run.

    Runs that were carried over from another source are marked as needing neither model.
    """
    return design.needs_low is None or bool((design.needs_high | design.needs_low).all())


def _repeat(x: Floats) -> bool:
    """Whether every input repeats a value, as on a grid. Scattered points never do."""
    points = np.unique(x, axis=0)
    return all(len(np.unique(column)) < len(points) for column in points.T)


def _label_coding(files: Files, roles: Roles, known: Inputs) -> dict[str, Discrete]:
    """Returns what turns each input into numbers, if it is stated as discrete or holds labels."""
    coding = {name: marginal for name, marginal in known.items() if isinstance(marginal, Discrete)}
    # Neither the labels' names nor the order of the rows may sway the fit: an output orders them.
    outputs = [files.main.find(name) for name in roles.outputs]
    y = next(column for column in files.main.columns if column in outputs).values
    for name in roles.inputs:
        columns = [c for table in (files.main, *files.tables[:-1]) if (c := table.find(name))]
        if name in known or not columns or columns[0].is_numeric or not columns[0].label_counts:
            continue
        spelled = {
            label: from_cell(cell)
            for column in columns
            for label, cell in zip(column.labels[::-1], column.cells[::-1], strict=True)
            if label
        }
        if not 1 < len(spelled) <= MAX_VALUES:
            raise InputError(
                f"{name!r} holds {len(spelled)} different labels, where an input needs 2 to "
                f"{MAX_VALUES}. Leave it out, or write it as numbers."
            )
        lowest = {k: np.nanmin(y[columns[0].labels == k], initial=np.inf) for k in spelled}
        coding[name] = Discrete([spelled[key] for key in sorted(spelled, key=lowest.__getitem__)])
    return coding


def _assumed(
    levels: Sequence[LevelRows],
    j: int,
    coder: Discrete | None,
    steps: Screening | None,
    sampling: Sampling,
) -> tuple[Assumed, Floats]:
    """Returns the distribution of input j, and the values that it was guessed from.

    Each point counts once, and those that were picked not at all.
    """
    every = [level.points(level.good) for level in levels]
    good = [sampling.among(points) for points in every]
    tried, sampled = (np.unique(np.vstack(parts)[:, j]) for parts in (every, good))
    is_discrete = coder or has_levels(np.vstack(good)[:, j])
    if len(sampled) < len(tried) and (is_discrete or len(sampled) < 2):
        good = every  # a value that only picked runs have still needs a place
    if coder:  # a label that only failed runs have is left out
        values = np.unique(np.vstack(good), axis=0)[:, j].tolist()
        order = [coder.decode(value) for value in sorted(set(values))]
        labels = [str(coder.decode(value)) for value in values]
        marginal = as_sampled(labels, order)
        return Assumed(marginal), marginal.encode(labels, "an input")
    # A run that failed was drawn from the distribution too. A model that lacks the input was not.
    parts = [*good, sampling.among(np.vstack([level.points(level.failed) for level in levels]))]
    x = np.vstack([part for part in parts if len(part) and np.ptp(part[:, j])] or parts)
    distinct = np.unique(x[:, j])
    if steps == "trajectories" and len(distinct) <= MAX_VALUES:  # its levels reach a range's ends
        return Assumed(Uniform(float(distinct[0]), float(distinct[-1]))), distinct
    if len(distinct) == len(x) or steps:
        return assumed_marginal(distinct), distinct
    x = np.unique(x, axis=0)
    # A sweep along the axes returns to its centre for every other input, which says nothing.
    if not has_levels(x[:, j]) and hides_interactions(x):
        return assumed_marginal(distinct), distinct
    return assumed_marginal(x[:, j]), x[:, j]


def _cost_ratios(
    levels: Sequence[LevelRows], stated: Stated, settings: DesignSettings
) -> list[float | None]:
    middles, count = stated.middle_cost_ratios, len(levels[1:-1])
    if middles and len(levels) > 1 and len(middles) != count:
        raise InputError(
            f"There are {count} middle levels and {len(middles)} cost ratios for them. Give one "
            "for each, the cheapest first."
        )
    middles = tuple(map(check_cost_ratio, middles or settings.middle_cost_ratios))
    between = middles if len(middles) == count else [None] * count
    lowest = stated.cost_ratio or settings.cost_ratio or settings.measured_ratio
    return [lowest, *between, 1.0] if len(levels) > 1 else [1.0]


def _levels(
    levels: Sequence[LevelRows],
    names: Mapping[str, str],
    inputs: Inputs,
    coding: Mapping[str, Discrete],
    cost_ratios: Sequence[float | None],
) -> tuple[Level, ...]:
    """Returns the dataset's levels, with only the inputs that vary.

    Labels are numbered as their distributions list them.
    """
    found = []
    for level, cost_ratio in zip(levels, cost_ratios, strict=True):
        columns = []
        for values, (column, name) in zip(level.x.T, names.items(), strict=True):
            marginal = inputs.get(name)
            if isinstance(marginal, Discrete) and marginal is not coding.get(column, marginal):
                codes = coding[column].encode(marginal.values, name)
                values = np.where(np.isin(values, codes), np.searchsorted(codes, values), np.nan)
            if marginal is not None:
                columns.append(values)
        x = np.column_stack(columns)
        is_known = np.isfinite(x).all(axis=1)
        runs = {name: Runs(x[rows], level.y[name][rows]) for name, rows in level.good.items()}
        failed = {name: x[rows & is_known] for name, rows in level.failed.items()}
        found.append(Level(level.name, runs, failed, x[level.pending & is_known], cost_ratio))
    return tuple(found)


def _output(
    name: str,
    levels: Sequence[LevelRows],
    files: Files,
    roles: Roles,
    shared: Sequence[Note],
    held: Sequence[str],
) -> Output:
    own = [level for level in (levels[-1], *levels[:-1]) if name in level.y]
    notes = [*shared, *(each for level in own for each in level.notes[name])]
    if roles.fidelity:
        labels = column_named(files.main, roles.fidelity).labels
        if rows := files.main.lines[~np.isin(labels, roles.labels)].tolist():
            notes.append(note("unused_rows", column=roles.fidelity, rows=rows))
    x = np.vstack([level.x[level.good[name]] for level in own])
    fixed = [each for each in compress(roles.inputs, ~varies(x)) if each not in held]
    if len(x) > 1:
        notes += fixed_notes(fixed)
    if len(own) < max(len(levels), len(files.tables), len(roles.labels)):
        code = "low_lacks_output" if len(own) == 1 else "low_lacks_output.middle"
        notes.append(note(code, output=name))
    return Output(name, tuple(notes))


def restated(dataset: Dataset, stated: Stated) -> Dataset:
    """A dataset that has no tables behind it, such as a saved one, with other statements."""
    inputs = {name: stated.distributions.get(name, old) for name, old in dataset.inputs.items()}
    ratios = stated.middle_cost_ratios or [None] * len(dataset.middle_cost_ratios)
    if len(ratios) != len(dataset.middle_cost_ratios):
        raise InputError("Give one cost ratio for each middle level, the cheapest first.")
    changed = dataset.over(inputs)
    middles = (
        replace(level, cost_ratio=None if ratio is None else check_cost_ratio(ratio))
        for level, ratio in zip(changed.levels[1:-1], ratios, strict=True)
    )
    cheapest = [changed.levels[0]] if len(changed.levels) > 1 else []
    levels = (*cheapest, *middles, changed.levels[-1])
    stale = [] if changed.assumed else ["picked_points"]
    fresh = []
    spec = stated.dependence.among(inputs)
    if spec.correlations and spec.correlations != dataset.dependence.correlations:
        changed = replace(changed, copula=stated_copula(spec, inputs))
        stale.append("dependent_inputs")
        fresh = dependence_notes(changed.copula, changed.constrained, inputs, "estimated")
    outputs = tuple(
        replace(output, notes=(*(each for each in output.notes if each.code not in stale), *fresh))
        for output in changed.outputs
    )
    changed = replace(changed, levels=levels, outputs=outputs, early_stop=stated.early_stop)
    labels = stated.labels.over(dataset.labels)
    return with_grids(replace(changed, dependence=spec.over(dataset.dependence), labels=labels))
