"""`mfpce benchmark`."""

import argparse

from mfpce_core.doors.problems import BENCHMARKS, Benchmark
from mfpce_core.doors.studies import problem_study

from .options import add_cost_ratio, add_rule
from .output import add_result_options, check_destinations, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", type=lambda text: text.lower().replace("-", "_"), choices=BENCHMARKS
    )
    add_problem_options(parser)


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--low", type=int, default=1, metavar="K", help="which LF model (default: 1)"
    )
    add_result_options(parser, "level of the LF grid", "level gap: HF uses level w - q")
    add_cost_ratio(parser)
    add_rule(parser)


def execute(arguments: argparse.Namespace) -> int:
    return run_problem(BENCHMARKS[arguments.name], arguments)


def run_problem(problem: Benchmark, arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    options = ("low", "w", "q", "rt", "rule", "correction", "threshold", "tolerance")
    return show(problem_study(problem, *(getattr(arguments, key) for key in options)), arguments)
