"""`mfpce suggest`."""

import argparse
import json
import shlex
from pathlib import Path

from mfpce_core import InputError, suggest
from mfpce_core.study import TOLERANCE, is_contained, next_design, next_inputs, write_whole

from .output import add_fit_options, print_safely
from .tables import add_table_arguments, analysed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    add_fit_options(parser)
    add = parser.add_argument
    add("--budget", type=float, required=True, help="the most to spend, in HF runs")
    text = f"the margin on any index that is enough (default: {TOLERANCE})"
    add("--tolerance", type=float, default=TOLERANCE, help=text)
    add("--out", type=Path, help="the design to write: the runs in hand, then the new points")
    add("--force", action="store_true", help="replace a file that holds other data")
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--json", action="store_true", help="print one JSON object")


def execute(arguments: argparse.Namespace) -> int:
    study, out = analysed(arguments), arguments.out
    plan = suggest(study, arguments.budget, tolerance=arguments.tolerance, rng=arguments.seed)
    files, lines = dict[Path, str](), [plan.message]
    if out:
        files[out] = next_design(study, plan)
        lines.append(f"Wrote {out}: the runs in hand, then the new points. Give it to mfpce run.")
    if out and (statement := next_inputs(study)):
        files[toml := out.with_suffix(".inputs.toml")] = statement
        lines.append(
            "The new points rest on what was assumed of the inputs. From now on, add "
            f"--inputs {shlex.quote(str(toml))}, which states it."
        )
    for path, text in files.items():
        if not (arguments.force or _loses_nothing(path, text)):
            raise InputError(f"{path} holds something else. Choose another --out, or add --force.")
    for path, text in files.items():
        write_whole(path, text.encode())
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
    print_safely(json.dumps(summary, indent=2) if arguments.json else "\n".join(lines))
    return 0


def _loses_nothing(path: Path, text: str) -> bool:
    return not path.is_file() or is_contained(path.read_text("utf-8", "replace"), text)
