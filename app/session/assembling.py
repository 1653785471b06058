"""From a visitor's files to a dataset, as the command would read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.designs import settings_in
from mfpce_core.doors.inputs import DependenceSpec, Labels
from mfpce_core.doors.studies import as_studies, with_its_what_if
from mfpce_core.doors.tables import (
    Dataset,
    Files,
    Reading,
    Roles,
    Stated,
    Table,
    assign_roles,
    dataset_of,
    gather,
    is_run_table,
    joined_rows,
    level_tables,
    restated,
    stated_by,
    with_columns_renamed,
)

from .sources import Given, Use
from .statements import over, stated_of
from .workspace import OwnRuns


@dataclass(frozen=True, eq=False)
class Assembled:
    """As much as could be worked out. If there is no dataset, `problem` says why."""

    stated: Stated
    files: Files | None = None  # whose columns have the roles in `reading`
    reading: Reading = field(default_factory=Reading)
    dataset: Dataset | None = None
    saved: Studies | None = None  # a saved study, if its own fits still hold
    inherited: Stated = field(default_factory=Stated)  # the settings of a design or a study
    has_own_low: bool = False  # whether the first HF file holds the runs of an LF model too
    problem: str = ""


def assembled(runs: OwnRuns) -> Assembled:
    """Returns the HF runs with those of the LF model in use."""
    stated = stated_of(runs)
    own = [
        given
        for given in runs.files
        if given.holds_runs and (given.use != "low" or given.model == runs.model)
    ]
    highs = [given for given in own if given.use in ("study", "high") and not given.outputs_for]
    if not highs:
        return Assembled(stated)
    first = next((given for given in highs if given.use == "study"), highs[0])
    try:
        if first.use == "study":
            base = _of_study(first, stated, runs.columns.early_stop)
        elif first.has_levels or is_run_table(first.source.table):
            alike = [each for each in highs if _has_same_columns(each, first)]
            own = [each for each in own if each not in alike]
            base = _of_tables([[_stacked(alike)]], stated)
            base = replace(base, inherited=_settings_of_design(base.dataset))
        else:
            return _of_tables(_levels(runs, own, stated), stated)
        base = replace(base, has_own_low=bool(base.dataset and len(base.dataset.levels) > 1))
        further = [each for each in own if each is not first]
        return _extended(base, first.name, runs, further) if further else base
    except InputError as error:
        return Assembled(stated, problem=str(error))


def _has_same_columns(given: Given, first: Given) -> bool:
    names = [{column.name for column in each.source.table.columns} for each in (given, first)]
    return names[0] == names[1]


def _stacked(files: Sequence[Given]) -> Table:
    return reduce(joined_rows, (given.source.table for given in files))


def _of_study(given: Given, stated: Stated, early_stop: bool | None) -> Assembled:
    assert isinstance(given.source.content, Study | Studies)
    saved = as_studies(with_its_what_if(given.source.content))
    dataset = saved.dataset
    # A study from an earlier release, or a benchmark's, names no columns.
    names = Roles(tuple(dataset.inputs), dict.fromkeys(saved, ()))
    first = saved.selected if saved.selected in saved else next(iter(saved))
    reading = Reading(dataset.roles if dataset.roles.inputs else names, first=first)
    found = Assembled(stated, None, reading, dataset, saved, stated_by(dataset))
    changes = (stated.distributions, stated.dependence.correlations, stated.middle_cost_ratios)
    if not (any(changes) or stated.labels != Labels() or early_stop is not None):
        return found
    merged = replace(
        over(stated, found.inherited),
        middle_cost_ratios=stated.middle_cost_ratios or found.inherited.middle_cost_ratios,
        early_stop=dataset.early_stop if early_stop is None else early_stop,
    )
    return replace(found, dataset=restated(dataset, merged), saved=None)


def _settings_of_design(dataset: Dataset | None) -> Stated:
    settings = dataset and dataset.run_table and settings_in(dataset.run_table.settings)
    if not settings:
        return Stated()
    return Stated(distributions=settings.inputs, dependence=settings.dependence)


def _of_tables(levels: Sequence[Sequence[Table]], stated: Stated) -> Assembled:
    found = Assembled(stated)
    try:
        files = gather(levels, _names_for(levels[-1][0], stated))
        stated = _about(files, stated)
        listed = tuple(column.name for name in stated.inputs if (column := files.main.find(name)))
        found = replace(found, files=files, reading=Reading(Roles(listed)))
        found = replace(found, reading=assign_roles(files, stated, with_others=True))
        return replace(found, dataset=dataset_of(files, found.reading, stated))
    except InputError as error:
        return replace(found, problem=str(error))


def _names_for(table: Table, stated: Stated) -> tuple[str, ...]:
    """Returns the inputs that are listed, unless they are those of another problem."""
    is_foreign = table.has_header and not table.matrix and not any(map(table.find, stated.inputs))
    return () if is_foreign else stated.inputs


def _about(files: Files, stated: Stated) -> Stated:
    """Returns the statements that concern these tables. The others wait for theirs."""
    find, low = files.main.find, files.low or files.main
    has_fidelity = stated.fidelity and find(stated.fidelity) and not files.low
    dependence = stated.dependence
    return replace(
        stated,
        inputs=_names_for(files.main, stated),
        dependence=dependence.among([name for name in _named_in(dependence) if find(name)]),
        outputs=tuple(filter(find, stated.outputs)),
        low_output=stated.low_output if low.find(stated.low_output or "") else None,
        roles={name: role for name, role in stated.roles.items() if find(name)},
        fidelity=stated.fidelity if has_fidelity else None,
    )


def _named_in(dependence: DependenceSpec) -> set[str]:
    return {
        name for names in (*dependence.correlations, *dependence.groups.values()) for name in names
    }


def _levels(runs: OwnRuns, own: Sequence[Given], stated: Stated) -> list[list[Table]]:
    """Returns each model's tables as `gather` takes them, the cheapest model first."""
    parts = _parts(runs, own, stated)
    if parts["middle"] and not parts["low"]:
        raise InputError("A middle level needs a cheaper level below it. Add the LF runs too.")
    return [_as_one(each, stated) for each in parts.values() if each]


