"""The cost ratio, the threshold and the tolerance that an analysis is judged by."""

from typing import Any

from ..advice.verdict import check_threshold, check_tolerance
from ..common.cost import check_cost_ratio


def checked_criteria(cost_ratio: object, threshold: object, tolerance: object) -> dict[str, Any]:
    """Returns the criteria that are given, as fields of an `Analysis`."""
    found = {} if cost_ratio is None else {"cost_ratio": check_cost_ratio(cost_ratio)}
    if threshold is not None:
        found["threshold"] = check_threshold(threshold)
    return found if tolerance is None else found | {"tolerance": check_tolerance(tolerance)}
