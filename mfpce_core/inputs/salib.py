"""SALib's descriptions of inputs: its problem dictionary, and its parameter file."""

import csv
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
import scipy

from ..common.errors import InputError, check_choice
from .copula import DependenceSpec, checked_dependence
from .distributions import (
    LogNormal,
    LogUniform,
    Normal,
    Triangular,
    TruncatedNormal,
    Uniform,
    Weibull,
    lognormal_moments,
)
from .marginal import Frozen, Marginal, check_inputs

_KINDS: dict[str, Callable[..., Marginal]] = {
    "unif": Uniform,
    "logunif": LogUniform,
    "norm": Normal,
    "truncnorm": lambda low, high, mean, std: TruncatedNormal(mean, std, low, high),
    "lognorm": lambda log_mean, log_std: LogNormal(*lognormal_moments(log_mean, log_std)),
    # The peak is a share of the width. With two numbers, the triangle starts at 0.
    "triang": lambda *given: _triangular(*[0.0, *given][-max(len(given), 3) :]),
    "weibull": lambda shape, scale, start=0.0: (
        Frozen(scipy.stats.weibull_min(shape, start, scale)) if start else Weibull(shape, scale)
    ),
}


def _triangular(low: float, high: float, peak: float) -> Triangular:
    return Triangular(low, low + peak * (high - low), high)


def is_problem(given: object) -> bool:
    """No distribution is a list, so inputs that are called "names" and "bounds" are no problem."""
    is_mapping = isinstance(given, Mapping) and {"names", "bounds"} <= given.keys()
    return is_mapping and isinstance(cast(Any, given)["bounds"], list | tuple | np.ndarray)


def inputs_of_problem(problem: Mapping[str, Any]) -> tuple[dict[str, Marginal], DependenceSpec]:
    names = list(map(str, problem["names"]))
    kinds = ["unif"] * len(names) if problem.get("dists") is None else list(problem["dists"])
    given = problem.get("groups")
    members = names if given is None or not len(given) else list(given)
    are_distinct = len(set(names)) == len(names)
    is_complete = all(len(each) == len(names) for each in (problem["bounds"], kinds, members))
    if not (are_distinct and is_complete):
        raise InputError(
            "A SALib problem needs different names, and bounds, a dist and a group for each."
        )
    inputs = {}
    for name, kind, bounds in zip(names, kinds, problem["bounds"], strict=True):
        check_choice(f"dist of {name!r}:", kind, tuple(_KINDS))
        try:
            inputs[name] = _KINDS[kind](*map(float, bounds))
        except InputError as error:
            raise InputError(f"Input {name!r}: {error}") from None
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"Input {name!r}: SALib's {kind} cannot have the bounds {bounds}."
            ) from None
    groups = {
        str(group): [n for n, own in zip(names, members, strict=True) if own == group]
        for group in members
    }
    return check_inputs(inputs), checked_dependence((), {} if members == names else groups, names)


def problem_in(text: str) -> dict[str, Any] | None:
    """Returns the problem in a SALib parameter file, or None for any other text.

    Each line has a name, two bounds, and perhaps a group and a dist.
    """
    filled = [line for line in text.splitlines() if line.strip(",;\t ")]
    lines = [line for line in filled if not line.lstrip().startswith("#")]
    mark = next((mark for mark in ",;\t" if all(mark in line for line in lines)), " ")
    cells = csv.reader(map(str.strip, lines), delimiter=mark, skipinitialspace=True)
    try:
        rows = [[cell.strip() for cell in row] for row in cells]
        bounds = [[float(row[1]), float(row[2])] for row in rows]
    except (ValueError, IndexError, csv.Error):
        return None
    groups = [row[3] if row[3:4] not in ([], [""], ["NA"]) else row[0] for row in rows]
    dists = [row[4] if row[4:5] not in ([], [""]) else "unif" for row in rows]
    names = [row[0] for row in rows]
    return {"names": names, "bounds": bounds, "groups": groups, "dists": dists} if rows else None
