"""For each view of results: what makes its pieces, and the rows in which they stand."""

from collections.abc import Callable
from dataclasses import dataclass

from ..markup.elements import box
from . import low_check
from . import output as decisions
from .pieces import Pieces
from .results import (
    adaptive,
    convergence_tab,
    effects,
    model,
    next_runs,
    outputs,
    overview,
    planner,
    runs_tab,
)
from .scene import Scene


@dataclass(frozen=True)
class Tab:
    pieces: Callable[[Scene], Pieces]
    rows: tuple[tuple[str, ...], ...]  # the names of its pieces and controls, where there is room
    height: int  # of a chart, in pixels
    focus: tuple[str, ...] = ()  # labels of the menus that choose inputs


TABS = {
    "overview": Tab(
        overview,
        (
            ("pin",),
            ("bars", "decay"),
            ("e", "e_total", "pairs"),
            ("cautions",),
            ("findings",),
            ("curves",),
            ("caption",),
            ("effects", "independent"),
            ("groups", "grouped"),
            ("levels",),
            ("table", "remarks"),
        ),
        265,
    ),
    "model": Tab(model, (("about", "sketch"), ("flow", "pressure"), ("inputs", "shapes")), 300),
    "runs": Tab(runs_tab, (("focus",), ("points", "validation")), 420, ("X axis", "Y axis")),
    "agreement": Tab(
        lambda scene: low_check.agreement(scene.study),
        (("verdicts",), ("costs", "saving"), ("accuracy",), ("pairs", "caption")),
        320,
    ),
    "discrepancy": Tab(
        lambda scene: low_check.discrepancy(scene.study),
        (("fate",), ("bars", "along", "pairs")),
        340,
    ),
    "compare": Tab(
        lambda scene: low_check.compared(scene.candidates),
        (("cautions",), ("best",), ("costs",), ("table",), ("savings", "decay")),
        300,
    ),
    "plan": Tab(
        planner,
        (("advice",), ("threshold",), ("options",), ("ratios", "models"), ("caption",)),
        235,
    ),
    "effects": Tab(
        effects,
        (("findings",), ("all",), ("focus",), ("effect", "pairs"), ("table",)),
        300,
        ("Input",),
    ),
    "distribution": Tab(
        decisions.distribution,
        (("limit",), ("chance",), ("histogram", "cdf"), ("table", "caption"), ("logarithm",)),
        300,
    ),
    "failure": Tab(
        decisions.failure,
        (("limit",), ("chance",), ("drivers", "points"), ("focus",), ("table", "caption")),
        320,
        ("X axis", "Y axis"),
    ),
    "what_if": Tab(
        decisions.what_if,
        (
            ("change",),
            ("changes",),
            ("histogram", "cdf"),
            ("limit",),
            ("target",),
            ("remedy",),
            ("table", "shares"),
            ("caption",),
            ("tighten", "fix"),
            ("hold",),
        ),
        260,
    ),
    "predict": Tab(
        decisions.prediction,
        (
            ("calculator",),
            ("prediction",),
            ("caption",),
            ("points",),
            ("short",),
            ("closeness",),
            ("shortness",),
            ("formula",),
            ("copies",),
            ("export",),
        ),
        0,
    ),
    "outputs": Tab(
        outputs,
        (
            ("cautions",),
            ("together",),
            ("course",),
            ("along",),
            ("map",),
            ("table",),
            ("findings",),
        ),
        260,
    ),
    "convergence": Tab(
        convergence_tab,
        (
            ("enough",),
            ("focus and cost",),
            ("mean", "std", "total"),
            ("r2", "mare", "rms"),
            ("caption",),
        ),
        230,
        ("Input",),
    ),
    "next": Tab(
        next_runs,
        (("advice",), ("budget",), ("how",), ("forecast", "points")),
        380,
        ("X axis", "Y axis"),
    ),
    "adaptive": Tab(adaptive, (("caption",), ("e_total", "spending")), 440),
}


def pieces_of(tab: str, scene: Scene) -> Pieces:
    needs_indices = tab not in ("overview", "outputs", "model")
    is_empty = tab not in TABS or (needs_indices and not scene.study.has_indices)
    if not scene.study.is_bounded and tab in ("distribution", "failure", "what_if", "predict"):
        return {"caption": box("These runs cannot bound the output. See the note above.")}
    return {} if is_empty else TABS[tab].pieces(scene)
