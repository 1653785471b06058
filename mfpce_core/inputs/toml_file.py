"""`inputs.toml`: the inputs' names and distributions."""

import re
import tomllib
from dataclasses import MISSING, asdict, fields
from difflib import get_close_matches
from typing import Any

import scipy
import tomli_w

from ..common.decoding import decode
from ..common.errors import InputError
from ..common.text import listing
from .copula import DependenceSpec, checked_dependence, stated_copula
from .distributions import DISTRIBUTIONS, Empirical
from .marginal import Frozen, Inputs, Marginal, check_inputs

CUSTOM = "custom"
_SCIPY = "scipy."
_HEADINGS = {"correlation": "[[correlation]]", "group": "[groups]"}
_MISSPELT = 0.8  # the likeness that one wrong letter leaves in a short word
_MISSPELT_LONG = 0.88  # and in a long one, which "correction" lacks
_EXAMPLE = 'b = { distribution = "uniform", low = 5, high = 15 }'


def parse_inputs(
    data: bytes, name: str = "inputs.toml"
) -> tuple[dict[str, Marginal], DependenceSpec]:
    """The distributions, and the correlations and groups."""
    try:
        whole = tomllib.loads(decode(data, name).text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}. An input reads: {_EXAMPLE}") from None
    return inputs_in(whole, name)


def inputs_in(whole: dict[str, Any], name: str) -> tuple[dict[str, Marginal], DependenceSpec]:
    """The same, from TOML that has been parsed."""
    table = whole.get("inputs")
    if not isinstance(table, dict) or not table:
        raise InputError(f"{name} needs a line [inputs], and under it lines such as: {_EXAMPLE}")
    inputs = check_inputs({key: build_marginal(key, entry) for key, entry in table.items()})
    sections = _sections(whole, tuple(inputs), name)
    entries = _entries(sections.get("correlation", []))
    if not all(map(_is_pair, entries)):
        raise InputError(
            f"In {name}, each correlation needs a line [[correlation]], and under it "
            'between = ["a", "b"] and value = 0.5.'
        )
    pairs = [(entry["between"], entry["value"]) for entry in entries]
    dependence = checked_dependence(pairs, sections.get("group", {}), tuple(inputs))
    stated_copula(dependence, inputs)
    return inputs, dependence


def _entries(section: Any) -> list[Any]:
    """The same for [heading] and [[heading]]."""
    return section if isinstance(section, list) else [section]


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, dict) and {"between", "value"} <= set(entry)


def _sections(whole: dict[str, Any], inputs: tuple[str, ...], name: str) -> dict[str, Any]:
    """A heading that is nearly right must not leave the inputs silently independent."""
    sections: dict[str, Any] = {}
    for key, value in whole.items():
        if isinstance(value, dict | list) and (meant := _meant(_letters(key), value, inputs)):
            if meant in sections:
                raise InputError(f"{name} has two {meant} sections. Put [{key}] into the other.")
            # correlation_pairs would want it used, and correlation_old or covariance not.
            if not (key.isalpha() and (meant == "group" or _is_like_correlation(key.lower()))):
                raise InputError(
                    f"[{key}] in {name} looks like a {meant} section. Call it {_HEADINGS[meant]} "
                    "to use it, or put # before its lines to leave it out."
                )
            sections[meant] = value
    return sections


def _meant(heading: str, section: Any, inputs: tuple[str, ...]) -> str | None:
    """None for a section of the user's own, such as [correction], or a [Group] of people."""
    tables = [entry for entry in _entries(section) if isinstance(entry, dict)]
    if any(map(_is_pair, tables)):
        return "correlation"
    values = [value for table in tables for value in table.values()]
    only_words = all(isinstance(value, str) for value in values)  # such as nusselt = "Gnielinski"
    if (heading == "correlation" and values) or (heading == "correlations" and not only_words):
        return "correlation"
    if heading == "groups" and any(isinstance(value, list) for value in values):
        return "group"
    if not _relates_inputs(section, inputs):
        return None
    if _is_like_correlation(heading):
        return "correlation"
    return "group" if get_close_matches(heading, ["group", "groups"], cutoff=_MISSPELT) else None


def _is_like_correlation(heading: str) -> bool:
    close = get_close_matches(heading, ["correlation"], cutoff=_MISSPELT_LONG)
    return bool(close or re.match("cor+s?$|cor+el", heading))


