"""The inputs and their distributions, as HTML."""

from mfpce_core.common.arrays import Floats
from mfpce_core.inputs.labels import Labels
from mfpce_core.inputs.marginal import Inputs, Marginal
from mfpce_core.inputs.toml_file import in_words
from mfpce_core.tables.assumptions import beside_samples

from ..markup.elements import hint, table

_BINS = 15


def inputs_table(inputs: Inputs, labels: Labels) -> str:
    rows = [(labels.with_unit(name), *in_words(marginal)) for name, marginal in inputs.items()]
    return table(("Input", "Distribution", "Parameters"), rows)


def density(marginal: Marginal, values: Floats) -> str:
    """The distribution as a line, over a histogram of its samples."""
    edges, seen, expected = beside_samples(marginal, values, _BINS)
    if not len(edges):
        return ""
    step, scale = 10, 34 / max(seen.max(), expected.max())
    bars = "".join(
        f'<rect x="{step * k}" y="{36 - h:.1f}" width="{step - 1}" height="{h:.1f}"/>'
        for k, h in enumerate(scale * seen)
    )
    line = " ".join(f"{step * (k + 0.5)},{36 - h:.1f}" for k, h in enumerate(scale * expected))
    return (
        f'<svg class="density" role="img" aria-label="The distribution and its samples" '
        f'width="{step * _BINS}" height="37">{bars}<polyline points="{line}"/></svg>'
        + hint(f"{edges[0]:.4g} to {edges[-1]:.4g}")
    )
