"""`mfpce suggest`."""

import argparse
import json
import shlex
from pathlib import Path

from mfpce_core import InputError, suggest
from mfpce_core.doors.common import file_bytes, write_whole
from mfpce_core.doors.designs import RunTable, inputs_toml, next_design
from mfpce_core.doors.studies import as_studies, with_limits

from .limits import add_limits, limits_in
from .output import add_fit_options, check_replaceable, print_safely
from .tables import add_table_arguments, analysed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    add_fit_options(parser)
    add = parser.add_argument
    add("--budget", type=float, help="the most to spend, in HF runs")
    add("--b", dest="budget", type=float, help=argparse.SUPPRESS)  # once unambiguous
    add_limits(parser, "aim the runs at")
    text = "what the runs are for (default: the limits, if any are given or stated)"
    add("--aim", choices=("indices", "limits"), help=text)
    add("--out", type=Path, help="the design to write: the runs so far, then the new points")
    add("--force", action="store_true", help="replace a file that holds other data")
    add("--fo", dest="force", action="store_true", help=argparse.SUPPRESS)  # once unambiguous
    add("--seed", type=int, default=0, help="random seed (default: 0)")
    add("--json", action="store_true", help="print one JSON object")


def execute(arguments: argparse.Namespace) -> int:
    if arguments.budget is None:
        raise InputError("Give --budget: the most to spend, in HF runs.")
    study, out, (above, below) = analysed(arguments), arguments.out, limits_in(arguments)
    study = with_limits(study, above, below)
    if above or below:  # they now stand beside those of any other outputs
        arguments.aim = arguments.aim or "limits"
    plan = suggest(
        study, arguments.budget, None, arguments.tolerance, arguments.seed, aim=arguments.aim
    )
    files, lines, dataset = dict[Path, RunTable | str](), [plan.message], as_studies(study).dataset
    if out:
        files[out] = next_design(study, plan)
        lines.append(f"Wrote {out}: the runs so far, then the new points. Give it to mfpce run.")
    if out and (dataset.assumed or (dataset.copula and dataset.copula.runs)):
        files[toml := out.with_suffix(".inputs.toml")] = inputs_toml(dataset)
        lines.append(
            f"It uses the distributions assumed so far. To change them, edit {toml} and add "
            f"--inputs {shlex.quote(str(toml))}."
        )
    for path, content in files.items():
        if not arguments.force:
            check_replaceable(path, content)
    for path, content in files.items():
        write_whole(
            path, file_bytes(path, content if isinstance(content, str) else content.to_csv())
        )
    summary = {
        "is_enough": plan.is_enough,
        "message": plan.message,
        "n_high": len(plan.x_high),
        "n_low": len(plan.x_low),
        "cost": plan.cost,
        "budgets": plan.budgets.tolist(),
        "margins": plan.margins.tolist(),
        "files": list(map(str, files)),
    }
    if plan.aimed_at:
        summary["probability"] = as_studies(study).probability().to_dict()
    print_safely(json.dumps(summary, indent=2) if arguments.json else "\n".join(lines))
    return 0
