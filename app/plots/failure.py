"""Charts of what drives failure: each input's share, and where the failing points lie."""

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.findings import share_text

from .chart import (
    SERIES,
    Axis,
    Chart,
    Mark,
    Series,
    boxes,
    dots,
    dots_key,
    input_axis,
    key_of,
    neutral,
    sideways,
)
from .indices import FOOTROOM, HEADROOM, MOST_INPUTS, cut_text

_FAILURE, _VARIANCE = SERIES["adaptive"].named("Share in failure"), neutral("Share of variance")
_FAILING, _ORDINARY = SERIES["adaptive"].named("Failing"), neutral("Typical").faded(0.35)
_LIKELIEST, _RUNS = (
    Series("Likeliest failure", "#8C1D40", "diamond"),
    SERIES["high"].named("HF runs"),
)
_BAR = 0.36  # of the distance between two names
_POINTS, _MOST_RUNS = 400, 300
_SPECK, _RUN, _MARKER = 4, 8, 16  # pixels


def drivers_chart(study: Study) -> Chart:
    drivers = study.failure().drivers
    of_variance = dict(zip(study.names, study.best_shares(study.lead).tolist(), strict=True))
    names = sorted(drivers, key=lambda name: -max(drivers[name], of_variance[name]))[:MOST_INPUTS]
    names.sort(key=lambda name: -drivers[name])
    labels, places = list(map(study.dataset.labels.of, names)), np.arange(len(names))

    def bars(shares: dict[str, float], series: Series, start: float) -> Mark:
        heights = [shares[name] for name in names]
        tips = [f"{label}: {share_text(each)}" for label, each in zip(labels, heights, strict=True)]
        return boxes((places + start, places + start + _BAR), (0, heights), series, tips)

    return sideways(
        Chart(
            f"What drives failure{cut_text(len(names), len(study.names))}",
            Axis("Input", names=labels),
            Axis("Share", limits=(FOOTROOM, HEADROOM)),
            [key_of(_FAILURE, "■"), key_of(_VARIANCE, "■")],
            boxes=[bars(drivers, _FAILURE, -_BAR), bars(of_variance, _VARIANCE, 0)],
        )
    )


def failures_chart(study: Study, across: str, up: str) -> Chart:
    """Returns typical points and failing ones, with the runs, in the plane of two inputs."""
    found, failing = study.failure(), study.requirement().failing_points(_POINTS)
    point = {name: study.inputs[name].encode([found.point[name]], name) for name in (across, up)}
    j, k = study.names.index(across), study.names.index(up)
    typical, runs = study.distribution.points[:_POINTS], study.fit.high_runs.x[:_MOST_RUNS]
    many, one = _FAILING, _LIKELIEST
    if not found.chance.value:
        many, one = many.named("Nearest to failing"), one.named("The nearest")
    marks = [
        dots(typical[:, j], typical[:, k], _ORDINARY, _ORDINARY.label, _SPECK),
        dots(failing[across], failing[up], many, many.label, _SPECK, 0.5),
        dots(runs[:, j], runs[:, k], _RUNS, "An HF run", _RUN, 0),
        dots(point[across], point[up], one, one.label, _MARKER),
    ]
    x, y = (input_axis(study.dataset.labels.with_unit(k), study.inputs[k]) for k in (across, up))
    return Chart("Where it fails", x, y, list(map(dots_key, marks)), dots=marks)
