"""`mfpce explore`."""

import argparse
from pathlib import Path

from mfpce_core.doors.common import read_limited
from mfpce_core.doors.problems import parse_problem

from .benchmark import add_problem_options, run_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "an inputs.toml with a section [model], which gives the formulas high and low"
    parser.add_argument("problem", type=Path, metavar="problem.toml", help=text)
    add_problem_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    path = arguments.problem
    return run_problem(parse_problem(read_limited(path), path.name), arguments)
