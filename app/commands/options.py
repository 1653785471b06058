"""Options that several subcommands share."""

import argparse
from fractions import Fraction

from mfpce_core.doors.common import check_cost_ratio
from mfpce_core.doors.studies import RULES


def parse_ratio(text: str) -> float:
    try:
        return check_cost_ratio(float(Fraction(text)))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number above 0. Write it as 0.03125 or 1/32."
        ) from None


def add_cost_ratio(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rt",
        type=parse_ratio,
        help="cost ratio: an LF run's cost divided by an HF run's, such as 1/32",
    )


def add_rule(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--rule",
        type=lambda text: text.replace("-", "_"),
        choices=RULES,
        default="gauss",
        help="quadrature rule of the grid; all but gauss are nested (default: gauss)",
    )


def add_early_stop(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--early-stop",
        action="store_true",
        help="LF is an early stop of the HF run, so its values at HF points cost nothing",
    )
