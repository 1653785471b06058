"""From a plan of views to the file: the page's own script and styles, and its results as data."""

import base64
import gzip
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bokeh.resources import Resources
from markupsafe import Markup

from mfpce_core import InputError
from mfpce_core.doors.common import checkpoint
from mfpce_core.doors.studies import calculator_of

from ..content.pin import pinned_totals, setting_text
from ..markup.elements import page_script, static
from ..markup.templates import rendered
from ..plots.drawing import blank_figure
from ..session.actions import perform
from ..session.session import Action, Session
from ..session.shown import shown_for
from ..views.drawn import BrowserTab, drawn
from ..views.results import chart_names, charts_of
from .settings import Plan, View, course_plan, study_plan

_PARTS = re.compile(r"(?=<(?:div|tr|label|details)\b)")  # where HTML is cut, to find what repeats


@dataclass(frozen=True)
class SharedFile:
    html: str
    note: str  # says which settings were left out, if any were


@dataclass
class _Texts:
    """Keeps each text once, under a number."""

    numbers: dict[str, int] = field(default_factory=dict)

    def number(self, text: str) -> int:
        return self.numbers.setdefault(text, len(self.numbers))

    def numbered(self, texts: Iterable[str]) -> list[int]:
        return list(map(self.number, texts))


def _at(session: Session, view: View) -> Session:
    """Returns the session after a visitor has set these controls, with its result."""
    for name, value in view.items():
        is_idle = (name, value) in (
            ("use_low", str(session.workspace.runs.model)),
            ("output", session.output),
        )
        if not is_idle:
            session = perform(session, Action(name, value, str(session.choices.step)))
    if session.error:
        raise InputError(session.error)
    return replace(session, shown=shown_for(session.request), notice="")


def _entry(session: Session, view: View, texts: _Texts) -> dict[str, Any]:
    light = drawn(session, BrowserTab(has_address=True, is_ready=True))
    dark = [blank_figure(each.chart, each.text_size, True) for each in charts_of(session)]
    entry: dict[str, Any] = {
        "key": view,
        "html": texts.numbered(_PARTS.split(light["view"]["html"])),
        "figures": {"light": texts.numbered(light["figures"]), "dark": texts.numbered(dark)},
        "charts": [
            {kind: {k: texts.number(v) for k, v in part.items()} for kind, part in chart.items()}
            for chart in light["charts"]
        ],
    }
    scene, tab = session.shown.scene, session.choices.tab
    if scene and tab == "overview" and scene.study.has_indices:
        pin = {"text": setting_text(scene.study), "totals": pinned_totals(scene.study)}
        entry["pin"] = texts.number(json.dumps(pin | chart_names(session)))
    if scene and tab == "predict" and scene.study.is_bounded:
        entry["calculator"] = texts.number(json.dumps(calculator_of(scene.study)))
    return entry


def _compressed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _bokeh(component: Any) -> str:
    # Bokeh also lists the scripts of whatever extends it, as Panel does.
    files = map(Path, Resources("absolute", components=[component]).js_files)
    return next(each for each in files if each.name == f"{component}.min.js").read_text("utf-8")


def _file(title: str, session: Session, plan: Plan) -> SharedFile:
    texts, entries = _Texts(), []
    for view in plan.views:
        checkpoint()
        try:
            entries.append(_entry(_at(session, view), view, texts))
        except InputError:  # a setting that the page itself would refuse is left out
            if not entries:
                raise
    has_symbols = any(chart["typeset"] for entry in entries for chart in entry["charts"])
    data = {
        "views": entries,
        "texts": list(texts.numbers),
        "note": plan.note,
        "styles": static("sheet.css") + static("page.css"),
        "bokeh": _bokeh("bokeh"),
        "mathJax": _bokeh("bokeh-mathjax") if has_symbols else "",
    }
    packed = _compressed(json.dumps(data, separators=(",", ":"), ensure_ascii=False))
    script = Markup(page_script() + static("offline.js"))
    return SharedFile(
        str(rendered("shared.html", title=title, packed=packed, script=script)), plan.note
    )


def course_file() -> SharedFile:
    return _file("A course in sensitivity analysis", Session(), course_plan())


def _opened(session: Session) -> Session:
    """Returns it on the Answer, with no pin, and with none of the visitor's history."""
    choices = replace(session.choices, tab="overview", pin="", adaptive=False, monte_carlo=False)
    at_rest = replace(session.viewing(choices), error="", is_acting=False, busy=False, progress="")
    return _at(at_rest, {})


def study_file(session: Session) -> SharedFile:
    """Returns the file of the problem on show."""
    session = _opened(session)
    study, model = session.shown.study, session.choices.model
    title = study.dataset.labels.title or (model.title if model else study.output_label)
    return _file(title, session, study_plan(session))
