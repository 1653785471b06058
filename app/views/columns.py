"""Each column's role, and each input's distribution."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from mfpce_core import Discrete, InputError
from mfpce_core.inputs.distributions import DISTRIBUTIONS
from mfpce_core.inputs.marginal import Marginal
from mfpce_core.inputs.toml_file import build_marginal, describe_marginal
from mfpce_core.tables.assumptions import of_kind
from mfpce_core.tables.markers import by_fidelity
from mfpce_core.tables.table import column_named
from mfpce_core.wording.formats import ratio_text

from .. import markup
from ..choices import number
from ..state import State
from ..upload import ROLE_NAMES, Upload, with_low_output, with_marginal, with_role, with_stated
from .parts import display, html, on_change, select, set_html, together

_PAGE, _MOST_LABELS = 12, 100  # rows and options; more would slow the page
_WHY = "The indices depend on the distributions. Each is drawn as a line over its samples."
_KINDS = {kind.replace("_", " "): kind for kind in DISTRIBUTIONS}
_FIELD_LABELS = {
    ("lognormal", "mean"): "mean of x itself",
    ("lognormal", "std"): "std of x itself",
    ("truncated_normal", "mean"): "mean, uncut",
    ("truncated_normal", "std"): "std, uncut",
}


def _number(name: str, text: str) -> float:
    try:
        return number(text)
    except (ValueError, ArithmeticError):
        raise InputError(f"{name} must be a number, as in 1500 or 0.25; not {text!r}.") from None


def _written(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_written, value))
    return value if isinstance(value, str) else f"{value:.10g}"


def _read(name: str, text: str, before: Any) -> Any:
    """A field's text, as a value of the kind that it held before."""
    if text == _written(before):
        return before
    if isinstance(before, list):
        return [_read(name, part.strip(), before[0]) for part in text.split(";") if part.strip()]
    return text if isinstance(before, str) else _number(name, text)


def _field(label: str, act: Callable[[str], None], width: int = 120) -> Any:
    return on_change(ui.TextInput(label=label, size="small", width=width, margin=(6, 4)), act)


class _Row:
    """The widgets for one column. They are reused, so that typing is never interrupted."""

    def __init__(self, state: State) -> None:
        self._state, self._name = state, ""
        self._marginal: Marginal | None = None
        self._is_drawn = False
        self._title = html(width=150, align="center")
        self._role = select(
            "Role", self._set_role, options=list(ROLE_NAMES), width=130, margin=(6, 4)
        )
        self._kind = select(
            "Distribution", self._set_kind, options=_KINDS, width=165, margin=(6, 4)
        )
        self._fields = [_field("", lambda _: self._set_fields()) for _ in range(4)]
        self._range = html(width=155, align="center")
        parts = (self._title, self._role, self._kind, *self._fields, self._range)
        self.layout = pn.FlexBox(*parts, align_items="center", css_classes=["column-row"])

    def show(self, name: str, role: str, upload: Upload) -> None:
        marginal = upload.marginal_of(name) if role == "input" else None
        is_same = self._is_drawn and (name, marginal) == (self._name, self._marginal)
        self._name, self._marginal, self._is_drawn = name, marginal, True
        self._title.object = markup.paragraphs(name)
        roles = (
            ROLE_NAMES
            if not (upload.files and upload.files.low)
            else ("input", "HF output", "status", "ignored")
        )
        display(
            self._role,
            options=list(roles),
            value=role,
            visible=bool(upload.files or upload.saved),
            disabled=bool(upload.saved),
        )
        set_html(self._range, markup.density(marginal, upload.values_of(name)) if marginal else "")
        if is_same:
            return  # what was typed stays, even if it is not yet valid
        values = describe_marginal(marginal) if marginal else {"distribution": "uniform"}
        kind = values.pop("distribution")
        if kind not in DISTRIBUTIONS:
            values = {}  # a distribution from scipy can be replaced here, but not edited
        is_labelled = isinstance(marginal, Discrete) and marginal.has_labels
        kinds = ({} if is_labelled else _KINDS) | {kind.replace("_", " "): kind}
        display(self._kind, options=kinds, value=kind, visible=marginal is not None)
        for widget, key in zip(self._fields, [*values, "", "", "", ""], strict=False):
            label = _FIELD_LABELS.get((kind, key), key)
            width = 240 if isinstance(values.get(key), list) else 120
            display(
                widget,
                label=label,
                width=width,
                value=_written(values.get(key, 0)),
                visible=bool(key),
            )

    def _set_role(self, role: str) -> None:
        self._state.edit(partial(with_role, name=self._name, role=role))

    def _set_kind(self, kind: str) -> None:
        assert self._marginal is not None
        name, marginal, self._is_drawn = self._name, self._marginal, False

        def change(upload: Upload) -> Upload:
            return with_marginal(upload, name, of_kind(kind, marginal, upload.values_of(name)))

        self._state.edit(change)

    def _set_fields(self) -> None:
        assert self._marginal is not None
        name, before = self._name, describe_marginal(self._marginal)
        keys = list(before)[1:]
        kind, texts = before["distribution"], [widget.value for widget in self._fields]

        def change(upload: Upload) -> Upload:
            fields = {
                k: _read(f"Input {name!r}: {k}", t, before[k])
                for k, t in zip(keys, texts, strict=False)
            }
            return with_marginal(
                upload, name, build_marginal(name, {"distribution": kind} | fields)
            )

        self._state.edit(change)


