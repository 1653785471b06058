"""Timing beside a baseline."""

import numpy as np


def beside(name, measure):
    """Five turns of (ours, theirs): a machine's speed drifts, so each ratio is of neighbours."""
    turns = np.array([measure() for _ in range(5)])
    (ours, theirs), ratios = np.median(turns, axis=0), turns[:, 0] / turns[:, 1]
    share, speed = (
        f"{np.median(r):.3g} ({r.min():.3g} to {r.max():.3g})" for r in (ratios, 1 / ratios)
    )
    print(
        f"{name}: {ours:.3f} s against {theirs:.3f} s; {share} of its time, {speed} of its speed",
        flush=True,
    )
