"""`mfpce design`."""

import argparse
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.study import (
    GRID_IGNORES_COPULA,
    Copula,
    Design,
    Inputs,
    design_csv,
    grid_design,
    parse_statement,
    space_filling_design,
    stated_copula,
    total_cost,
)

from .options import add_cost_ratio, add_early_stop, add_rule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", type=Path, help="inputs.toml")
    parser.add_argument("--out", type=Path, required=True, help="the CSV file to write")
    parser.add_argument("--force", action="store_true", help="replace a file that holds other data")
    add_cost_ratio(parser)
    add_early_stop(parser)
    grid = parser.add_argument_group("a sparse grid")
    grid.add_argument("--w", type=int, help="level of the LF grid")
    grid.add_argument("--q", type=int, default=0, help="HF runs at level w - q (default: 0)")
    add_rule(grid)
    scattered = parser.add_argument_group("a nested space-filling design")
    scattered.add_argument("--n-high", type=int, help="number of HF runs")
    scattered.add_argument("--n-low", type=int, help="number of LF runs (default: as many as HF)")
    scattered.add_argument("--seed", type=int, default=0, help="(default: 0)")


def execute(arguments: argparse.Namespace) -> int:
    inputs, ties = parse_statement(arguments.inputs.read_bytes(), arguments.inputs.name)
    copula = stated_copula(ties, inputs)
    design = _design(inputs, copula, arguments)
    content = design_csv(design).encode()
    # A design is filled in by hand, so the file may hold results by now.
    if arguments.out.is_file() and arguments.out.read_bytes() != content and not arguments.force:
        raise InputError(
            f"{arguments.out} already holds something else. Choose another --out, or add --force."
        )
    arguments.out.write_bytes(content)
    cost = total_cost(design.n_high, design.n_low, arguments.rt, early_stop=arguments.early_stop)
    print(
        f"Wrote {arguments.out}: {design.n_high} HF runs and {design.n_low} LF runs, "
        f"a cost of {cost:g} HF runs at RT = {arguments.rt:g}."
    )
    if copula and arguments.w is not None:
        print(GRID_IGNORES_COPULA)
    return 0


def _design(inputs: Inputs, copula: Copula | None, arguments: argparse.Namespace) -> Design:
    if arguments.w is not None and arguments.n_high is None and arguments.n_low is None:
        return grid_design(inputs, arguments.w, arguments.q, arguments.rule)
    if arguments.w is None and arguments.n_high is not None:
        n_low = arguments.n_high if arguments.n_low is None else arguments.n_low
        return space_filling_design(inputs, arguments.n_high, n_low, arguments.seed, copula)
    raise InputError("Give --w and --q for a grid, or --n-high and --n-low for scattered points.")
