"""`mfpce analyze`."""

import argparse
import sys
from pathlib import Path

from mfpce_core.doors.common import write_whole
from mfpce_core.doors.designs import fixed_toml
from mfpce_core.doors.findings import fixable_finding

from .output import add_result_options, check_destinations, check_replaceable, only_study, show
from .tables import add_table_arguments, analysed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument("--out", dest="output", help=argparse.SUPPRESS)
    add_result_options(parser)
    add = parser.add_argument
    add("--e", dest="early_stop", action="store_true", help=argparse.SUPPRESS)  # once unambiguous
    add("--fo", dest="footer", type=int, action="append", help=argparse.SUPPRESS)  # likewise
    text = "write an inputs.toml in which the inputs that can be fixed are constant"
    add("--hold", type=Path, metavar="FILE.toml", help=text)


def execute(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    whole = analysed(arguments, threshold=arguments.threshold)
    status = show(whole, arguments)
    if arguments.hold:  # last, so that a refusal does not cost the analysis
        study = only_study(whole, "--hold")
        check_replaceable(arguments.hold, text := fixed_toml(study), "Choose another name.")
        write_whole(arguments.hold, text.encode())
        print(fixable_finding(study), file=sys.stderr)
    return status
