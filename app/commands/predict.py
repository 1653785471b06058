"""`mfpce predict`."""

import argparse
import sys
from pathlib import Path

from mfpce_core import load
from mfpce_core.doors.common import file_bytes, read_limited, write_whole
from mfpce_core.doors.studies import as_studies, predictions_csv
from mfpce_core.doors.tables import read_table

from .output import check_replaceable, print_safely


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", type=Path, help="a saved study, from analyze --save or from the page")
    add("points", type=Path, help="a table with a column for each input")
    add("--out", type=Path, metavar="FILE.csv", help="the file to write (default: print the table)")
    add("--force", action="store_true", help="replace a file that holds other data")


def execute(arguments: argparse.Namespace) -> int:
    table = read_table(read_limited(arguments.points), arguments.points.name)
    text, warnings = predictions_csv(as_studies(load(arguments.study)), table)
    if arguments.out:
        if not arguments.force:
            check_replaceable(arguments.out, text)
        write_whole(arguments.out, file_bytes(arguments.out, text))
    print_safely(f"Wrote {arguments.out}." if arguments.out else text.rstrip())
    for warning in warnings:
        print(warning, file=sys.stderr)
    return 0
