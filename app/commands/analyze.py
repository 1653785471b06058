"""`mfpce analyze`."""

import argparse
from pathlib import Path

from mfpce_core import InputError, analyze
from mfpce_core.study import ROLES

from .options import add_cost_ratio, add_early_stop
from .output import add_result_options, check_destinations, show


def _role(text: str) -> tuple[str, str]:
    name, _, role = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"Write it as COLUMN=ROLE, not {text!r}.")
    return name, role.strip().lower()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "table", type=Path, nargs="?", help="one table, with one fidelity or both; or a saved study"
    )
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
    text = f"a column's role, if the guess is wrong: {', '.join(ROLES)}; may be repeated"
    add("--role", type=_role, action="append", default=[], metavar="COLUMN=ROLE", help=text)
    add("--drop-rows", type=int, nargs="+", default=[], metavar="ROW", help="runs to leave out")
    text = "a workbook's sheet, or arrays such as X,y; repeat it to give each file its own"
    add("--sheet", action="append", metavar="NAME", help=text)
    add_result_options(
        parser,
        "on a grid, the LF level; otherwise the highest degree of LF",
        "on a grid, HF is at level w - q; otherwise the highest degree of the correction",
    )
    add_cost_ratio(parser, default=None)
    add_early_stop(parser)


def execute(arguments: argparse.Namespace) -> int:
    if bool(arguments.table) == bool(arguments.high):
        raise InputError("Give either one TABLE, or --high FILE and perhaps --low FILE.")
    if max(len(arguments.high), len(arguments.low)) > 2:
        raise InputError("A fidelity takes one table, or one of inputs and one of outputs.")
    check_destinations(arguments)
    study = analyze(
        arguments.table or arguments.high,
        arguments.low or None,
        arguments.inputs,
        arguments.output,
        arguments.rt,
        low_output=arguments.low_output,
        fidelity=arguments.fidelity,
        high_label=arguments.high_label,
        low_label=arguments.low_label,
        failure_value=arguments.failure_value,
        roles=dict(arguments.role),
        drop_rows=arguments.drop_rows,
        sheet=arguments.sheet,
        w=arguments.w,
        q=arguments.q,
        correction=arguments.correction,
        threshold=arguments.threshold,
        early_stop=arguments.early_stop,
    )
    return show(study, arguments)
