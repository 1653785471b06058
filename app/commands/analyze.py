"""`mfpce analyze`."""

import argparse
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.inputs.toml_file import parse_inputs
from mfpce_core.study.catalogue import sample_source
from mfpce_core.tables.files import gather
from mfpce_core.tables.roles import Roles, guess_roles
from mfpce_core.tables.samples import samples_of

from .options import add_cost_ratio, add_early_stop, load_table
from .output import add_result_options, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, nargs="?", help="one table, with one fidelity or both")
    for flag, who in (("--high", "HF"), ("--low", "LF")):
        text = f"the {who} runs: one table, or a file of inputs and a file of outputs"
        add(flag, type=Path, nargs="+", default=[], metavar="FILE", help=text)
    add("--inputs", type=Path, metavar="inputs.toml", help="the inputs and their distributions")
    add("--output", metavar="COLUMN", help="the output to analyse")
    add("--low-output", metavar="COLUMN", help="LF's output, if it has another name")
    add("--fidelity", metavar="COLUMN", help="the column that says which model a row is from")
    add("--high-label", metavar="VALUE", help="its value in HF rows")
    add("--low-label", metavar="VALUE", help="its value in LF rows")
    add("--failure-value", type=float, metavar="NUMBER", help="the output of a failed run")
    add_result_options(
        parser,
        "on a grid, the LF level; otherwise the highest degree of LF",
        "on a grid, HF is at level w - q; otherwise the highest degree of the correction",
    )
    add_cost_ratio(parser)
    add_early_stop(parser)


def execute(arguments: argparse.Namespace) -> int:
    if bool(arguments.table) == bool(arguments.high):
        raise InputError("Give either one TABLE, or --high FILE and perhaps --low FILE.")
    path = arguments.inputs
    stated = parse_inputs(path.read_bytes(), path.name) if path else {}
    high, low = arguments.high or [arguments.table], arguments.low
    files = gather([*map(load_table, high)], [*map(load_table, low)], tuple(stated))
    given = Roles(
        inputs=tuple(stated),
        high_output=arguments.output,
        low_output=arguments.low_output,
        fidelity=arguments.fidelity,
        high_label=arguments.high_label,
        low_label=arguments.low_label,
        failure_value=arguments.failure_value,
    )
    roles, notes = guess_roles(files, given)
    source = sample_source(samples_of(files, roles, stated), notes, arguments.early_stop)
    return show(source, arguments, arguments.rt)
