"""`mfpce benchmark`."""

import argparse

from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.study.catalogue import benchmark_source

from .options import add_cost_ratio, add_rule
from .output import add_result_options, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", type=lambda text: text.lower().replace("-", "_"), choices=BENCHMARKS
    )
    parser.add_argument("--low", type=int, default=1, metavar="K", help="LF model (default: 1)")
    add_result_options(parser, "level of the LF grid", "HF runs at level w - q")
    add_cost_ratio(parser, default=None)
    add_rule(parser)


def execute(arguments: argparse.Namespace) -> int:
    benchmark = BENCHMARKS[arguments.name]
    source = benchmark_source(benchmark, arguments.low, arguments.rule, arguments.w or 0)
    return show(source, arguments, arguments.rt or benchmark.cost_ratio)
