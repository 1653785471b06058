"""The cost ratio, the threshold and the tolerance that an analysis is judged by."""

from numbers import Real
from typing import Any

from ..advice.verdict import check_tolerance
from ..common.cost import check_cost_ratio
from ..common.errors import InputError


def checked_criteria(cost_ratio: object, threshold: object, tolerance: object) -> dict[str, Any]:
    """Returns the criteria that are given, as fields of an `Analysis`."""
    found = {} if cost_ratio is None else {"cost_ratio": check_cost_ratio(cost_ratio)}
    if threshold is not None:
        if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
            raise InputError(f"The threshold must lie between 0 and 1, not {threshold!r}.")
        found["threshold"] = float(threshold)
    return found if tolerance is None else found | {"tolerance": check_tolerance(tolerance)}
