"""The controls. They show `state.choices`, and ask the state for changes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core.benchmarks import BENCHMARKS
from mfpce_core.study.catalogue import TABULATED_REASON, rules_of
from mfpce_core.wording.formats import ratio_text, threshold_text

from .. import markup
from ..choices import COST_RATIOS, SAMPLES, THRESHOLDS, TOLERANCES
from ..state import State
from ..upload import with_output
from .parts import display, html, hurried, on_change, select, set_html, together, typed

RULE_NAMES = {"gauss": "Gauss (the paper's)", "clenshaw_curtis": "Clenshaw-Curtis", "leja": "Leja"}
_CORRECTIONS = {
    "Additive: HF = LF + c": "additive",
    "Scaled: HF = rho LF + c": "scaled",
    "Multiplicative: HF = c LF": "multiplicative",
    "Ignore LF": "none",
    "Automatic": "auto",
}
_SCALES: dict[str, tuple[tuple[float, ...], Callable[[float], str]]] = {
    "rt": (COST_RATIOS, ratio_text),
    "tolerance": (TOLERANCES, "{:g}".format),
    "threshold": (THRESHOLDS, threshold_text),
}
_HIGHEST_CAP = 12  # on the slider; a higher one differs little from none


def _caps(lowest: int, chosen: int | None = None) -> dict[str, int | None]:
    degrees = sorted({*range(lowest, _HIGHEST_CAP + 1), lowest if chosen is None else chosen})
    return {"automatic": None} | {str(degree): degree for degree in degrees}


class Sidebar(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, setter = state, state.setter

        def slider(field: str, label: str) -> Any:
            widget = ui.DiscreteSlider(
                label=label,
                options=[0],
                value=0,
                size="small",
                sizing_mode="stretch_width",
                margin=(8, 14, 0, 10),
                css_classes=[f"control-{field}"],
            )
            return on_change(widget, setter(field))

        def switch(field: str, label: str) -> Any:
            return on_change(ui.Switch(label=label, size="small", margin=(3, 16)), setter(field))

        sources = {b.title: name for name, b in BENCHMARKS.items()} | {"Your own runs": SAMPLES}
        self._widgets = {
            "benchmark": select("Problem", setter("benchmark"), options=sources),
            "low": select(
                "Cheap model (LF)", lambda v: state.choose(low=int(v.split()[-1])), options=[""]
            ),
            "w": slider("w", "w"),
            "q": slider("q", "q"),
            "rt": slider("rt", "Cost ratio RT"),
            "tolerance": slider("tolerance", "Tolerance"),
            "threshold": slider("threshold", "Error threshold"),
            "x": select(
                "Plot errors against",
                setter("x"),
                options={"Total cost": "cost", "HF runs": "runs"},
            ),
            "correction": select("Correction", setter("correction"), options=_CORRECTIONS),
            "rule": select("Grid points", setter("rule"), options=["gauss"]),
            "adaptive": switch("adaptive", "Adaptive refinement"),
            "monte_carlo": switch("monte_carlo", "Monte Carlo baseline"),
        }
        self._output = select(
            "Output",
            lambda name: state.edit(partial(with_output, name=name)),
            options=[""],
            css_classes=["output-menu"],
        )
        self._ratio = typed(
            state, "rt", "Or type RT", sizing_mode="stretch_width", margin=(2, 10, 4, 10)
        )
        self._load = ui.Button(
            label="Load your own runs",
            on_click=lambda _: state.choose(benchmark=SAMPLES, tab="data"),
            sizing_mode="stretch_width",
            size="small",
            margin=(0, 10, 8, 10),
        )
        hinted = ("w", "q", "rt", "tolerance", "threshold", "monte_carlo")
        self._hints = {field: html(margin=(0, 10, 6, 10)) for field in hinted}
        state.param.watch(lambda *_: self._sync(), ["choices", "own"])
        self._sync()

    def _sync(self) -> None:
        state, choices = self._state, self._state.choices
        benchmark = BENCHMARKS.get(choices.benchmark)
        own = None if benchmark or not state.own else state.own
        has_low = bool(benchmark or (own and own.has_low))
        has_levels = bool(benchmark or own)
        levels, hints = self._grid_levels() if state.pairs else self._degree_caps(has_low)
        rivals = {"visible": bool(benchmark), "disabled": bool(benchmark and benchmark.tabulated)}
        lows = enumerate(benchmark.lows if benchmark else (), start=1)
        chosen = f"{choices.benchmark} {choices.low}"
        rules = rules_of(benchmark) if benchmark else ("gauss",)
        looks: dict[str, dict[str, Any]] = {
            "low": {
                "visible": bool(benchmark),
                # The menu redraws its label only when its value changes.
                "options": {f"{k}: {m.label}": f"{choices.benchmark} {k}" for k, m in lows}
                or [chosen],
                "value": chosen,
            },
            "w": levels["w"] | {"visible": has_levels},
            "q": levels["q"] | {"visible": has_low},
            "correction": {"visible": has_low, "value": choices.correction or "auto"},
            "rule": rivals | {"options": {RULE_NAMES[rule]: rule for rule in rules}},
            "adaptive": rivals,
            "monte_carlo": rivals,
        }
        for field, (values, text) in _SCALES.items():
            looks[field] = {
                "options": {text(v): v for v in sorted({*values, getattr(choices, field)})}
            }
        hints |= {
            "rt": "What one LF run costs, as a share of one HF run.",
            "tolerance": "How far off one index may be: to stop, or for LF to stand in.",
            "threshold": "The summed error at which costs are compared.",
            "monte_carlo": f"Off for this model: {TABULATED_REASON}." * rivals["disabled"],
        }
        outputs = state.upload.outputs if own else []
        with together():
            display(self._ratio, value=ratio_text(choices.rt))
            self._load.visible = bool(benchmark)
            display(
                self._output,
                options=outputs or [""],
                value=state.upload.output if outputs else "",
                visible=len(outputs) > 1,
            )
            for field, widget in self._widgets.items():
                display(widget, **{"value": getattr(choices, field)} | looks.get(field, {}))
            for field, pane in self._hints.items():
                is_shown = hints[field] and self._widgets[field].visible
                set_html(pane, markup.hint(hints[field]) if is_shown else "")

    def _grid_levels(self) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
        pairs, chosen = self._state.pairs, self._state.choices.w
        levels: dict[str, dict[str, Any]] = {
            "w": {"label": "Grid level w", "options": {str(w): w for w, _ in pairs}},
            "q": {"label": "Level gap q", "options": {str(q): q for w, q in pairs if w == chosen}},
        }
        hints = {
            "w": "How fine the grid of runs is. Higher is more exact, and dearer.",
            "q": "HF runs only at level w - q. Higher leans more on LF.",
        }
        return levels, hints

    def _degree_caps(self, has_low: bool) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
        choices = self._state.choices
        levels: dict[str, dict[str, Any]] = {
            "w": {
                "label": "Highest LF degree w" if has_low else "Highest degree w",
                "options": _caps(1, choices.w),
            },
            "q": {
                "label": "Highest correction degree q",
                "options": _caps(0, choices.q),
            },
        }
        hints = {
            "w": "Scattered samples are fitted by regression. This caps its degree.",
            "q": "Caps the degree of the polynomial that corrects LF.",
        }
        return levels, hints

    def __panel__(self) -> Any:
        parts = [
            p
            for f, w in self._widgets.items()
            for p in (w, self._ratio if f == "rt" else None, self._hints.get(f))
            if p is not None
        ]
        parts += [hurried(self._widgets[field]) for field in ("w", "q", "rt")]
        return ui.Column(
            parts[0],
            self._load,
            self._output,
            *parts[1:],
            sizing_mode="stretch_width",
            margin=(8, 0),
        )