def _parts(runs: OwnRuns, own: Sequence[Given], stated: Stated) -> dict[Use, list[list[Table]]]:
    """Returns each model's batches of runs. A batch is a table, or its inputs and its outputs."""
    parts: dict[Use, list[list[Table]]] = {"low": [], "middle": [], "high": []}
    paired = {(each.outputs_for, each.use) for each in own}
    for given in own:
        table = with_columns_renamed(given.source.table, given.renamed)
        if given.outputs_for:
            parts[given.use].append([runs.file(given.outputs_for).source.table, table])
        elif given.use == "high" and is_run_table(table):
            *cheaper, high = _tables_of_design(given, stated)
            parts["high"].append([high])
            if cheaper and runs.model == 0:
                parts["low"].append([cheaper[0]])
        elif (given.key, given.use) not in paired:
            parts[given.use].append([table])
    return parts


def _tables_of_design(given: Given, stated: Stated) -> list[Table]:
    found = _of_tables([[given.source.table]], Stated(distributions=stated.distributions))
    if found.dataset is None:
        raise InputError(found.problem)
    tables = level_tables(found.dataset, given.name)
    return [with_columns_renamed(table, given.renamed) for table in tables]


def _as_one(batches: Sequence[Sequence[Table]], stated: Stated) -> list[Table]:
    if len(batches) == 1:
        return list(batches[0])
    tables = (
        batch[0] if len(batch) == 1 else gather([batch], stated.inputs).main for batch in batches
    )
    return [reduce(joined_rows, tables)]


def _extended(base: Assembled, name: str, runs: OwnRuns, further: Sequence[Given]) -> Assembled:
    """Returns a study, a design or a table of several levels, with further runs."""
    if base.dataset is None:
        return base
    # The labels are put back below, since their limits may name outputs that a study left out.
    stated = replace(stated_by(base.dataset), labels=Labels())
    *cheaper, high = level_tables(base.dataset, name)
    parts = _parts(runs, further, stated)
    parts["high"].insert(0, [high])
    if cheaper and runs.model == 0:
        parts["low"].insert(0, [cheaper[0]])
    middles = [[[table]] for table in cheaper[1:]] or [[]]
    middles[-1] += parts["middle"]
    batches = (parts["low"], *middles, parts["high"])
    levels = [_as_one(each, stated) for each in batches if each]
    found = _of_tables(levels, replace(stated, failure_value=base.stated.failure_value))
    dataset = found.dataset and replace(found.dataset, labels=base.dataset.labels)
    if dataset and base.has_own_low and runs.model == 0:
        low = replace(dataset.levels[0], cost_ratio=base.dataset.levels[0].cost_ratio)
        dataset = replace(dataset, levels=(low, *dataset.levels[1:]))
    return replace(base, dataset=dataset, saved=None, problem=found.problem)
