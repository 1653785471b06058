"""What each file that a visitor gives is taken for. The page shows it, and it can be changed."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import resources
from itertools import combinations

import numpy as np

from mfpce_core import InputError, Study
from mfpce_core.doors.common import csv_text
from mfpce_core.doors.designs import RUN, Y_HIGH
from mfpce_core.doors.inputs import InputsFile, parse_inputs
from mfpce_core.doors.problems import parse_problem
from mfpce_core.doors.studies import is_archive, problem_study, read_study
from mfpce_core.doors.tables import (
    Column,
    Stated,
    Table,
    column_named,
    is_named_low,
    is_run_table,
    is_text,
    read_run_table,
)

from .edits import with_inputs, with_tables
from .upload import OTHERS, SLOTS, LoadedTable, Upload, loaded, upload_of

_LEVELS = ("high", "middle", "low")
_LONGEST_LIST = 100_000  # bytes of a parameter file; a longer file is a table


def with_files(upload: Upload, files: Sequence[tuple[str, bytes]]) -> Upload:
    """Any mix of tables and an inputs.toml, or one saved study or problem.toml."""
    if studies := [(name, data) for name, data in files if is_archive(data)]:
        if len(files) > 1:
            raise InputError(f"{studies[0][0]} is a saved study. Load it without other files.")
        found = upload_of(read_study(studies[0][1], studies[0][0]))
        is_benchmark = found.opened and found.opened.fitter.origin
        return replace(upload, opened=found.opened) if is_benchmark else found
    for name, data in files:
        if len(files) == 1 and name.lower().endswith(".toml") and b"[model]" in data:
            return replace(upload, opened=problem_study(parse_problem(data, name), 1, None, None))
    read = [(name, _inputs_in(name, data) or loaded(name, data)) for name, data in files]
    if given := [table for _, table in read if isinstance(table, LoadedTable)]:
        upload = _with_new_tables(Upload() if upload.is_example else upload, given)
    for name, listed in read:
        upload = with_inputs(upload, name, listed) if isinstance(listed, InputsFile) else upload
    return upload


def example() -> Upload:
    folder = resources.files("mfpce_assets") / "examples"
    files = [(name, (folder / name).read_bytes()) for name in ("beam.csv", "inputs.toml")]
    return replace(with_files(Upload(), files), is_example=True)


def can_extend(table: Table, other: Table) -> bool:
    names = [{column.name for column in each.columns} for each in (table, other)]
    return names[0] == names[1]


def with_rows_moved(upload: Upload, source: str, target: str) -> Upload:
    """Takes one table for more runs of another's model. The two become one file."""
    first, second = upload.tables[target], upload.tables[source]

    def cells(column: Column) -> list[str]:
        """Numbers are written again, since the two files may have different decimal marks."""
        pairs = zip(column.values.tolist(), column.cells, strict=True)
        return [repr(v) if column.is_numeric and math.isfinite(v) else cell for v, cell in pairs]

    columns = ([c.name, *cells(c), *cells(column_named(second, c.name))] for c in first.columns)
    data = csv_text(zip(*columns, strict=True)).encode()
    joined = loaded(f"{first.name} + {second.name}", data, footer=0)
    # If HF's own table was moved, the dearest one that is left takes its place.
    kept = [slot for slot in _LEVELS if slot in upload.tables and slot != source]
    places = dict(zip(kept, _LEVELS if len(kept) > 2 else ("high", "low"), strict=False))
    tables = {**upload.tables, target: joined}
    return with_tables(upload, {places.get(k, k): tables[k] for k in tables if k != source})


def _inputs_in(name: str, data: bytes) -> InputsFile | None:
    """None for a table, though its rows of three numbers could pass for names and bounds."""
    if name.lower().endswith(".toml"):
        return parse_inputs(data, name)
    with suppress(InputError):
        found = parse_inputs(data, name) if len(data) < _LONGEST_LIST else None
        return found if found and any(map(is_text, found.distributions)) else None
    return None


def _with_new_tables(upload: Upload, given: Sequence[LoadedTable]) -> Upload:
    tables = dict(upload.tables)
    for table in sorted(given, key=_inputs_first):
        is_alone = not any(each in given for each in tables.values())
        is_full = is_alone and upload.study and upload.study.has_low and len(tables) == 1
        is_narrow = all(len(table.columns) < len(each.columns) for each in tables.values())
        may_be_outputs = not is_alone or (_lacks_outputs(upload) and is_narrow)
        tables = _placed({} if is_full else tables, table, is_alone, may_be_outputs)
    if left_out := [table.name for table in given if table not in tables.values()]:
        raise InputError(
            f"{left_out[0]} does not go with the other files, or there are too many. Give tables "
            "of one problem, with the same names for their inputs."
        )
    notice = _what_happened(upload, tables)
    if all(table in given for table in tables.values()) and (upload.tables or upload.saved):
        upload = _continued(upload, tables["high"])
    return replace(with_tables(upload, tables), notice=notice)


def _inputs_first(table: Table) -> tuple[bool, int, bool]:
    """Outputs have fewer columns than inputs; or, as a series or one run a column, very many."""
    return len(table.columns) > len(table), -len(table.columns), is_named_low(table.name)


def _lacks_outputs(upload: Upload) -> bool:
    """A table of inputs alone has no column that the others explain."""
    notes = upload.study.notes if upload.study else ()
    return not upload.study or any((n.code, n.level) == ("poor_fit", "serious") for n in notes)


