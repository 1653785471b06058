"""`mfpce run`."""

import argparse
import signal
import sys
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.doors.designs import (
    KEPT,
    MODELS,
    STOPS,
    Campaign,
    cluster_pool,
    fill_design,
    local_pool,
)
from mfpce_core.doors.tables import load_table

from .limits import add_limits, limits_in
from .options import add_cost_ratio
from .rounds import Goal, run_until


def _named(text: str) -> tuple[str, str]:
    name, _, pattern = text.partition("=")
    if not name.strip() or not pattern:
        raise argparse.ArgumentTypeError(
            rf"Write it as NAME=REGEX, such as 'lift=CL = (\S+)'; not {text!r}."
        )
    return name.strip(), pattern


def _remark(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(f"mfpce: {text}", file=sys.stderr)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("design", type=Path, help="a table from mfpce design")
    add("--high", metavar="COMMAND", help="runs HF and prints its value last: 'solver {x1} {x2}'")
    add("--low", metavar="COMMAND", help="runs LF and prints its value last")
    add("--both", metavar="COMMAND", help="replaces --high: prints the LF value, then the HF value")
    add("--out", type=Path, required=True, help="the run table to write")
    text = "a file to copy into each run's folder, with its placeholders filled in; may be repeated"
    add("--template", type=Path, action="append", default=[], metavar="FILE", help=text)
    add("--jobs", type=int, default=1, metavar="N", help="parallel runs on this machine")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--timeout", type=float, metavar="SECONDS", help="time limit for each run")
    text = "an output, and a regular expression whose group is its value; may be repeated"
    add("--read", type=_named, action="append", default=[], metavar="NAME=REGEX", help=text)
    add("--result", metavar="FILE", help="read this file in the run's folder, not what is printed")
    # These were short for --retry-failed before other options shared its start.
    add("--r", "--re", dest="retry_failed", action="store_true", help=argparse.SUPPRESS)
    add("--retry-failed", action="store_true", help="repeat the runs that failed before")
    rounds = parser.add_argument_group("suggest and run, round after round")
    text = "go on until every index is known to within this; with a limit, a share of the chance"
    rounds.add_argument("--until", type=float, metavar="TOLERANCE", help=text)
    text = "with --until: the most that all the runs may cost, in HF runs"
    rounds.add_argument("--budget", type=float, help=text)
    text = "with --until: the distributions, if the design does not carry them"
    rounds.add_argument("--inputs", type=Path, metavar="inputs.toml", help=text)
    add_limits(rounds, "with --until: settle")
    add_cost_ratio(parser)
    add("--b", dest="both", help=argparse.SUPPRESS)  # once unambiguous


def execute(arguments: argparse.Namespace) -> int:
    texts = {model: text for model in MODELS if (text := getattr(arguments, model)) is not None}
    if not texts or {"high", "both"} <= set(texts):
        raise InputError("Give a command as --high, --low or --both; --both replaces --high.")
    if len(dict(arguments.read)) < len(arguments.read):
        raise InputError("Two --read options have the same name. Give each output its own.")
    if (arguments.until is None) != (arguments.budget is None):
        raise InputError("--until and --budget go together, as in: --until 0.02 --budget 100")
    if arguments.until is None and (
        arguments.inputs or arguments.rt or arguments.above or arguments.below
    ):
        raise InputError(
            "--inputs, --rt and limits are for --until. Give them to mfpce analyze instead."
        )
    if arguments.until is not None and not (0 < arguments.until < 1 and arguments.budget > 0):
        raise InputError("--until is a margin, from 0 to 1, and --budget is above 0.")
    campaign = Campaign(
        load_table(arguments.design),
        texts,
        arguments.out,
        arguments.template,
        arguments.timeout,
        dict(arguments.read),
        arguments.result,
        arguments.retry_failed,
    )
    # A batch system's request to stop, or a closed terminal, is handled like Ctrl-C.
    for stop in STOPS:
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)
    address = arguments.scheduler
    try:
        with cluster_pool(address) if address else local_pool(arguments.jobs) as pool:
            fill = partial(
                fill_design, pool=pool, remark=cache(_remark) if arguments.until else _remark
            )  # once, not each round
            if arguments.until is None:
                rows = fill(campaign)
            else:
                goal = Goal(arguments.until, arguments.budget, *limits_in(arguments))
                rows = run_until(
                    campaign, fill, goal, arguments.jobs, arguments.inputs, arguments.rt
                )
    except KeyboardInterrupt:
        _remark(f"Stopped. {KEPT}")
        raise
    pending = f", {rows['pending']} pending" if rows["pending"] else ""
    print(f"Wrote {arguments.out}: {rows['ok']} points done, {rows['failed']} failed{pending}.")
    if rows["failed"]:
        print("Its columns reason and log say why. To repeat the failed runs, add --retry-failed.")
    return int(rows["failed"] > 0)
