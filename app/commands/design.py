"""`mfpce design`."""

import argparse
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.doors.common import COST_RATIO, file_bytes, read_limited, total_cost, write_whole
from mfpce_core.doors.designs import (
    Design,
    DesignSettings,
    design_table,
    grid_design,
    space_filling_design,
)
from mfpce_core.doors.findings import say
from mfpce_core.doors.inputs import Copula, Inputs, parse_inputs, stated_copula

from .options import add_cost_ratio, add_early_stop, add_rule
from .output import check_replaceable, print_safely


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", type=Path, help="the inputs.toml that lists the distributions")
    parser.add_argument("--out", type=Path, required=True, help="the CSV file to write")
    parser.add_argument("--force", action="store_true", help="replace a file that holds other data")
    add_cost_ratio(parser)
    add_early_stop(parser)
    grid = parser.add_argument_group("a sparse grid")
    grid.add_argument("--w", type=int, help="level of the LF grid")
    grid.add_argument("--q", type=int, default=0, help="level gap: HF uses w - q (default: 0)")
    add_rule(grid)
    scattered = parser.add_argument_group("a nested space-filling design")
    scattered.add_argument("--n-high", type=int, help="number of HF runs")
    scattered.add_argument("--n-low", type=int, help="number of LF runs (default: as many as HF)")
    scattered.add_argument("--seed", type=int, default=0, help="random seed (default: 0)")


def execute(arguments: argparse.Namespace) -> int:
    inputs, dependence, notes, labels = parse_inputs(
        read_limited(arguments.inputs), arguments.inputs.name
    )
    for each in notes:
        print_safely(each.message)
    copula = stated_copula(dependence, inputs)
    design = _design(inputs, copula, arguments)
    settings = DesignSettings(inputs, dependence, arguments.rt, arguments.early_stop, labels=labels)
    table = design_table(design, settings.to_cell())
    if not arguments.force:
        check_replaceable(arguments.out, table)
    write_whole(arguments.out, file_bytes(arguments.out, table.to_csv()))
    ratio = arguments.rt or COST_RATIO
    cost = total_cost(design.n_high, design.n_low, ratio, early_stop=arguments.early_stop)
    print(
        f"Wrote {arguments.out}: {design.n_high} HF runs and {design.n_low} LF runs, "
        f"a cost of {cost:g} HF runs at RT = {ratio:g}."
    )
    if copula and arguments.w is not None:
        print(say("grid_ignores_copula"))
    return 0


def _design(inputs: Inputs, copula: Copula | None, arguments: argparse.Namespace) -> Design:
    if arguments.w is not None and arguments.n_high is None and arguments.n_low is None:
        return grid_design(inputs, arguments.w, arguments.q, arguments.rule)
    if arguments.w is None and arguments.n_high is not None:
        n_low = arguments.n_high if arguments.n_low is None else arguments.n_low
        return space_filling_design(inputs, arguments.n_high, n_low, arguments.seed, copula)
    raise InputError("Give --w and --q for a grid, or --n-high and --n-low for scattered points.")
