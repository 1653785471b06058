"""Each change that a visitor can make to an upload, as a function that gives a new one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mfpce_core import InputError
from mfpce_core.doors.common import check_choice
from mfpce_core.doors.inputs import (
    DependenceSpec,
    InputsFile,
    Labels,
    Marginal,
    checked_dependence,
    stated_copula,
)
from mfpce_core.doors.tables import (
    ROLES,
    Files,
    Reading,
    Roles,
    assign_roles,
    dataset_of,
    gather,
    restated,
    stated_name,
)

from .upload import OTHERS, SLOTS, LoadedTable, Upload, loaded


def with_inputs(upload: Upload, name: str, listed: InputsFile) -> Upload:
    """States what an inputs.toml holds."""
    distributions, dependence, notes, labels = listed
    inputs = tuple(distributions)
    if upload.is_example and set(inputs) != set(upload.stated.inputs):
        upload = Upload()
    roles = {k: v for k, v in upload.stated.roles.items() if v != "input" and k not in inputs}
    upload = replace(upload, inputs_file=name)
    stated = {
        "distributions": distributions,
        "dependence": dependence,
        "notes": notes,
        "labels": labels,
    }
    return with_stated(upload, inputs=inputs, roles=roles, **stated)


def with_tables(upload: Upload, tables: Mapping[str, LoadedTable]) -> Upload:
    """Rows and labels belong to the file that they were chosen for; roles carry over by name."""
    stated, high = upload.stated, tables.get("high")
    if high is not upload.tables.get("high"):
        stated = replace(stated, drop_rows=(), fidelity=None, high_label=None, low_label=None)
        stated = replace(stated, ok_labels=())
    if high and upload.files and high.has_header and not any(map(high.find, stated.inputs)):
        stated = replace(stated, inputs=())  # they were the inputs of another problem
    if "low" in tables:  # then the files say which level is which
        stated = replace(stated, fidelity=None)
    if tables.get("low") is not upload.tables.get("low"):
        stated = replace(stated, low_output=None)
    ordered = {slot: tables[slot] for slot in SLOTS if slot in tables}
    return with_stated(replace(upload, tables=ordered, stated=stated), middle_cost_ratios=())


def without_file(upload: Upload, slot: str) -> Upload:
    if slot == "inputs":
        forgotten = {"inputs": (), "distributions": {}, "dependence": DependenceSpec(), "notes": ()}
        return with_stated(replace(upload, inputs_file=""), labels=Labels(), **forgotten)
    return with_tables(upload, {key: table for key, table in upload.tables.items() if key != slot})


def with_slot(upload: Upload, old: str, new: str) -> Upload:
    """Takes a file for something else. A file that was taken for that changes places with it."""
    moves = {slot: {old: new, new: old}.get(slot, slot) for slot in upload.tables}
    if {old, new} == {"high", "low"} <= set(moves):  # a file of outputs stays with its inputs
        moves |= {a: b for a, b in (("high_y", "low_y"), ("low_y", "high_y")) if a in moves}
    other = upload.tables.get(new)
    notice = f"{other.name} is now the {SLOTS[old]}." if other else ""
    moved = {moves[slot]: table for slot, table in upload.tables.items()}
    return replace(with_tables(upload, moved), notice=notice)


def with_only_low(upload: Upload, slot: str) -> Upload:
    """Takes a table for the one LF model. The other cheaper ones are then only compared."""
    tables = upload.tables
    if slot not in tables or (slot != "low" and "low_y" in tables):
        raise InputError("Set this in Your runs, under 'Taken for', for each of LF's two files.")
    others = [tables[key] for key in ("low", "middle", *OTHERS) if key in tables and key != slot]
    kept = {key: table for key, table in tables.items() if key.startswith("high") or key == "low_y"}
    return with_tables(
        upload, {**kept, "low": tables[slot], **dict(zip(OTHERS, others, strict=False))}
    )


def with_options(upload: Upload, slot: str, **changes: Any) -> Upload:
    """Reads a file again, with another sheet, header or footer."""
    old = upload.tables[slot]
    table = loaded(old.name, old.data, **vars(old.options) | changes)
    return with_tables(upload, {**upload.tables, slot: table})


def with_stated(upload: Upload, **changes: Any) -> Upload:
    """Changes what the visitor has said. The rest is worked out again, as the command would."""
    upload = replace(upload, stated=replace(upload.stated, **changes))
    if upload.saved:
        return replace(upload, fitted={}, dataset=restated(upload.saved.dataset, upload.stated))
    upload = replace(upload, files=None, reading=Reading(), dataset=None, fitted={}, problem="")
    if "high" not in (tables := upload.tables):
        return upload
    high = [tables[slot] for slot in ("high", "high_y") if slot in tables]
    low = [tables[slot] for slot in ("low", "low_y") if slot in tables]
    if "low" not in tables and low:
        low = [tables["high"], *low]  # both models ran at the same points
    middle = [tables["middle"]] if "middle" in tables else []
    try:
        if middle and not low:
            raise InputError(
                "A middle level needs a cheaper level below it. Load the LF table too."
            )
        files = gather(list(filter(None, (low, middle, high))), upload.stated.inputs)
        upload = _with_files(upload, files)
        upload = replace(upload, reading=assign_roles(files, upload.stated, with_others=True))
        return replace(upload, dataset=dataset_of(files, upload.reading, upload.stated))
    except InputError as error:
        return replace(upload, problem=str(error))


def _with_files(upload: Upload, files: Files) -> Upload:
    """What was said of columns that these files lack is forgotten."""
    find, stated = files.main.find, upload.stated
    low_outputs = filter(None, [stated.low_output])
    stated = replace(
        stated,
        outputs=tuple(filter(find, stated.outputs)),
        low_output=next(filter((files.low or files.main).find, low_outputs), None),
        roles={name: role for name, role in stated.roles.items() if find(name)},
    )
    listed = tuple(column.name for name in stated.inputs if (column := find(name)))
    return replace(upload, files=files, stated=stated, reading=Reading(Roles(listed)))


def _asks_for_output(upload: Upload) -> bool:
    return any(a.kind == "output" for each in upload.reading.questions for a in each.answers)


def with_role(upload: Upload, name: str, role: str) -> Upload:
    """States one column's role. If the guesses for others change with it, the notice says so."""
    stated, files = upload.stated, upload.files
    if files is None or not files.main.find(name):
        raise InputError(
            f"The files have just changed, and have no column {name!r}. Choose another."
        )
    # An output that was never in question stays, so that one edit makes one change.
    output = "".join(stated.outputs) or ("" if _asks_for_output(upload) else upload.output)
    single = {"HF output": output, "LF output": stated.low_output, "fidelity": stated.fidelity}
    single = {key: None if old == name else old for key, old in single.items()}
    roles = {column: own for column, own in stated.roles.items() if column != name}
    if role == "HF output" and stated.outputs and single[role]:
        roles[name] = "output"  # beside the one that was stated, which keeps its LF column
    elif role in single:
        single[role] = name
    else:
        roles[name] = check_choice("role", role, ROLES)
    # A listed input goes if its column gets another role, or if it has no column.
    gone = (None, None if role == "input" else files.main.find(name))
    keeps_labels = role != "fidelity" and upload.roles.fidelity != name
    changed = with_stated(
        replace(upload, selected=name if role == "HF output" else upload.selected),
        inputs=tuple(other for other in stated.inputs if files.main.find(other) not in gone),
        outputs=tuple(filter(None, [single["HF output"]])),
        low_output=None if single["HF output"] != output and files.low else single["LF output"],
        fidelity=single["fidelity"],
        high_label=stated.high_label if keeps_labels else None,
        low_label=stated.low_label if keeps_labels else None,
        roles=roles,
    )
    before, after = upload.column_roles, changed.column_roles
    others = [
        f"{k}'s role is now '{v}'" for k, v in after.items() if k != name and v != before.get(k)
    ]
    return replace(changed, notice=f"As a result, {'; '.join(others)}." if others else "")


