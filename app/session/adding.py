"""What happens when files arrive, and when the visitor says what they are."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import check_choice, listing
from mfpce_core.doors.findings import ratio_text
from mfpce_core.doors.inputs import InputsFile
from mfpce_core.doors.tables import Dataset, Stated, Table, is_named_low, is_run_table

from .choices import SAMPLES
from .history import History, Step
from .keeping import example_source
from .placing import placed
from .proposals import clear_place, holds_outputs_for, likeliest_place, placement_of, suits
from .receiving import MOST_FILES
from .session import Action, Session
from .sources import Given, Place, Placement, Source
from .statements import conflicts, listed_inputs, over
from .upload import Upload


def _placement(text: str) -> Placement:
    place, _, target = text.partition(" ")
    return Placement(check_choice("place", place, get_args(Place)), target)


def _as_one_step(before: Session, after: Session, name: str) -> Session:
    history = before.history.after(Step(name, after.workspace, after.choices.benchmark))
    return replace(after, history=history)


def _in_turn(source: Source) -> tuple[int, ...]:
    """Orders files that come together: a study, the tables, and then a list of inputs.

    Among tables, inputs come before outputs, and HF before LF.
    """
    content = source.content
    if isinstance(content, InputsFile):
        return (2,)
    if not isinstance(content, Table):
        return (0,)
    width = len(content.columns)
    is_wide = width > len(content)  # as outputs are with a run in each column
    may_be_outputs = is_wide or width == 1
    return 1, may_be_outputs, len(content), is_named_low(source.name), -width


def _files(session: Session, action: Action) -> Session:
    """Takes files that were given in a labelled place, which `value` names, or anywhere else."""
    if len(session.workspace.runs.files) + len(action.files) > MOST_FILES // 2:
        raise InputError(f"The page holds at most {MOST_FILES // 2} files. Join or remove some.")
    sources = sorted(action.files, key=_in_turn)
    tables = [each for each in sources if isinstance(each.content, Table)]
    stated = _placement(action.value) if action.value else None
    is_for_model = session.choices.tab == "predict" and session.choices.model is not None
    after = session.on_problem(SAMPLES)
    after = after.viewing(replace(after.choices, tab="data"))
    remaining, waiting = sources, []
    if stated and (paired := _with_pair(after, tables, stated)):
        after = paired
        remaining = [each for each in sources if each not in tables]
    for source in remaining:
        placement = clear_place(after, source, is_only_table=len(tables) == 1)
        continues_design = placement is not None and placement.place == "version"
        if stated and source in tables and not (continues_design and stated.place == "high"):
            is_suited = is_for_model or suits(after.upload, source.table, stated)
            placement = stated if is_suited else None
        if placement is None:
            waiting.append(source)
            continue
        after = _placed_aloud(after, source, placement)
        if stated and placement.place == "new_low":  # further files are more of its runs
            stated = placement_of(after.workspace.runs.file(source.key))
    if waiting:
        after = _asking(after.on_problem(SAMPLES), waiting)
    elif [given.use for given in _own(after, sources)] == ["points"]:
        if session.choices.tab == "predict":  # they are for the problem on show, whichever it is
            after = after.viewing(session.choices)
        elif after.upload.dataset:
            after = after.viewing(replace(after.choices, tab="predict"))
    return _as_one_step(session, after, f"add {listing([each.name for each in sources])}")


def _with_pair(session: Session, tables: Sequence[Source], stated: Placement) -> Session | None:
    """Returns the session with one model's inputs and outputs, if that is what the tables are."""
    if len(tables) != 2 or stated.place == "points":
        return None
    inputs, outputs = tables
    if not holds_outputs_for(outputs.table, inputs.table):
        return None
    after = placed(session, inputs, stated, "")
    after = placed(after, outputs, Placement("outputs", inputs.key), "")
    spoils_runs = session.upload.dataset and not after.upload.dataset
    return None if spoils_runs else after


def _own(session: Session, sources: Sequence[Source]) -> list[Given]:
    return [given for given in session.workspace.runs.files if given.source in sources]


def _asking(session: Session, sources: Sequence[Source]) -> Session:
    """Returns the session with these files unplaced. Each proposal assumes those before it."""
    trial, files = session, []
    for given in session.workspace.runs.used_for("unplaced"):
        # Only outputs depend on an earlier answer, since a table takes one file of them a model.
        if placement_of(given).place in ("outputs", "low_outputs"):
            with suppress(InputError):
                trial = placed(trial, given.source, placement_of(given), "")
    for source in sources:
        likeliest = likeliest_place(trial, source)
        files.append(Given(source, "unplaced", likeliest=likeliest))
        with suppress(InputError):
            trial = placed(trial, source, likeliest, "")
    runs = session.workspace.runs
    return session.with_runs("", replace(runs, files=(*runs.files, *files)))


