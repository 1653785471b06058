"""`mfpce run`."""

import argparse
import signal
import sys
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.study import (
    OUTPUTS,
    cluster_executor,
    fill_design,
    input_columns,
    load_table,
    local_executor,
    parse_command,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("design", type=Path, help="a table from mfpce design")
    add("--high", metavar="COMMAND", help="prints the HF value last, as in 'solver {x1} {x2}'")
    add("--low", metavar="COMMAND", help="prints the LF value last")
    add("--both", metavar="COMMAND", help="in place of --high: prints the LF value, then the HF")
    add("--out", type=Path, required=True, help="the run table to write")
    add(
        "--template",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="copied into each run's folder with its placeholders filled in; may be repeated",
    )
    add("--jobs", type=int, default=1, metavar="N", help="runs at once on this machine")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--timeout", type=float, metavar="SECONDS", help="time limit for each run")
    add("--retry-failed", action="store_true", help="repeat the runs that failed before")


def execute(arguments: argparse.Namespace) -> int:
    texts = {model: text for model in OUTPUTS if (text := getattr(arguments, model)) is not None}
    if not texts or {"high", "both"} <= set(texts):
        raise InputError("Give a command as --high, --low or --both; --both replaces --high.")
    design = load_table(arguments.design)
    names = [column.name for column in input_columns(design)]
    commands = {}
    for model, text in texts.items():
        commands[model] = parse_command(
            text,
            names,
            templates=arguments.template,
            timeout=arguments.timeout,
            outputs=len(OUTPUTS[model]),
        )
        if unused := [n for j, n in enumerate(names) if j not in commands[model].used_inputs]:
            print(f"mfpce: --{model} never uses {', '.join(unused)}.", file=sys.stderr)
    # A batch system's request to stop is handled like Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    address = arguments.scheduler
    try:
        with cluster_executor(address) if address else local_executor(arguments.jobs) as executor:
            rows = fill_design(
                design, commands, arguments.out, executor, retry_failed=arguments.retry_failed
            )
    except KeyboardInterrupt:
        print("mfpce: Stopped. Finished runs are kept; the same command resumes.", file=sys.stderr)
        raise
    print(f"Wrote {arguments.out}: {rows['ok']} points done, {rows['failed']} failed.")
    if rows["failed"]:
        print("See its columns reason and log. To run those points again, add --retry-failed.")
    return int(rows["failed"] > 0)