def _placed(
    tables: dict[str, LoadedTable], table: LoadedTable, may_replace: bool, may_be_outputs: bool
) -> dict[str, LoadedTable]:
    high = tables.get("high")
    if high is None or is_run_table(table) or is_run_table(high):
        return {"high": table}
    for slot, old in tables.items():
        if may_replace and (old.name == table.name or _repeats(table, old)):
            return tables | {slot: table}
    free = [slot for slot in OTHERS if slot not in tables]
    if _has_inputs_of(table, high) and ("middle" in tables or len(free) < len(OTHERS)):
        return _among_candidates(tables, table) if free else tables
    if _has_inputs_of(table, high):
        # A dearer model has fewer runs. Its file of outputs moves with it.
        levels = [(tables[slot], tables.get(f"{slot}_y")) for slot in _LEVELS if slot in tables]
        levels.append((table, None))
        levels.sort(key=lambda level: (len(level[0]), is_named_low(level[0].name)))
        slots = _LEVELS if len(levels) > 2 else ("high", "low")
        found = {slot: x for slot, (x, _) in zip(slots, levels, strict=True)}
        return found | {f"{slot}_y": y for slot, (_, y) in zip(slots, levels, strict=True) if y}
    sizes = len(table), len(table.columns)
    if may_be_outputs or 1 in sizes:
        for level in ("high", "low"):
            if f"{level}_y" not in tables and len(tables.get(level, high)) in sizes:
                return tables | {f"{level}_y": table}
    return {"high": table}


def _among_candidates(tables: dict[str, LoadedTable], table: LoadedTable) -> dict[str, LoadedTable]:
    """Three cheaper tables or more are taken for rival models, and not for levels of fidelity."""
    kept = {slot: each for slot, each in tables.items() if slot.endswith("_y")}
    high, *cheaper = (each for slot, each in tables.items() if slot not in kept)
    if len(table) < len(high) and not kept:
        high, table = table, high
    low = tables.get("low", cheaper[0])
    others = [each for each in (*cheaper, table) if each is not low]
    return {"high": high, "low": low, **kept, **dict(zip(OTHERS, others, strict=False))}


def _has_inputs_of(table: Table, other: Table) -> bool:
    if not (table.has_header and other.has_header):
        return len(table.columns) == len(other.columns)
    shared = sum(other.find(column.name) is not None for column in table.columns)
    return 2 * shared >= min(len(table.columns), len(other.columns))


def _repeats(table: Table, other: Table) -> bool:
    """Whether it is another version of the same runs: most of the shorter one is in the longer."""
    names = [column.name for column in table.columns if column.is_numeric]
    if not names or names != [column.name for column in other.columns if column.is_numeric]:
        return False
    ours, theirs = (
        set(map(tuple, np.column_stack([c.values for c in each.columns if c.is_numeric]).tolist()))
        for each in (table, other)
    )
    return 2 * len(ours & theirs) > min(len(ours), len(theirs))


def _continued(upload: Upload, table: Table) -> Upload:
    """What stays of an upload whose tables are all replaced by this one."""
    dataset = upload.dataset
    if not dataset or not all(map(table.find, dataset.inputs)):
        return Upload()
    if not is_run_table(table):
        stated = replace(upload.stated, outputs=()) if len(upload.tables) > 1 else upload.stated
        return Upload(stated=stated, inputs_file=upload.inputs_file)
    if read_run_table(table).settings:
        return Upload(y_high_name=_earlier_name(upload.study, table.find(Y_HIGH)))
    if (numbers := table.find(RUN)) and numbers.is_numeric and np.nanmin(numbers.values) > 1:
        raise InputError(
            f"{table.name} lacks the design's first rows, which hold the earlier runs, so "
            "give the whole file. To analyse these rows alone, press Start again first."
        )
    # A design's points are no sample, so if it carries no distributions, those in use stay.
    return Upload(stated=Stated(distributions=dataset.inputs, dependence=dataset.dependence))


def _earlier_name(study: Study | None, results: Column | None) -> str:
    """The study's output, if these are its HF values. A spreadsheet may have rounded them."""
    if not (study and results):
        return ""
    old, new = (y.astype(np.float32) for y in (study.dataset.runs[-1].y, results.values))
    return study.output if np.isin(old, new).all() else ""


def _what_happened(before: Upload, tables: Mapping[str, Table]) -> str:
    high = tables["high"]
    gone = [table.name for table in before.tables.values() if table not in tables.values()]
    taken = [f"{table.name} is the {SLOTS[slot]}" for slot, table in tables.items()]
    sentences = [f"{'; '.join(taken)}." if len(tables) > 1 else ""]
    if is_run_table(high):
        sentences.append(f"{high.name} is a design, so it needs no other file.")
    if "low" in tables and len(tables["low"]) > len(high):
        sentences.append("The table with fewer runs was taken for HF.")
    levels = [tables[slot] for slot in _LEVELS if slot in tables]
    if any(can_extend(*pair) for pair in combinations(levels, 2)):
        sentences.append("If two tables are runs of one model, join them under 'Taken for'.")
    if len(levels) > 2 or set(OTHERS) & set(tables):
        sentences.append("To rank the cheaper models, go to LF check, 'LF models compared'.")
    if gone:
        sentences.append(f"No longer in use: {', '.join(gone)}.")
    return " ".join(sentences).strip()
