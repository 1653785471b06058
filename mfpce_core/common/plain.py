"""Results as the plain values that strict JSON can hold."""

import math
from typing import Any

import numpy as np


def without_nan(value: Any) -> Any:
    """Returns lists for tuples, Python's numbers for numpy's, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