def with_answer(upload: Upload, value: str, kind: str) -> Upload:
    """One of a question's answers."""
    if kind == "high_label":
        return with_stated(upload, high_label=value)
    if kind == "ok_label":
        return with_stated(upload, ok_labels=(*upload.stated.ok_labels, value))
    roles = {"output": "HF output", "low_output": "LF output"}
    return with_role(upload, value, roles.get(kind, kind))


def with_output(upload: Upload, name: str) -> Upload:
    """Shows another output. That also says which one is meant, if that was in question."""
    if _asks_for_output(upload):
        return with_role(upload, name, "HF output")
    return replace(upload, selected=name)


def with_low_output(upload: Upload, column: str | None) -> Upload:
    """Pairs a column of the LF table with the output on show."""
    return with_stated(upload, outputs=(upload.output,), low_output=column)


def with_marginal(upload: Upload, name: str, marginal: Marginal) -> Upload:
    known = {**(upload.dataset.inputs if upload.dataset else {}), **upload.stated.distributions}
    label = stated_name(name, known, upload.roles.inputs) or name
    return with_stated(upload, distributions={**upload.stated.distributions, label: marginal})


def with_correlation(upload: Upload, pair: tuple[str, str], value: float) -> Upload:
    """States one correlation, and with it the others that are in use."""
    dataset = upload.dataset
    if dataset is None:
        raise InputError("Load the runs first, and then state their correlations.")
    names = tuple(dataset.inputs)
    in_use = dataset.copula.pairs(names) if dataset.copula else {}
    pairs = {key: r for key, r in in_use.items() if set(key) != set(pair)} | {pair: value}
    dependence = checked_dependence(pairs.items(), dataset.dependence.groups, names)
    stated_copula(dependence, dataset.inputs)  # which refuses an impossible set
    return with_stated(upload, dependence=dependence)
