"""Which inputs matter."""

from collections.abc import Sequence

from ..analysis.analysis import Analysis
from ..analysis.sensitivity import Share
from ..common.errors import InputError
from ..expansion.effects import interactions
from ..wording.catalogue import Text, say
from ..wording.formats import share_text
from .finding import Finding, Rules, doubted, notes_on

INDICES = Rules("indices")
NEGLIGIBLE = 0.01  # of the variance
_LEAST_STATED = 0.001  # of the variance, since shares are written to three decimals
_LEAST_LOSS = 1e-6  # of the variance: a smaller bound would only quote rounding
MOST_NAMED = 4  # inputs in one sentence; more would not be read


@INDICES.add
def leading_input(analysis: Analysis) -> Finding:
    """Only what the intervals bear out is said outright."""
    first, *rest = analysis.ranked()
    is_sure = analysis.is_reliable and all(other.upper < first.lower for other in rest)
    measure = say(f"measure.{analysis.lead}")
    text = say(
        "leading_input.surely" if is_sure else "leading_input",
        name=analysis.dataset.labels.of(first.name),
        measure=measure.headline,
        meaning=measure.detail,
        share=_share_text(first),
        others=_next_inputs(analysis, rest),
        negligible=_negligible_inputs(analysis, rest),
    )
    numbers = {
        "input": first.name,
        "value": first.value,
        "lower": first.lower,
        "upper": first.upper,
    }
    return Finding("leading_input", text, numbers, is_main=True)


def _share_text(share: Share) -> str:
    return share_text(share.value, share.upper - share.lower)


def _next_inputs(analysis: Analysis, rest: Sequence[Share]) -> Text | str:
    names = [
        f"{analysis.dataset.labels.of(share.name)} ({_share_text(share)})"
        for share in rest[: MOST_NAMED - 1]
        if share.value >= NEGLIGIBLE
    ]
    if not names:
        return ""
    return say("next_inputs.one" if len(names) == 1 else "next_inputs.several", names=names)


def _negligible_inputs(analysis: Analysis, rest: Sequence[Share]) -> Text | str:
    names = [analysis.dataset.labels.of(share.name) for share in rest if share.upper < NEGLIGIBLE]
    if not (names and analysis.is_reliable):
        return ""
    if len(names) == 1:
        return say("negligible.one", limit=NEGLIGIBLE, names=names)
    if len(names) > MOST_NAMED:
        return say("negligible.many", limit=NEGLIGIBLE, count=len(names))
    return say("negligible", limit=NEGLIGIBLE, names=names)


@INDICES.add
def correlated(analysis: Analysis) -> Finding | None:
    if not analysis.fit.shapley:
        return None
    return Finding("correlated", say("correlated", why=say("why_shapley")), is_main=True)


@INDICES.add
def logarithm(analysis: Analysis) -> Finding | None:
    if not analysis.settings.transform:
        return None
    return Finding("logarithm", say("log_output"), is_main=True)


@INDICES.add
def noise(analysis: Analysis) -> Finding | None:
    if (found := analysis.fit.noise) is None:
        return None
    share = analysis.noise
    text = say(f"noise.{found.source}", **vars(share))
    return Finding("noise", text, share.to_dict(), is_main=True)


@INDICES.add
def additive(analysis: Analysis) -> Finding | None:
    if len(analysis.names) == 1 or largest_interactions(analysis):
        return None
    return Finding("additive", say("additive", output=analysis.output_label, least=_LEAST_STATED))


def largest_interactions(analysis: Analysis) -> list[tuple[tuple[str, ...], float]]:
    """Returns the sets of inputs whose joint effect shows in three decimals, the largest first."""
    found = interactions(analysis.fit.indices[analysis.series])
    return [(names, share) for names, share in found if share >= _LEAST_STATED / 2]


def fixable_finding(analysis: Analysis) -> Finding:
    """Says which inputs can be held constant. It is decided only on request."""
    try:
        found = analysis.fixable(NEGLIGIBLE)
    except InputError as error:
        return Finding("fixable", Text(str(error)))
    names = list(map(analysis.dataset.labels.of, found.names))
    if names:
        text = say("fixable", names=names, upper=max(found.total_order.upper, _LEAST_LOSS))
    elif analysis.is_reliable:
        text = say("fixable.none", tolerance=NEGLIGIBLE)
    else:
        text = say("fixable.unreliable")
    finding = Finding("fixable", text, {"inputs": found.names})
    return doubted(finding, notes_on(analysis, "indices"))
