"""`mfpce analyze`."""

import argparse

from .output import add_result_options, check_destinations, show
from .tables import add_table_arguments, analysed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument("--out", dest="output", help=argparse.SUPPRESS)
    add_result_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    return show(analysed(arguments, threshold=arguments.threshold), arguments)
