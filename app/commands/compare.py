"""`mfpce compare`."""

import argparse
import json
from pathlib import Path

from mfpce_core import InputError, compare
from mfpce_core.doors.common import write_whole
from mfpce_core.doors.studies import check_destination

from .options import parse_ratio
from .output import add_fit_options, check_report, print_safely
from .tables import add_column_options, column_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--high", type=Path, required=True, metavar="FILE", help="the table of HF runs")
    text = "a table of runs for each LF model"
    add("--low", type=Path, nargs="+", action="extend", required=True, metavar="FILE", help=text)
    text = "each LF model's cost ratio, in the same order; or one for all (default: 1/32)"
    add("--rt", type=parse_ratio, nargs="+", action="extend", default=[], help=text)
    add_column_options(parser)
    add_fit_options(parser)
    add("--json", action="store_true", help="print one JSON object")
    add("--report", type=Path, metavar="FILE.html", help="also write a report that opens offline")
    text = "also save the best model's study, with the whole comparison"
    add("--s", dest="sheet", action="append", help=argparse.SUPPRESS)  # once unambiguous
    add("--save", type=Path, metavar="FILE.mfpce", help=text)


def execute(arguments: argparse.Namespace) -> int:
    paths, ratios = arguments.low, arguments.rt
    if len(ratios) not in (0, 1, len(paths)):
        raise InputError(f"There are {len(paths)} LF tables. Give --rt one value, or one for each.")
    check_report(arguments.report)
    if arguments.save:
        check_destination(arguments.save)
    is_distinct = len({path.stem for path in paths}) == len(paths)
    lows = {path.stem if is_distinct else str(path): path for path in paths}
    costs = dict(zip(lows, ratios * len(paths), strict=False))
    found = compare(
        arguments.high,
        lows,
        cost_ratios=costs,
        output=arguments.output,
        **column_options(arguments),
    )
    if arguments.save:
        found.save(arguments.save)
    if arguments.report:
        from ..report.sections import comparison_html

        write_whole(arguments.report, comparison_html(found, arguments.typed).encode())
    print_safely(json.dumps(found.to_dict(), indent=2) if arguments.json else str(found))
    return 0