def _placed_aloud(before: Session, source: Source, placement: Placement, step: str = "") -> Session:
    """Places a file, and says what it changed where that could be missed."""
    after = placed(before, source, placement, step)
    old, new = before.upload, after.upload
    renamings = [
        f"Its column {column} is taken for {name}."
        for given in _own(after, [source])
        for column, name in given.renamed.items()
    ]
    return after.saying(
        _said_of_runs(old, new, source, placement),
        _said_of_settings(old, new, source),
        *renamings,
        _said_of_cost(after, source),
    )


def _is_design(source: Source) -> bool:
    return isinstance(source.content, Table) and is_run_table(source.content)


def _said_of_runs(old: Upload, new: Upload, source: Source, placement: Placement) -> str:
    if placement.place == "version" and _is_design(source):
        return f"{source.name} is a design that continues your runs."
    extends_low = (
        placement == Placement("low", str(new.runs.model)) and new.runs.model in old.models
    )
    extends_model = extends_low or placement.place in ("high", "middle")
    if not (extends_model and old.dataset and new.dataset):
        return ""
    added = _count(new.dataset) - _count(old.dataset)
    return f"{source.name} adds {added:,} new {'run' if added == 1 else 'runs'}."


def _said_of_settings(old: Upload, new: Upload, source: Source) -> str:
    content = source.content
    if isinstance(content, InputsFile):
        own = Stated(distributions=content.distributions, dependence=content.dependence)
        changed = conflicts(own, over(listed_inputs(old.runs), old.inherited))
        return f"{source.name} changes {listing(changed)}." if changed else ""
    differing = conflicts(new.stated, new.inherited)
    if not (differing and _is_design(source)):
        return ""
    return f"{source.name} has older settings for {listing(differing)}. What you stated stays."


def _said_of_cost(session: Session, source: Source) -> str:
    if not _is_design(source):
        return ""
    stated, own = session.workspace.costs.get(0), session.upload.own_cost_ratio
    if not own or stated in (None, own):
        return ""
    return f"It has RT = {ratio_text(own)}. The RT that you set stays."


def _count(dataset: Dataset) -> int:
    return sum(max(map(len, level.runs.values())) for level in dataset.levels)


def _place(session: Session, action: Action) -> Session:
    """Takes a file for something else. For one that is unplaced, that only changes the proposal."""
    runs = session.workspace.runs
    given, placement = runs.file(action.arg), _placement(action.value)
    step = f"change what {given.name} is"
    if given.use == "unplaced":
        return session.with_runs(
            step, runs.with_file(given.key, replace(given, likeliest=placement))
        )
    if placement == placement_of(given):
        return session
    return _placed_aloud(session, given.source, placement, step)


def _confirm(session: Session, action: Action) -> Session:
    """Places every unplaced file as it is proposed; or leaves them all out."""
    after, waiting = session, session.workspace.runs.used_for("unplaced")
    proposals = [(each.source, placement_of(each)) for each in waiting]
    if action.value == "discard":
        proposals = [(source, Placement("discard")) for source, _ in proposals]
    # A new problem clears the way first, and once. Any other file that says so belongs to it.
    proposals.sort(key=lambda proposal: proposal[1].place != "problem")
    for number, (source, placement) in enumerate(proposals):
        if number and placement.place == "problem":
            placement = likeliest_place(after, source)
        if number and placement.place == "problem":
            raise InputError(
                f"{source.name} does not go with {proposals[0][0].name}. Leave one out."
            )
        after = _placed_aloud(after, source, placement)
    verb = "leave out" if action.value == "discard" else "place"
    return _as_one_step(session, after, f"{verb} {listing([each.name for each in waiting])}")


def _remove(session: Session, action: Action) -> Session:
    given = session.workspace.runs.file(action.value)
    return placed(session, given.source, Placement("discard"), f"remove {given.name}")


def _swap(session: Session, action: Action) -> Session:
    """Takes the LF model in use for HF, and HF for it."""
    runs = session.workspace.runs

    def swapped(given: Given) -> Given:
        if given.use == "high":
            return replace(given, use="low", model=runs.model)
        is_in_use = given.use == "low" and given.model == runs.model
        return replace(given, use="high", model=0) if is_in_use else given

    columns = replace(runs.columns, drop_rows=(), outputs=(), low_output=None)
    changed = replace(runs, files=tuple(map(swapped, runs.files)), columns=columns)
    return session.with_runs("swap HF and LF", changed)


def _example(session: Session, action: Action) -> Session:
    sources = tuple(map(example_source, ("beam.csv", "inputs.toml")))
    after = _files(session, Action("files", files=sources))
    return _as_one_step(session, after, "load the example")


FILE_ACTIONS: dict[str, Callable[[Session, Action], Session]] = {
    "files": _files,
    "place": _place,
    "confirm": _confirm,
    "remove": _remove,
    "swap": _swap,
    "example": _example,
}


def session_of(whole: Study | Studies) -> Session:
    """Returns a session that opens on a notebook's study."""
    source = Source("study", "your study", study=whole)
    session = placed(Session(), source, Placement("problem"), "")
    return replace(session, history=History((Step("", session.workspace),)))
