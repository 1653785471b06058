"""The two pictures of the advice on LF: error against cost, and the saving against RT."""

import numpy as np

from mfpce_core import Study
from mfpce_core.doors.common import Floats
from mfpce_core.doors.findings import cost_text, ratio_text, saving_text
from mfpce_core.doors.plotting import CostModel, Estimate

from .chart import (
    SERIES,
    Axis,
    Chart,
    Mark,
    Series,
    band,
    band_key,
    dots,
    key_of,
    line,
    neutral,
    turned,
)

_HIGH, _MIX = SERIES["high"].named("HF alone"), SERIES["multi"].named("Best mix with LF")
_IN_HAND, _ASKED = SERIES["adaptive"].named("The runs made so far"), neutral("Accuracy asked for")
_COMPARED = SERIES["correction"].named("Costs compared here")
_MARKER = 11  # pixels
_CHEAPEST = 1e-3  # the RT at which the saving's axis starts, unless the study's own is lower
_SAVING_RANGE = (-50.0, 105.0)  # in percent; a greater loss is just a loss
_OVERHANG = 1.3  # the factor by which the dashed level reaches past the curves


def _cost_band(errors: Floats, costs: Estimate, series: Series) -> Mark:
    return turned(band(errors, costs.lower, costs.upper, series))


def costs_chart(study: Study, model: CostModel) -> Chart:
    curves, is_measured = model.curves(study.cost_ratio), model.basis == "measured"
    pairs = (curves.high, _HIGH), (curves.mix, _MIX)
    needed = (
        model.best_of(model.high_costs(model.accuracy)),
        model.best_of(model.mixes(model.accuracy, study.cost_ratio).cost),
    )
    costs = np.concatenate([curves.high.value, curves.mix.value, [study.cost]])
    across = float(np.nanmin(costs)) / _OVERHANG, float(np.nanmax(costs)) * _OVERHANG
    levels = {model.accuracy: _COMPARED, model.asked: _ASKED}
    fit = study.fit
    tip = f"{fit.n_high:,} HF and {fit.n_low:,} LF runs, a cost of {cost_text(study.cost)}"
    legend = [key_of(_HIGH, "━"), key_of(_MIX, "━"), key_of(_IN_HAND)]
    legend += [key_of(series, "┄") for series in levels.values()]
    return Chart(
        f"What accuracy costs at RT = {ratio_text(study.cost_ratio)}: {model.basis}",
        Axis("Total cost, in HF runs", log=True, limits=across),
        Axis("Summed error of the indices" if is_measured else "Margin of an index", log=True),
        [*legend, _band_key(model)],
        boxes=[_cost_band(curves.errors, each, series) for each, series in pairs],
        lines=[line(each.value, curves.errors, series) for each, series in pairs],
        guides=[line(across, [level] * 2, series, "guide") for level, series in levels.items()],
        dots=[
            *(
                dots(cost, model.accuracy, series, f"{series.label}: {cost_text(cost)}")
                for cost, series in zip(needed, (_HIGH, _MIX), strict=True)
            ),
            dots(study.cost, model.error, _IN_HAND, tip, _MARKER),
        ],
    )


def _band_key(model: CostModel) -> tuple[str, str, str]:
    label = "Range, between measured grids" if model.basis == "measured" else "95% band"
    return band_key(_MIX, label)


def saving_chart(study: Study, model: CostModel) -> Chart:
    own = study.cost_ratio
    ratios, savings = model.savings_between(min(_CHEAPEST, own), max(1.0, own))
    value, lower, upper = (100 * each for each in (savings.value, savings.lower, savings.upper))
    now, here = model.saving(own), _IN_HAND.named(f"RT = {ratio_text(own)}")
    legend = [key_of(_MIX, "━"), key_of(here), _band_key(model)]
    guides = [line(ratios[[0, -1]], [0, 0], neutral("No saving"), "guide")]
    if (ratio := model.break_even_ratio) and ratios[0] <= ratio <= ratios[-1]:
        even = neutral(f"Break-even, {ratio:.3g}")
        guides.append(line([ratio] * 2, _SAVING_RANGE, even, "guide"))
        legend.append(key_of(even, "┊"))
    height = max(100 * now.value, _SAVING_RANGE[0])
    return Chart(
        "The saving, as LF gets dearer",
        Axis("Cost ratio, RT", log=True),
        Axis("Saving, in % of HF alone", limits=_SAVING_RANGE),
        legend,
        boxes=[band(ratios, lower, upper, _MIX)],
        lines=[line(ratios, value, _MIX)],
        guides=guides,
        dots=[dots(own, height, here, f"A saving of {saving_text(now)}", _MARKER)],
    )
