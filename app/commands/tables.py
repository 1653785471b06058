"""The tables and options that `analyze` and `suggest` share."""

import argparse
from pathlib import Path
from typing import Any

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.studies import analyze_runs
from mfpce_core.doors.tables import ROLES

from .limits import limited_outputs
from .options import add_cost_ratio, add_early_stop, parse_ratio


def _role(text: str) -> tuple[str, str]:
    name, _, role = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"Write it as COLUMN=ROLE, not {text!r}.")
    return name, role.strip().lower()


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "table", type=Path, nargs="?", help="one table, with one fidelity or both; or a saved study"
    )
    for flag, who in (("--high", "HF"), ("--low", "LF")):
        text = f"the {who} runs: one table, or a file of inputs and a file of outputs"
        add(flag, type=Path, nargs="+", default=[], metavar="FILE", help=text)
    text = "the runs of a model between LF and HF; may be repeated, the cheapest first"
    add("--middle", type=Path, nargs="+", action="append", default=[], metavar="FILE", help=text)
    text = "each middle level's cost ratio to HF (default: evenly spaced on a log scale)"
    ratios: dict[str, Any] = {"type": parse_ratio, "nargs": "+", "action": "extend"}
    add("--middle-rt", default=[], metavar="RT", help=text, **ratios)
    # These were short for --output before --outputs shared its start.
    add("--o", "--ou", "--outp", "--outpu", dest="output", help=argparse.SUPPRESS)
    add("--outputs", nargs="*", metavar="COLUMN", help="several outputs; all if none is named")
    text = "in the overall indices, weight each output by its variance instead of equally"
    add("--no-standardise", dest="standardise", action="store_false", default=None, help=text)
    add("--low-output", metavar="COLUMN", help="LF's output, if it has another name")
    add("--fidelity", metavar="COLUMN", help="the column that says which model a row is from")
    add("--high-label", metavar="VALUE", help="the fidelity column's value in HF rows")
    add("--low-label", metavar="VALUE", help="the fidelity column's value in LF rows")
    add_cost_ratio(parser)
    add_column_options(parser)


def add_column_options(parser: argparse.ArgumentParser) -> None:
    """Those that `compare` takes too."""
    add = parser.add_argument
    add("--inputs", type=Path, metavar="inputs.toml", help="the inputs and their distributions")
    add("--output", metavar="COLUMN", help="the output to analyse")
    text = "what a status column holds for a run that succeeded; may be repeated"
    add("--ok-label", action="append", default=[], metavar="VALUE", help=text)
    add(
        "--failure-value",
        type=float,
        metavar="NUMBER",
        help="the output value that marks a failed run",
    )
    text = f"a column's role, if the guess is wrong: {', '.join(ROLES)}; may be repeated"
    add("--role", type=_role, action="append", default=[], metavar="COLUMN=ROLE", help=text)
    add("--drop-rows", type=int, nargs="+", default=[], metavar="ROW", help="runs to leave out")
    text = "a workbook's sheet, or arrays such as X,y; repeat it to give each file its own"
    add("--sheet", action="append", metavar="NAME", help=text)
    text = "which column has no name, if the header is one name short; repeat it for each file"
    add("--missing-name", choices=("first", "last"), action="append", help=text)
    text = (
        "rows to skip at the end (default: summary rows, such as totals); repeat it for each file"
    )
    add("--footer", type=int, action="append", metavar="ROWS", help=text)
    text = "fit the logarithm of a positive output; the indices are then the logarithm's"
    add("--log", dest="transform", action="store_const", const="log", help=text)
    add_early_stop(parser)


def analysed(arguments: argparse.Namespace, **more: Any) -> Study | Studies:
    if arguments.output and arguments.outputs is not None:
        raise InputError("Give --output for one output, or --outputs for several; not both.")
    outputs = [arguments.output] if arguments.output else arguments.outputs
    if outputs is None:  # limits that name outputs say which are wanted
        named = limited_outputs(arguments)
        outputs, is_several = named, len(named) > 1
    else:
        is_several = arguments.outputs is not None
    return analyze_runs(
        outputs=outputs,
        several=is_several,
        standardise=arguments.standardise,
        progress=True,
        **_table_options(arguments),
        **more,
    )


def _table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """As keyword arguments of `analyze`."""
    if bool(arguments.table) == bool(arguments.high):
        raise InputError("Give either one TABLE, or --high FILE and perhaps --low FILE.")
    if max(map(len, (arguments.high, arguments.low, *arguments.middle))) > 2:
        raise InputError(
            "Too many files for one model. Give one table, or two: inputs and outputs."
        )
    same = ("middle", "low_output", "fidelity", "high_label", "low_label")
    return (
        {name: getattr(arguments, name) for name in same}
        | column_options(arguments)
        | {
            "high": arguments.table or arguments.high,
            "low": arguments.low or None,
            "cost_ratio": arguments.rt,
            "middle_cost_ratios": arguments.middle_rt,
        }
    )


def column_options(arguments: argparse.Namespace) -> dict[str, Any]:
    same = "inputs failure_value drop_rows sheet ok_label missing_name footer"
    same += " w q correction transform tolerance early_stop"
    return {name: getattr(arguments, name) for name in same.split()} | {
        "roles": dict(arguments.role)
    }
