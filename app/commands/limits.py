"""The options that set limits: `--above` and `--below`, each a number or OUTPUT=NUMBER."""

import argparse
import math

from mfpce_core import InputError
from mfpce_core.doors.studies import EVERY_OUTPUT


def parse_limit(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or ("=" in text and not name.strip()):
        raise argparse.ArgumentTypeError(
            f"A limit must be a finite number, as in 85 or gain=75; not {text!r}."
        )
    return name.strip() or EVERY_OUTPUT, value


def parse_chance(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"A chance is a number, as in 1e-4 or 0.01%; not {text!r}."
        ) from None


def add_limits(parser: argparse._ActionsContainer, purpose: str) -> None:
    for side in ("above", "below"):
        parser.add_argument(
            f"--{side}",
            type=parse_limit,
            action="append",
            default=[],
            metavar="[OUTPUT=]X",
            help=f"{purpose} the chance that the output is {side} X; repeat it for other outputs",
        )


def limits_in(arguments: argparse.Namespace) -> tuple[dict[str, float] | None, ...]:
    """Returns the upper and the lower limits, as the library takes them."""
    for side in ("above", "below"):
        names = [name for name, _ in getattr(arguments, side) if name != EVERY_OUTPUT]
        if len(set(names)) < len(names):
            raise InputError(f"--{side} names one output twice. Give each a single limit.")
    return dict(arguments.above) or None, dict(arguments.below) or None


def limited_outputs(arguments: argparse.Namespace) -> list[str]:
    """Returns the outputs that the limits name."""
    names = (name for name, _ in (*arguments.above, *arguments.below))
    return [name for name in dict.fromkeys(names) if name != EVERY_OUTPUT]
