"""Which views a shared file holds. Each is named by the values of the controls that lead to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from mfpce_core.doors.findings import ratio_text

from ..course.steps import STEPS
from ..plots.convergence import PAPER_RATIOS
from ..session.choices import COST_RATIOS, Pairs, benchmark_pairs, usable_pairs
from ..session.linking import cost_of
from ..session.session import Session

View = Mapping[str, str]  # by action, its value; in the order in which they are taken
MOST_VIEWS = 900  # of the Answer; so many take about half a minute, and two megabytes
_FEWER_RATIOS = (1 / 128, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)
_MOST_OUTPUTS = 8


@dataclass(frozen=True)
class Plan:
    views: Sequence[View]  # the first is the one that the file opens on
    note: str = ""  # says which settings were left out, if any were


def course_plan() -> Plan:
    """Returns every step at every value of its control, and the views that the steps link to."""
    views: list[View] = []
    for number, step in enumerate(STEPS, start=1):
        values = sorted(step.values, key=lambda value: value != step.start)
        views += [{"tab": "lessons", "step": str(number), "value": repr(float(v))} for v in values]
    links = (query for step in STEPS for _, query in step.links(step.start))
    # A link to a form would lead nowhere without the server.
    results = (query for query in links if "=samples" not in query and "tab=formula" not in query)
    return Plan([*views, *({"link": query} for query in results)])


def _own_ratio(session: Session, model: View) -> float:
    """Returns the RT that the page shows once this LF model has been chosen."""
    choices = session.choices
    if choices.model:
        return choices.model.cost_ratio_beside(int(model["low"]), choices.low, choices.rt)
    low, workspace = int(model["use_low"]), session.workspace
    return choices.rt if low == workspace.runs.model else cost_of(workspace, session.upload, low)


def _ratios(own: float, marks: Sequence[float]) -> list[str]:
    """A model's own RT comes first, which is how the file knows it."""
    return list(map(ratio_text, dict.fromkeys([own, *marks])))


def _pairs(session: Session) -> Pairs:
    choices = session.choices
    pairs = (
        benchmark_pairs(choices) if choices.model else session.upload.fitter(session.output).pairs
    )
    return usable_pairs(choices, pairs)


def _thinned(session: Session, n_models: int) -> tuple[Pairs, Sequence[float], str]:
    """Returns the (w, q) and the RT to keep, and a note if that is not all of them."""
    choices, pairs = session.choices, _pairs(session)
    if not session.shown.study.has_low:
        return pairs, (), ""
    gaps = range(max((q for _, q in pairs), default=0), -1, -1)
    options = [
        (COST_RATIOS, gaps[0]),
        (_FEWER_RATIOS, gaps[0]),
        *((PAPER_RATIOS, q) for q in gaps),
    ]
    for marks, most_gap in options:
        kept = tuple(each for each in pairs if each[1] <= max(most_gap, choices.q or 0))
        if n_models * len(kept) * len(_ratios(choices.rt, marks)) <= MOST_VIEWS:
            break
    left = [] if marks == COST_RATIOS else [f"RT at only {len(_ratios(choices.rt, marks))} values"]
    left += [] if kept == pairs else [f"q only up to {max(q for _, q in kept)}"]
    return kept, marks, f"To keep this file small, it has {', and '.join(left)}." if left else ""


def _models(session: Session) -> list[View]:
    """Returns each LF model, and each output, that can be chosen; the present one first."""
    choices, upload = session.choices, session.upload
    if choices.model:
        numbers = dict.fromkeys([choices.low, *range(1, len(choices.model.lows) + 1)])
        return [{"low": str(number)} for number in numbers]
    lows = dict.fromkeys([session.workspace.runs.model, *upload.models])
    outputs = list(dict.fromkeys([session.output, *upload.outputs]))[:_MOST_OUTPUTS]
    return [{"use_low": str(low), "output": name} for low in lows for name in outputs]


def _tabs(session: Session) -> Iterator[str]:
    """Yields the views that have something to show, and need nothing typed."""
    study, upload, model = session.shown.study, session.upload, session.choices.model
    yield from ("distribution", "predict", "effects", "convergence")
    if model:
        yield from ("model", "runs")
    if study.has_low:
        yield "plan"
    if len(model.lows if model else upload.models) > 1:
        yield "compare"
    if study.question.has_limit:
        yield "failure"
    if study.question.changes:
        yield "what_if"
    if not model and len(upload.outputs) > 1:
        yield "outputs"


def study_plan(session: Session) -> Plan:
    """Returns the Answer at every setting, the check of LF at every RT, and other views once."""
    choices, models = session.choices, _models(session)
    pairs, marks, note = _thinned(session, len(models))
    own: View = {"w": str(choices.w), "q": str(choices.q)} if pairs else {}
    others = ({"w": str(w), "q": str(q)} for w, q in pairs if (w, q) != (choices.w, choices.q))
    ratios = [_ratios(_own_ratio(session, model), marks) for model in models]

    def views_of(tab: str, count: int, grids: Sequence[View], every_rt: bool) -> list[View]:
        """Returns a tab's views for the first `count` models."""
        return [
            {"tab": tab, **model, **grid, "rt": rt}
            for k, model in enumerate(models[:count])
            for grid in grids
            for rt in (ratios[k] if every_rt else ratios[k][:1])
        ]

    views = views_of("overview", len(models), [own, *others], every_rt=True)
    if session.shown.study.has_low:
        views += views_of("agreement", len(models), [own], every_rt=True)
        views += views_of("discrepancy", len(models), [own], every_rt=False)
    has_outputs = not choices.model and len(session.upload.outputs) > 1
    for tab in _tabs(session):
        views += views_of(tab, len(models) if has_outputs else 1, [own], every_rt=False)
    if not pairs:
        note += " This file holds one fit, since scattered runs take long to fit again."
    if not choices.model and len(session.upload.outputs) > _MOST_OUTPUTS:
        note += f" Only {_MOST_OUTPUTS} outputs can be chosen."
    return Plan(views, note.strip())
