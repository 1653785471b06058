"""A polynomial in writing: in our own syntax, as LaTeX, and for a spreadsheet."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..common.errors import InputError
from ..common.text import tex_letters
from ..fitting.fit import Fit
from ..inputs.discrete import Discrete
from ..wording.catalogue import say
from .polynomial import MOST_TERMS, Polynomial, Variable, shortest_polynomial
from .region import covered_ranges

FORMULA_TOLERANCE = 0.02  # of the output's standard deviation: about the width of a line in a plot
_LARGE = 1e6  # from here on, zeros are hard to count


@dataclass(frozen=True)
class Notation:
    number: Callable[[float], str]
    times: str
    power: str  # each of these is a pattern for `str.format`
    brackets: str
    log: str
    exp: str
    least: str
    most: str


def _plain_number(value: float) -> str:
    if abs(value) >= _LARGE:
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    return repr(float(value)).removesuffix(".0")


def _tex_number(value: float) -> str:
    mantissa, _, exponent = _plain_number(value).partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


OURS = Notation(
    _plain_number, "*", "{}^{}", "({})", "log({})", "exp({})", "max({}, {})", "min({}, {})"
)
SHEET = Notation(
    lambda value: _plain_number(value).upper(),
    "*",
    "{}^{}",
    "({})",
    "LN({})",
    "EXP({})",
    "MAX({},{})",
    "MIN({},{})",
)
_TEX = Notation(
    _tex_number,
    r" \, ",
    "{{{}}}^{{{}}}",
    "({})",
    r"\ln({})",
    r"\exp({})",
    r"\max({}, {})",
    r"\min({}, {})",
)


@dataclass(frozen=True, eq=False)
class ShortFormula:
    """A short polynomial that matches a fit. It prints as its text.

    Attributes
    ----------
    text : str
        In the syntax of typed formulas. A label is tested by its position, from 0.
    latex : str
    spreadsheet : str
        It reads the inputs, in their order, from the cells A2, B2 and so on.
    error : float
        Its RMS difference from the fit, as a share of the output's standard deviation.
    ranges : dict
        For each numeric input, the lowest and highest value at which it holds.
    symbols : dict
        Each input's name in `text`, which differs if a formula could not use its own.

    Examples
    --------
    >>> short = mf.explore("1 + 2*a^2", None, {"a": mf.Uniform(0, 1)}).formula()
    >>> short.text, short.spreadsheet
    ('1 + 2*a^2', '=1 + 2*A2^2')
    """

    text: str
    latex: str = field(repr=False)
    spreadsheet: str = field(repr=False)
    error: float
    ranges: dict[str, tuple[float, float]] = field(repr=False)
    symbols: dict[str, str] = field(repr=False)
    terms: tuple[str, ...] = field(repr=False)  # of `latex`, between which a line may break

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Writer:
    """`names` stand for the inputs; `is_label` writes the test that input j has label k."""

    notation: Notation
    names: Sequence[str]
    is_label: Callable[[int, int], str]

    def _factor(self, j: int, variable: Variable, exponent: int) -> str:
        notation = self.notation
        if variable.has_labels:
            return self.is_label(j, exponent)
        base = notation.log.format(self.names[j]) if variable.is_log else self.names[j]
        if variable.centre:
            sign = "-" if variable.centre > 0 else "+"
            base = notation.brackets.format(
                f"{base} {sign} {notation.number(abs(variable.centre))}"
            )
        return base if exponent == 1 else notation.power.format(base, exponent)

    def factors(self, polynomial: Polynomial, term: int) -> list[str]:
        pairs = enumerate(
            zip(polynomial.variables, polynomial.exponents[term].tolist(), strict=True)
        )
        return [self._factor(j, variable, k) for j, (variable, k) in pairs if k]

    def terms(self, polynomial: Polynomial) -> list[str]:
        """Returns each term with its sign."""
        found = []
        for term, value in enumerate(polynomial.coefficients.tolist()):
            factors = self.factors(polynomial, term)
            # A spreadsheet reads -A2^2 as (-A2)^2, so a first term keeps its -1.
            is_implied = abs(value) == 1 and factors and (term or value > 0)
            size = [] if is_implied else [self.notation.number(abs(value))]
            sign = ("- " if value < 0 else "+ ") if term else "-" * (value < 0)
            found.append(sign + self.notation.times.join([*size, *factors]))
        return found

    def as_output(self, fit: Fit, fitted: str) -> str:
        """Returns the output in terms of what was fitted: with no logarithm, and within bounds."""
        notation, text = self.notation, fitted
        if fit.dataset.output.transform:
            text = notation.exp.format(text)
        for pattern, bound in ((notation.least, fit.bounds.low), (notation.most, fit.bounds.high)):
            if math.isfinite(bound):
                text = pattern.format(text, notation.number(bound))
        return text


def _symbols(names: Sequence[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        symbol = "".join(each if f"x{each}".isidentifier() else "_" for each in name)
        symbol = name if symbol == name else re.sub("_+", "_", symbol).strip("_")
        symbol = symbol if symbol.isidentifier() else f"x_{symbol}"
        while symbol in found or (symbol != name and symbol in names):
            symbol += "_"
        found.append(symbol)
    return found


def _tex_text(text: str) -> str:
    """Leaves out the characters that mean something to TeX."""
    return r"\text{" + re.sub(r"[\\{}$%&#_^~<>]", " ", text) + "}"


def _tex_name(symbol: str) -> str:
    stem, _, index = symbol.strip("_").partition("_")
    letters = tex_letters(stem)
    return f"{letters}_{{{_tex_text(index)}}}" if index else letters


def sheet_writer(fit: Fit, cells: Sequence[str]) -> Writer:
    marginals = list(fit.pce.inputs.values())

    def is_label(j: int, k: int) -> str:
        label = str(marginals[j].decode(k)).replace('"', '""')
        return f'({cells[j]}&""="{label}")'

    return Writer(SHEET, cells, is_label)


def numeric_ranges(fit: Fit) -> dict[str, tuple[float, float]]:
    """Returns the range that the runs cover, for each input that has no labels."""
    columns = zip(fit.pce.inputs.items(), covered_ranges(fit).T.tolist(), strict=True)
    return {
        name: (low, high)
        for (name, marginal), (low, high) in columns
        if not (isinstance(marginal, Discrete) and marginal.has_labels)
    }


def _written(fit: Fit, polynomial: Polynomial) -> ShortFormula:
    from openpyxl.utils import get_column_letter  # slow to import, and only this needs it

    names, marginals = list(fit.pce.inputs), list(fit.pce.inputs.values())
    symbols = _symbols(names)
    ours = Writer(OURS, symbols, lambda j, k: f"({symbols[j]} == {k})")
    letters = list(map(_tex_name, symbols))
    tex = Writer(
        _TEX, letters, lambda j, k: f"[{letters[j]} = {_tex_text(str(marginals[j].decode(k)))}]"
    )
    sheet = sheet_writer(fit, [f"{get_column_letter(j + 1)}2" for j in range(len(names))])
    text, latex, cells = (
        each.as_output(fit, " ".join(each.terms(polynomial))) for each in (ours, tex, sheet)
    )
    terms, (opening, closing) = tex.terms(polynomial), tex.as_output(fit, "\n").split("\n")
    terms[0] = opening + terms[0]
    terms[-1] += closing
    return ShortFormula(
        text,
        latex,
        f"={cells}",
        polynomial.error,
        numeric_ranges(fit),
        dict(zip(names, symbols, strict=True)),
        tuple(terms),
    )


def short_formula_of(fit: Fit, tolerance: float) -> ShortFormula:
    """Refuses if no short one is within the tolerance, and says how close one comes."""
    found = fit.memo.latest(shortest_polynomial, fit, tolerance)
    if found.error <= tolerance:
        return _written(fit, found)
    may_take_log = not fit.dataset.output.transform and (fit.high_runs.y > 0).all()
    code = "formula.too_long.product" if may_take_log else "formula.too_long"
    text = say(code, most=MOST_TERMS, error=found.error**2, tolerance=100 * tolerance)
    raise InputError(str(text))
