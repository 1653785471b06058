"""The problem, the LF model, w, q and RT; the rarer settings, folded; and the downloads."""

import math

from markupsafe import Markup

from mfpce_core import Study
from mfpce_core.doors.common import VERSION
from mfpce_core.doors.findings import ratio_text
from mfpce_core.doors.problems import BENCHMARKS, CUSTOM_NAME
from mfpce_core.doors.studies import revealed, rules_of

from ..markup.controls import button, entry, folded, link, row, select, slider
from ..markup.elements import NOTHING, heading, hint, joined, tag
from ..session.choices import (
    AUTOMATIC,
    COST_RATIOS,
    HIGHEST_CAP,
    SAMPLES,
    TOLERANCES,
    Choices,
    Pairs,
    benchmark_pairs,
    usable_pairs,
)
from ..session.session import Session
from ..session.shown import Shown

RULE_NAMES = {"gauss": "Gauss (the paper's)", "clenshaw_curtis": "Clenshaw-Curtis", "leja": "Leja"}
_CORRECTIONS = {
    "additive": "Additive: HF = LF + c",
    "scaled": "Scaled: HF = ρ LF + c",  # noqa: RUF001
    "multiplicative": "Multiplicative: HF = c LF",
    "none": "Ignore LF",
    "auto": "Automatic",
}
_DOWNLOADS = ("report.html", "study.mfpce", "indices.csv", "coefficients.csv", "convergence.csv")


def sidebar(session: Session) -> Markup:
    choices, upload = session.choices, session.upload
    benchmark = choices.model
    problems = {name: each.title for name, each in BENCHMARKS.items()} | {
        SAMPLES: "Your own runs",
        CUSTOM_NAME: "Your own formula",
    }
    parts = {"title models": heading("Models")}
    parts["problem"] = select("Problem", "benchmark", problems, choices.benchmark)
    if benchmark:
        parts["problem"] += hint(benchmark.summary)
        query = f"benchmark={SAMPLES}&tab=data"
        parts["load"] = link("Load your own runs", query, "benchmark", SAMPLES, kind="button")
        lows = {str(k): f"{k}: {low.label}" for k, low in enumerate(benchmark.lows, start=1)}
        if lows:
            parts["low"] = select("Cheap model (LF)", "low", lows, str(choices.low))
            parts["low"] += hint("LF (low fidelity) approximates the expensive model, HF.")
        parts["title fit"] = heading("Runs")
        parts |= _grid_levels(choices, benchmark_pairs(choices), has_low=bool(lows))
    elif len(upload.outputs) > 1:
        assert upload.dataset is not None
        outputs = {name: upload.dataset.labels.of(name) for name in upload.outputs}
        parts["output"] = select("Output", "output", outputs, session.output)
    if session.output:
        fitter = upload.fitter(session.output)
        pairs, has_low = fitter.pairs, len(fitter.dataset.levels) > 1
        parts["title fit"] = heading("Runs" if pairs else "Fit")
        parts |= _grid_levels(choices, pairs, has_low) if pairs else _degree_caps(choices, has_low)
    parts["title cost"] = heading("Cost")
    parts["rt"] = _cost_ratio(choices.rt)
    if session.shown.scene:
        unpin = button("Unpin", "pin") if choices.pin else NOTHING
        parts["pin"] = row(button("Pin this setting", "pin_this"), unpin, kind="")
    parts["more"] = folded("More settings", _more_settings(choices, session.shown), "served")
    parts["downloads"] = _downloads(session.shown.study) if session.shown.scene else NOTHING
    parts["version"] = hint(f"mfpce {VERSION}")
    boxes = (tag("div", html, kind=f"side-{key}", data_arg=key) for key, html in parts.items())
    return tag("aside", joined(boxes), aria_label="Settings")


def _choice(label: str, key: str, values: list[int | None], value: int | None) -> Markup:
    texts = [AUTOMATIC if each is None else str(each) for each in values]
    position = values.index(value) if value in values else 0
    return slider(label, key, texts, position, texts[position])


def _grid_levels(choices: Choices, pairs: Pairs, has_low: bool) -> dict[str, Markup]:
    pairs = usable_pairs(choices, pairs)
    w = _choice("Grid level w", "w", [*sorted({w for w, _ in pairs})], choices.w)
    parts = {"w": w + hint("A higher level is more accurate, and needs more runs.")}
    if has_low and (gaps := sorted(q for w, q in pairs if w == choices.w)):
        q = _choice("Level gap q", "q", [*gaps], choices.q)
        parts["q"] = q + hint("HF uses the lower level w - q.")
    return parts


def _degree_caps(choices: Choices, has_low: bool) -> dict[str, Markup]:
    def cap(label: str, key: str, lowest: int, value: int | None) -> Markup:
        degrees = sorted({*range(lowest, HIGHEST_CAP + 1), value or lowest})
        return _choice(label, key, [None, *degrees], value)

    w = cap("Highest LF degree w" if has_low else "Highest degree w", "w", 1, choices.w)
    parts = {"w": w + hint("The regression uses polynomials up to this degree.")}
    if has_low:
        parts["q"] = cap("Highest correction degree q", "q", 0, choices.q)
    return parts


def _cost_ratio(ratio: float) -> Markup:
    """The slider's scale is fixed. A typed value stands at the nearest mark."""
    nearest = min(COST_RATIOS, key=lambda mark: abs(math.log(mark / ratio)))
    marks = list(map(ratio_text, COST_RATIOS))
    return (
        slider("Cost ratio RT", "rt", marks, COST_RATIOS.index(nearest), ratio_text(ratio))
        + hint("LF run cost ÷ HF run cost.")
        + entry("Or type RT", "rt", ratio_text(ratio), "typed")
    )


def _more_settings(choices: Choices, shown: Shown) -> Markup:
    tolerances = [f"{each:g}" for each in sorted({*TOLERANCES, choices.tolerance})]
    html = select("Tolerance", "tolerance", tolerances, f"{choices.tolerance:g}")
    html += hint("The error you accept in any index. It decides if the runs, or LF alone, suffice.")
    if shown.scene and shown.study.has_low:
        barred = () if shown.can_divide else ("multiplicative",)
        chosen = choices.correction or "auto"
        html += select("Correction", "correction", _CORRECTIONS, chosen, barred=barred)
    benchmark = choices.model
    if benchmark and len(rules := rules_of(benchmark)) > 1:
        html += select("Grid points", "rule", {r: RULE_NAMES[r] for r in rules}, choices.rule)
    return html


def _downloads(study: Study) -> Markup:
    buttons = (button(name.partition(".")[0].title(), "download", name) for name in _DOWNLOADS)
    about = hint(f"One file that opens offline, with these sliders. {revealed(study)}")
    share = folded("Share", about + button("Write the file", "share", kind="primary"))
    return tag("div", heading("Download") + row(*buttons, kind="") + share, kind="served")
