"""`LiveStudy`: a study whose w, q and RT are parameters, for demonstrations of one's own."""

import textwrap
from dataclasses import replace
from typing import Any

import holoviews as hv
import param

from mfpce_core import Fit, InputError, Study, as_study
from mfpce_core.doors.studies import refitted

from .plots.elements import blank_plot, check_plot, plot_of
from .plots.kinds import PlotKind
from .session.choices import HIGHEST_CAP

_LINE = 90  # characters
_SLIDER = (0.001, 1.0)  # the cost ratios that a slider offers


class LiveStudy(param.Parameterized):
    """A study that follows three parameters, with plots that follow it.

    On grids, w and q are always a possible pair: setting one moves the other if it must. For
    scattered runs they cap the degrees, and None leaves those to the fit.

    Parameters
    ----------
    study : Study or Fit
        What it starts from. That is never changed.

    Examples
    --------
    >>> live = mfpce_app.LiveStudy(mf.benchmark("ishigami"))
    >>> bars = live.plot("indices")
    >>> live.w = 1
    >>> live.q, live.study.fit.label
    (1, 'SG-0-1')
    """

    w = param.Integer(None, allow_None=True, label="Grid level w")
    q = param.Integer(None, allow_None=True, label="Level gap q")
    cost_ratio = param.Number(
        1.0,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        softbounds=_SLIDER,
        step=_SLIDER[0],
        label="Cost ratio RT",
    )

    def __init__(self, study: Study | Fit, **values: Any) -> None:
        if not isinstance(study, Study | Fit):
            kind = type(study).__name__
            raise InputError(f"LiveStudy takes the study of one output, or a fit; not {kind}.")
        fitted = as_study(study)
        super().__init__(w=fitted.settings.w, q=fitted.settings.q, cost_ratio=fitted.cost_ratio)
        self._fitted, self._pairs = fitted, fitted.fitter.pairs
        for k, name in enumerate("wq"):
            levels, own = [pair[k] for pair in self._pairs], self.param[name]
            if levels:
                own.allow_None, own.bounds = False, (min(levels), max(levels))
            else:
                own.bounds, own.label = (1 - k, None), f"Highest degree {name}"
                own.softbounds = (1 - k, HIGHEST_CAP)
        self.param.update(**values)

    def __setattr__(self, name: str, value: Any) -> None:
        """Sets w and q together, so that no watcher ever sees an impossible pair."""
        pairs = getattr(self, "_pairs", ())
        if name not in ("w", "q") or not pairs:
            return super().__setattr__(name, value)
        k = "wq".index(name)
        other = getattr(self, "wq"[1 - k])
        with param.parameterized.batch_call_watchers(self):
            super().__setattr__(name, value)  # which refuses what is out of bounds
            w, q = min(pairs, key=lambda pair: (abs(pair[k] - value), abs(pair[1 - k] - other)))
            super().__setattr__("w", w)
            super().__setattr__("q", q)
        return None

    @property
    def study(self) -> Study:
        """The study at the present parameters."""
        self._fitted = refitted(self._fitted, replace(self._fitted.settings, w=self.w, q=self.q))
        return replace(self._fitted, cost_ratio=self.cost_ratio)

    @param.depends("w", "q", "cost_ratio")
    def summary(self) -> str:
        """Returns the main conclusions as plain text, such as for `panel.pane.Str`."""
        main = (each for each in self.study.findings if each.is_main)
        return "\n".join(textwrap.fill(f"{each.headline} {each.detail}", _LINE) for each in main)

    def plot(
        self, kind: PlotKind = "indices", *, inputs: str | tuple[str, str] | None = None
    ) -> Any:
        """Returns a `holoviews.DynamicMap` of one of the kinds that `plot` takes.

        At a setting that has no such plot, as q = 0 has no saving, it is empty and says why.
        """
        chosen = [inputs] if isinstance(inputs, str) else list(inputs or ())
        check_plot(self.study, kind, chosen)

        def drawn(**_: Any) -> Any:
            try:
                found = plot_of(self.study, kind, chosen)
            except InputError as refusal:
                return blank_plot(kind, str(refusal))
            # Each frame has its own ranges, since the numbers of runs change a thousandfold.
            for part in found.traverse(specs=[hv.Element]):
                part.opts(framewise=True)
            return found

        return hv.DynamicMap(drawn, streams=[hv.streams.Params(self, ["w", "q", "cost_ratio"])])
