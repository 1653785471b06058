"""The inputs and their distributions, as HTML."""

from markupsafe import Markup

from mfpce_core.doors.common import Floats
from mfpce_core.doors.inputs import Inputs, Labels, Marginal, beside_samples, in_words

from ..markup.elements import NOTHING, hint, joined, table, tag

_BINS = 15
# In pixels. The picture is as high as a control, with room above and below for the line's width.
_BIN_WIDTH, _TALLEST, _BASELINE, _HEIGHT = 10, 34, 36, 37


def inputs_table(inputs: Inputs, labels: Labels) -> Markup:
    rows = [(labels.with_unit(name), *in_words(marginal)) for name, marginal in inputs.items()]
    return table(("Input", "Distribution", "Parameters"), rows)


def density(marginal: Marginal, values: Floats) -> Markup:
    """Returns a picture of the distribution as a line, over a histogram of its samples."""
    edges, seen, expected = beside_samples(marginal, values, _BINS)
    if not len(edges):
        return NOTHING
    scale = _TALLEST / max(seen.max(), expected.max())
    bars = joined(_bar(k, height) for k, height in enumerate(scale * seen))
    points = " ".join(
        f"{_BIN_WIDTH * (k + 0.5)},{_BASELINE - height:.1f}"
        for k, height in enumerate(scale * expected)
    )
    picture = tag(
        "svg",
        bars + tag("polyline", points=points),
        kind="density",
        role="img",
        aria_label="The distribution and its samples",
        width=str(_BIN_WIDTH * _BINS),
        height=str(_HEIGHT),
    )
    return picture + hint(f"{edges[0]:.4g} to {edges[-1]:.4g}")


def _bar(number: int, height: float) -> Markup:
    x, y = str(_BIN_WIDTH * number), f"{_BASELINE - height:.1f}"
    return tag("rect", x=x, y=y, width=str(_BIN_WIDTH - 1), height=f"{height:.1f}")
