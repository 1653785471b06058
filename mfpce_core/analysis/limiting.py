"""Limits as users give them: a number, or a number for each of some outputs."""

from collections.abc import Mapping, Sequence

from ..common.errors import InputError
from ..common.text import listing, matching_name
from ..decisions.limits import Limits

Limit = float | Mapping[str, float] | None
EVERY_OUTPUT = ""  # the key of a bare number among named ones


def _by_output(limit: Limit, outputs: Sequence[str]) -> dict[str, float | None]:
    if not isinstance(limit, Mapping):
        return dict.fromkeys(outputs, limit)
    found: dict[str, float | None] = dict.fromkeys(outputs, limit.get(EVERY_OUTPUT))
    for given, value in limit.items():
        if given == EVERY_OUTPUT:
            continue
        name = given if given in outputs else matching_name(str(given), outputs)
        if name is None:
            raise InputError(
                f"A limit names {given!r}, which is no output here. The outputs are "
                f"{listing(list(outputs))}."
            )
        if value is None:
            raise InputError(f"The limit of {given!r} must be a finite number, not None.")
        found[name] = value
    return found


def limits_by_output(above: Limit, below: Limit, outputs: Sequence[str]) -> dict[str, Limits]:
    """Returns the limits of each output that has any. A bare number is applied to them all."""
    upper, lower = _by_output(above, outputs), _by_output(below, outputs)
    found = {name: Limits(upper[name], lower[name]) for name in outputs}
    return {name: limits for name, limits in found.items() if limits}


def is_bare(limit: Limit) -> bool:
    """Whether it holds a number that names no output."""
    return EVERY_OUTPUT in limit if isinstance(limit, Mapping) else limit is not None
