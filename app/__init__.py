"""The front ends of mfpce: plots, the page, the command line and the report."""

from typing import TYPE_CHECKING, Any

from .plots.kinds import PlotKind

if TYPE_CHECKING:
    from mfpce_core import Fit, Studies, Study

    from .live import LiveStudy

__all__ = ["LiveStudy", "explorer", "plot"]

# Each function imports what it needs, so that the command line does not load Panel.


def __getattr__(name: str) -> Any:
    if name != "LiveStudy":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .live import LiveStudy

    return LiveStudy


def explorer(study: "Study | Studies | Fit | None" = None) -> Any:
    """The page, to display as the last line of a notebook cell, or to serve with `.show()`.

    Parameters
    ----------
    study : Study, Studies or Fit, optional
        What the page opens on. By default, the borehole benchmark.

    Returns
    -------
    A Panel layout. Its controls never change `study` itself.

    Examples
    --------
    >>> page = mfpce_app.explorer(mf.benchmark("ishigami", low=2))
    """
    from .page import notebook_view

    return notebook_view(None if study is None else _checked(study))


def plot(
    study: "Study | Studies | Fit",
    kind: PlotKind = "indices",
    *,
    inputs: str | tuple[str, str] | None = None,
) -> Any:
    """One of the page's plots, as HoloViews elements that can be restyled and composed.

    Parameters
    ----------
    study : Study, Studies or Fit
    kind : str
        "indices", "interactions", "effect", "effects" (all at once), "histogram", "cdf",
        "decay", "convergence" (of e_T), "error" (of e),
        "costs" (error against cost), "saving", "drivers" and "failures" (with a limit),
        "runs", "agreement" (LF against HF), "validation", "groups" or "forecast" (the margin that
        further runs should buy). For correlated inputs "indices" shows Shapley effects. Several
        outputs have "indices", and "along" if ordered.
    inputs : str or pair of str, optional
        The input of "effect", or the two of "runs". By default, those that matter most.

    Returns
    -------
    holoviews.Overlay or holoviews.HeatMap
        Bars, curves and points, labelled by their series and holding the plotted numbers.

    Examples
    --------
    >>> study = mf.benchmark("borehole")
    >>> bars = mfpce_app.plot(study, "indices").opts(title="Flow")
    >>> both = bars + mfpce_app.plot(study, "decay")
    >>> bars.Bars.Total["r_w"].round(3).item()
    0.867
    """
    from .plots.elements import plot_of

    if inputs is None:
        chosen = []
    elif isinstance(inputs, tuple | list):
        chosen = [str(name) for name in inputs]
    else:
        chosen = [str(inputs)]
    return plot_of(_checked(study), kind, chosen)


def _checked(study: object) -> "Study | Studies":
    from mfpce_core import Fit, InputError, Studies, Study, as_study

    if isinstance(study, Fit):
        return as_study(study)
    if not isinstance(study, Study | Studies):
        kind = type(study).__name__
        raise InputError(f"This takes a study or a fit, as from analyze or adapt; not {kind}.")
    return study
