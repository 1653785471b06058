"""Numbers as they are written in sentences and tables."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ..common.text import number_text

_SMALLEST_PERCENTAGE = 1e-4  # a smaller chance has too many zeros to read
_ALWAYS_PERCENTAGE = 0.01
_FINEST_FRACTION = 4096  # a smaller ratio reads better as a decimal
# An interval spans from so many units of the last digit to ten times as many. Fewer, and rounding
# would be a large part of it.
_LEAST_UNITS = 3
_FINEST = 3e-3  # of the output's standard deviation: finer digits interest nobody, however exact
_EXACT = 1e-5  # of that deviation too
_MOST_PLACES = 300  # which a float still holds
_PLAIN = (1e-4, 1e7)  # the sizes that read well without a power of ten


def ratio_text(cost_ratio: float) -> str:
    """As 1/32, where that is exact."""
    fraction = Fraction(cost_ratio).limit_denominator(_FINEST_FRACTION)
    is_exact = fraction.numerator == 1 and float(fraction) == cost_ratio
    return str(fraction) if is_exact else f"{cost_ratio:g}"


def threshold_text(threshold: float) -> str:
    """As 1e-3."""
    mantissa, exponent = f"{threshold:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def cost_text(cost: float) -> str:
    return f"{cost:,.1f}".removesuffix(".0")


def places_within(width: float, fewest: int = -_MOST_PLACES, most: int = _MOST_PLACES) -> int:
    """Returns the decimal places that an interval of this width supports."""
    if not 0 < width < math.inf:
        return most
    return min(max(-math.floor(math.log10(width / _LEAST_UNITS)), fewest), most)


def share_text(share: float, width: float = 0.0) -> str:
    """To three decimals; or to two, if its interval is too wide for the third to mean anything."""
    return f"{share:.{places_within(width, 2, 3)}f}"


def value_text(value: float, width: float, std: float) -> str:
    """A value of the output, to the digits that an interval of this width supports."""
    shown_width = max(width, _FINEST * std)
    if not (0 < shown_width < math.inf and math.isfinite(value)):
        return number_text(value, 5)
    places = places_within(shown_width)
    if (value := round(value, places)) == 0 and not _PLAIN[0] <= 10.0**-places <= 1:
        return "0"
    # Trailing zeros show the accuracy, so a value that is as good as exact needs none.
    is_exact = width < _EXACT * std
    if value == 0 or _PLAIN[0] <= abs(value) < _PLAIN[1]:
        digits, exponent = f"{value:z.{max(places, 0)}f}", ""
    else:
        places += math.floor(math.log10(abs(value)))
        digits, power = f"{value:.{max(places, 0)}e}".split("e")
        exponent = f"e{power}"
    if is_exact and "." in digits:
        digits = digits.rstrip("0").rstrip(".")
    return digits + exponent


def margin_text(margin: float) -> str:
    """The half-width of an interval, rounded up so that it never claims more than is known."""
    digits = 3 if margin >= 0.01 else 4
    return f"±{max(math.ceil(10**digits * margin - 1e-9), 1) / 10**digits:.{digits}f}"


def error_text(relative_mse: float) -> str:
    """A mean square error over the variance, as the RMS error over the standard deviation."""
    share = math.sqrt(relative_mse)
    return "under 0.1%" if share < 0.001 else f"{share:.1%}" if share < 0.1 else f"{share:.0%}"


def chance_text(chance: float, beside: Iterable[float] = ()) -> str:
    """As a percentage, to three digits of the chance or of its complement; or as 3.2e-7.

    Small chances that stand beside each other are written alike, so that they can be compared.
    """
    is_tiny = any(0 < each < _SMALLEST_PERCENTAGE for each in (chance, *beside))
    if is_tiny and chance < _ALWAYS_PERCENTAGE:
        return threshold_text(float(f"{chance:.2g}")) if chance else "0"
    nearest = 100 * min(chance, 1 - chance)
    places = min(2 - math.floor(math.log10(nearest)), 4) if nearest > 0 else 0
    return f"{min(chance, 1 - 1e-6) if chance < 1 else 1:.{places}%}"


def times_text(ratio: float) -> str:
    """A ratio that stands before a noun, as in "40% of" or "2.5 times" HF's."""
    if ratio < 0.005:
        return "under 1% of"
    if ratio < 1:
        return f"{ratio:.0%} of"
    return f"{ratio:.{int(ratio < 10)}f} times" if ratio < 100 else "far above"


def percent_text(share: float) -> str:
    """As a whole percentage; but one that falls short of 100% is never rounded up to it."""
    return (
        f"{math.floor(1000 * share) / 1000:.1%}" if 0.99 < share < 1 else f"{round(100 * share)}%"
    )


def saving_text(saving: Any) -> str:
    """An `Estimate` as "62% (40% to 75%)", without an interval that would only repeat it."""
    if math.isnan(saving.value):
        return "unknown"
    value, lower, upper = map(percent_text, (saving.value, saving.lower, saving.upper))
    return value if lower == upper else f"{value} ({lower} to {upper})"


def odds_text(chance: float) -> str:
    """Never better than 19 in 20, which is as much as the measured record bears out."""
    return "at least 19 in 20" if chance > 0.93 else f"{max(round(10 * chance), 1)} in 10"