def _relates_inputs(value: Any, inputs: tuple[str, ...]) -> bool:
    """Whether it holds a matrix, a list of inputs or a key for a pair of them."""
    name = f"({'|'.join(map(re.escape, inputs))})"
    if isinstance(value, dict):
        return any(
            key in ("between", "value")
            or re.fullmatch(rf"{name}[\W_]+{name}", key, re.I)
            or (key in inputs and isinstance(item, dict))
            or _relates_inputs(item, inputs)
            for key, item in value.items()
        )
    if isinstance(value, list):
        return any(isinstance(item, list) or _relates_inputs(item, inputs) for item in value)
    return bool(re.fullmatch(rf"{name}([\s,;]+{name})*", str(value), re.I))


def build_marginal(name: str, entry: Any) -> Marginal:
    """A marginal from its fields and the key `distribution`. Errors name the input."""
    if not isinstance(entry, dict) or "distribution" not in entry:
        raise InputError(f"Input {name!r} needs a distribution, as in: {_EXAMPLE}")
    given = dict(entry)
    label = str(given.pop("distribution"))
    if label.startswith(_SCIPY):
        return _from_scipy(name, label, given)
    kind = next((v for k, v in DISTRIBUTIONS.items() if _letters(k) == _letters(label)), None)
    if kind is None:
        raise InputError(
            f"Input {name!r} has the unknown distribution {label!r}. "
            f"Choose one of: {', '.join(DISTRIBUTIONS)}."
        )
    allowed = [field.name for field in fields(kind)]
    required = {field.name for field in fields(kind) if field.default is MISSING}
    if not required <= set(given) <= set(allowed):
        raise InputError(
            f"Input {name!r}: a {label} distribution takes {', '.join(allowed)}; "
            f"but it has {', '.join(given) or 'none of them'}."
        )
    try:
        return kind(**given)
    except InputError as error:
        raise InputError(f"Input {name!r}: {error}") from None


def _from_scipy(name: str, label: str, given: dict[str, Any]) -> Marginal:
    family = getattr(scipy.stats, label.removeprefix(_SCIPY), None)
    if not isinstance(family, scipy.stats.rv_continuous):
        raise InputError(f"Input {name!r}: {label!r} is no continuous distribution of scipy.stats.")
    try:
        return Frozen(family(**given))
    except (TypeError, ValueError):
        takes = ", ".join(_scipy_fields(family))
        raise InputError(f"Input {name!r}: {label} needs valid numbers for {takes}.") from None


def _scipy_fields(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def describe_marginal(marginal: Marginal) -> dict[str, Any]:
    """The inverse of `build_marginal`. A family of the user's own making is only named CUSTOM."""
    if isinstance(marginal, Frozen):
        frozen, family = marginal.distribution, marginal.distribution.dist
        label = _SCIPY + family.name
        if type(vars(scipy.stats).get(family.name)) is not type(family):
            return {"distribution": CUSTOM}
        values = dict(zip(_scipy_fields(family), frozen.args, strict=False)) | frozen.kwds
    else:
        label = next(label for label, kind in DISTRIBUTIONS.items() if isinstance(marginal, kind))
        values = asdict(marginal)
    plain = {key: list(v) if isinstance(v, tuple) else float(v) for key, v in values.items()}
    return {"distribution": label} | plain


def format_inputs(inputs: Inputs, dependence: DependenceSpec | None = None) -> str:
    return tomli_w.dumps(toml_sections(inputs, dependence or DependenceSpec()))


def toml_sections(inputs: Inputs, dependence: DependenceSpec) -> dict[str, Any]:
    sections = {
        "inputs": {name: describe_marginal(m) for name, m in inputs.items()},
        "correlation": [
            {"between": pair, "value": r} for pair, r in dependence.correlations.items()
        ],
        "groups": dict(dependence.groups),
    }
    return {key: section for key, section in sections.items() if section}


def _letters(label: str) -> str:
    return "".join(filter(str.isalpha, label.lower()))


def in_words(marginal: Marginal) -> tuple[str, str]:
    """The kind of a distribution, and its parameters."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return f"({listing([text(item) for item in value])})"
        return value if isinstance(value, str) else f"{value:.4g}"

    given = describe_marginal(marginal)
    kind = given.pop("distribution").replace("_", " ")
    if isinstance(marginal, Empirical):
        given = {"from": marginal.quantiles[0], "to": marginal.quantiles[-1]}
    return kind, ", ".join(f"{key} {text(value)}" for key, value in given.items())
