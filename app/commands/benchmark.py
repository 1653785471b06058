"""`mfpce benchmark`."""

import argparse

from mfpce_core import benchmark
from mfpce_core.advice.verdict import TOLERANCE
from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.study.study import THRESHOLD

from .options import add_cost_ratio, add_rule
from .output import add_result_options, check_destinations, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", type=lambda text: text.lower().replace("-", "_"), choices=BENCHMARKS
    )
    parser.add_argument(
        "--low", type=int, default=1, metavar="K", help="which LF model (default: 1)"
    )
    add_result_options(parser, "level of the LF grid", "level gap: HF uses level w - q")
    add_cost_ratio(parser)
    add_rule(parser)


def execute(arguments: argparse.Namespace) -> int:
    check_destinations(arguments)
    study = benchmark(
        arguments.name,
        arguments.low,
        arguments.w,
        arguments.q,
        cost_ratio=arguments.rt,
        rule=arguments.rule,
        correction=arguments.correction,
        threshold=THRESHOLD if arguments.threshold is None else arguments.threshold,
        tolerance=TOLERANCE if arguments.tolerance is None else arguments.tolerance,
    )
    return show(study, arguments)
