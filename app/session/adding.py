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
from .proposals import clear_place, likeliest_place, placement_of, suits
from .receiving import MOST_FILES
from .session import Action, Session
from .sources import Given, Place, Placement, Source
from .statements import conflicts, listed_inputs, over


def _placement(text: str) -> Placement:
    place, _, target = text.partition(" ")
    return Placement(check_choice("place", place, get_args(Place)), target)


def _as_one_step(before: Session, after: Session, name: str) -> Session:
    history = before.history.after(Step(name, after.workspace, after.choices.benchmark))
    return replace(after, history=history)


def _in_turn(source: Source) -> tuple[int, bool, int, int]:
    """Orders files that come together: a study, then inputs before outputs, then HF before LF."""
    content = source.content
    if not isinstance(content, Table):
        return (2 if isinstance(content, InputsFile) else 0), False, 0, 0
    is_wide = len(content.columns) > len(content)  # as outputs are with a run in each column
    is_narrow = len(content.columns) == 1
    return 1, is_wide or is_narrow, len(content), is_named_low(source.name)


def _files(session: Session, action: Action) -> Session:
    """Takes files that were given in a labelled place, which `value` names, or anywhere else."""
    if len(session.workspace.runs.files) + len(action.files) > MOST_FILES // 2:
        raise InputError(f"The page holds at most {MOST_FILES // 2} files. Join or remove some.")
    sources = sorted(action.files, key=_in_turn)
    stated = _placement(action.value) if action.value else None
    is_only_table = sum(isinstance(each.content, Table) for each in sources) == 1
    view = session.on_problem(SAMPLES)
    after, waiting = view.viewing(replace(view.choices, tab="data")), list[Source]()
    for source in sources:
        placement = clear_place(after, source, is_only_table)
        if stated and isinstance(source.content, Table):
            is_design = placement and placement.place == "version" and stated.place == "high"
            if not is_design:
                is_for_model = session.choices.tab == "predict" and session.choices.model
                is_suited = is_for_model or suits(after.upload, source.content, stated)
                placement = stated if is_suited else None
        if placement is None:
            waiting.append(source)
        else:
            after = _announced(after, placed(after, source, placement, ""), source, placement)
            if placement.place == "new_low" and stated:  # further files are more of its runs
                stated = placement_of(after.workspace.runs.file(source.key))
    if waiting:
        after = _asking(after.on_problem(SAMPLES), waiting)
    elif [given.use for given in _own(after, sources)] == ["points"]:
        if session.choices.tab == "predict":  # they are for the problem on show, whichever it is
            after = after.viewing(session.choices)
        elif after.upload.dataset:
            after = after.viewing(replace(after.choices, tab="predict"))
    return _as_one_step(session, after, f"add {listing([each.name for each in sources])}")


def _own(session: Session, sources: Sequence[Source]) -> list[Given]:
    return [given for given in session.workspace.runs.files if given.source in sources]


def _asking(session: Session, sources: Sequence[Source]) -> Session:
    """Returns the session with these files unplaced. Each proposal assumes those before it."""
    trial, files = session, []
    for source in sources:
        likeliest = likeliest_place(trial, source)
        files.append(Given(source, "unplaced", likeliest=likeliest))
        with suppress(InputError):
            trial = placed(trial, source, likeliest, "")
    runs = session.workspace.runs
    return session.with_runs("", replace(runs, files=(*runs.files, *files)))


def _announced(before: Session, after: Session, source: Source, placement: Placement) -> Session:
    """Says what a file changed, where that could be missed."""
    old, new, content = before.upload, after.upload, source.content
    sentences = []
    if placement.place == "version" and isinstance(content, Table) and is_run_table(content):
        sentences.append(f"{source.name} is a design that continues your runs.")
    elif placement.place in ("high", "middle", "low") and old.dataset and new.dataset:
        added = _count(new.dataset) - _count(old.dataset)
        is_in_use = placement.place != "low" or int(placement.target) == new.runs.model
        if is_in_use and placement.target in ("", *map(str, old.models)):
            sentences.append(f"{source.name} adds {added:,} new run{'' if added == 1 else 's'}.")
    if isinstance(content, InputsFile):
        own = Stated(distributions=content.distributions, dependence=content.dependence)
        if changed := conflicts(own, over(listed_inputs(old.runs), old.inherited)):
            sentences.append(f"{source.name} changes {listing(changed)}.")
    elif (
        differing := conflicts(new.stated, new.inherited) if new.inherited != old.inherited else []
    ):
        sentences.append(
            f"{source.name} has older settings for {listing(differing)}. What you stated stays."
        )
    for given in _own(after, [source]):
        sentences += [f"Its column {a} is taken for {b}." for a, b in given.renamed.items()]
    stated_ratio, own_ratio = after.workspace.costs.get(0), new.own_cost_ratio
    is_table = isinstance(content, Table)
    if (
        is_table
        and is_run_table(source.table)
        and own_ratio
        and stated_ratio not in (None, own_ratio)
    ):
        sentences.append(f"It has RT = {ratio_text(own_ratio)}. The RT that you set stays.")
    return after.saying(*sentences)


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
    return _announced(
        session, placed(session, given.source, placement, step), given.source, placement
    )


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
        after = _announced(after, placed(after, source, placement, ""), source, placement)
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
    return _as_one_step(
        session, _files(session, Action("files", files=sources)), "load the example"
    )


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
    session = placed(
        Session(), Source("study", "your study", study=whole), Placement("problem"), ""
    )
    return replace(session, history=History((Step("", session.workspace),)))