class ColumnsView(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._rows = state, list[_Row]()

        def menu(label: str, field: str) -> Any:
            return select(
                label, lambda v: state.edit(partial(with_stated, **{field: v})), width=190
            )

        self._menus = {
            "low_output": select(
                "Output in the LF table",
                lambda name: state.edit(partial(with_low_output, column=name)),
                width=190,
            ),
            "high_label": menu("HF rows are marked", "high_label"),
            "low_label": menu("LF rows are marked", "low_label"),
        }
        self._failure = _field("Output of a failed run", self._set_failure, width=190)
        self._dropped = _field("Rows to leave out", self._set_dropped, width=190)
        self._ratios = _field("Middle cost ratios", self._set_ratios, width=190)
        self._early_stop = on_change(
            ui.Switch(label="LF is an early stop of HF", size="small"),
            lambda value: state.edit(lambda upload: with_stated(upload, early_stop=value)),
        )
        self._pages = on_change(ui.Pagination(value=0, size="small"), lambda _: self._sync())
        self._list = pn.Column(sizing_mode="stretch_width")
        self._options = pn.FlexBox(
            *self._menus.values(),
            self._failure,
            self._dropped,
            self._ratios,
            self._early_stop,
            align_items="center",
        )
        self._layout = pn.Column(
            html(
                markup.heading("3. Check each column's role and distribution") + markup.hint(_WHY)
            ),
            *(self._list, self._pages, self._options),
            sizing_mode="stretch_width",
        )
        state.param.watch(lambda *_: self._sync(), ["upload", "own", "error"])
        self._sync()

    def _set_failure(self, text: str) -> None:
        def change(upload: Upload) -> Upload:
            value = _number("The output of a failed run", text) if text.strip() else None
            return with_stated(upload, failure_value=value)

        self._state.edit(change)

    def _set_ratios(self, text: str) -> None:
        def change(upload: Upload) -> Upload:
            ratios = tuple(_number("A cost ratio", part) for part in text.replace(";", " ").split())
            return with_stated(upload, middle_cost_ratios=ratios)

        self._state.edit(change)

    def _set_dropped(self, text: str) -> None:
        def change(upload: Upload) -> Upload:
            rows = text.replace(",", " ").split()
            if not all(map(str.isdecimal, rows)):
                raise InputError(f"Give the rows to leave out as in 7, 12; not {text!r}.")
            return with_stated(upload, drop_rows=tuple(map(int, rows)))

        self._state.edit(change)

    def _sync(self) -> None:
        upload = self._state.upload
        roles = upload.column_roles
        names = list(roles)
        pages = max(math.ceil(len(names) / _PAGE), 1)
        page = min(self._pages.value or 0, pages - 1)
        shown = names[page * _PAGE :][:_PAGE]
        self._rows += [_Row(self._state) for _ in shown[len(self._rows) :]]
        with together():
            self._layout.visible, self._options.visible = (
                bool(names),
                bool(upload.files or upload.saved),
            )
            display(self._pages, count=pages, value=page, visible=pages > 1)
            for row, name in zip(self._rows, shown, strict=False):
                row.show(name, roles[name], upload)
            if len(self._list) != len(shown):
                self._list.objects = [row.layout for row in self._rows[: len(shown)]]
            self._sync_options(upload)

    def _sync_options(self, upload: Upload) -> None:
        files, roles = upload.files, upload.roles
        outputs = [column.name for column in files.low.columns] if files and files.low else []
        column = column_named(files.main, roles.fidelity) if files and roles.fidelity else None
        labels = by_fidelity(column)[:_MOST_LABELS] if column else []
        values = {
            "low_output": next(iter(roles.outputs.get(upload.output, ())), None),
            "high_label": roles.labels[-1] if roles.labels else None,
            "low_label": roles.labels[0] if roles.labels[1:] else None,
        }
        for field, menu in self._menus.items():
            options = outputs if field == "low_output" else labels
            listed = {str(o or "none"): o for o in dict.fromkeys([*options, values[field]])}
            display(menu, options=listed, value=values[field], visible=bool(options))
        stated, failure = upload.stated, upload.stated.failure_value
        display(
            self._failure, value="" if failure is None else f"{failure:.10g}", visible=bool(files)
        )
        display(self._dropped, value=", ".join(map(str, stated.drop_rows)), visible=bool(files))
        dataset = upload.dataset
        ratios = stated.middle_cost_ratios or (dataset.middle_cost_ratios if dataset else ())
        display(
            self._ratios,
            value="; ".join(map(ratio_text, filter(None, ratios))),
            visible=bool(ratios),
        )
        display(self._early_stop, value=dataset.early_stop if dataset else stated.early_stop)

    def __panel__(self) -> Any:
        return self._layout
