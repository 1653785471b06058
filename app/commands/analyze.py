"""`mfpce analyze`."""

import argparse

from mfpce_core import InputError, analyze, analyze_outputs
from mfpce_core.study import holds_several

from .output import add_result_options, check_destinations, show
from .tables import add_table_arguments, table_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    add = parser.add_argument
    add("--out", dest="output", help=argparse.SUPPRESS)
    add("--outputs", nargs="*", metavar="COLUMN", help="several outputs; all if none is named")
    text = "weigh the outputs by their variances overall, not alike"
    add("--no-standardise", dest="standardise", action="store_false", default=None, help=text)
    add_result_options(
        parser,
        "on a grid, the LF level; otherwise the highest degree of LF",
        "on a grid, HF is at level w - q; otherwise the highest degree of the correction",
    )


def execute(arguments: argparse.Namespace) -> int:
    if arguments.output and arguments.outputs is not None:
        raise InputError("Give --output for one output, or --outputs for several; not both.")
    options = table_options(arguments) | {"threshold": arguments.threshold}
    check_destinations(arguments)
    if arguments.outputs is None and (arguments.output or not holds_several(arguments.table)):
        return show(analyze(output=arguments.output, **options), arguments)
    studies = analyze_outputs(
        outputs=arguments.outputs, standardise=arguments.standardise, progress=True, **options
    )
    return show(studies, arguments)
