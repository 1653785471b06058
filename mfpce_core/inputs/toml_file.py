"""`inputs.toml`: the inputs' names and distributions."""

import math
import tomllib
from dataclasses import MISSING, asdict, fields
from difflib import get_close_matches
from typing import Any, NamedTuple

import scipy
import tomli_w

from ..common.decoding import decode
from ..common.errors import InputError
from ..common.text import listing, matching_name, number_text
from ..wording.notes import Note, note
from .copula import DependenceSpec, checked_dependence, stated_copula
from .discrete import Constant
from .distributions import DISTRIBUTIONS, Empirical
from .labels import Labels
from .marginal import Frozen, Inputs, Marginal, check_inputs
from .salib import inputs_of_problem, problem_in

CUSTOM, CONSTANT = "custom", "constant"
_SCIPY = "scipy."
_TEXTS = ("label", "unit")
_MISSPELT = 0.8  # the likeness that one wrong letter leaves in a short word
_EXAMPLE = 'b = { distribution = "uniform", low = 5, high = 15 }'


class InputsFile(NamedTuple):
    distributions: dict[str, Marginal]
    dependence: DependenceSpec
    notes: tuple[Note, ...] = ()
    labels: Labels = Labels()


def parse_inputs(data: bytes, name: str = "inputs.toml") -> InputsFile:
    """An `inputs.toml`, or a parameter file of SALib."""
    text = decode(data, name).text
    try:
        return inputs_in(tomllib.loads(text), name)
    except tomllib.TOMLDecodeError as error:
        if problem := problem_in(text):
            return InputsFile(*inputs_of_problem(problem))
        raise InputError(f"{name} is not valid TOML: {error}. An input reads: {_EXAMPLE}") from None


def inputs_in(sections: dict[str, Any], name: str) -> InputsFile:
    """A section is ours if it has our heading, or nearly, and our form. Any other gets a note."""
    table = sections.get("inputs")
    if not isinstance(table, dict) or not table:
        raise InputError(f"{name} needs a line [inputs], and under it lines such as: {_EXAMPLE}")
    inputs = check_inputs({key: build_marginal(key, entry) for key, entry in table.items()})
    labels = _labels_in(sections)
    pairs, groups, notes = [], dict[str, Any](), []
    for heading, section in sections.items():
        entries = section if isinstance(section, list) else [section]
        if heading == "outputs" and isinstance(section, dict) and all(map(labels.entry, section)):
            continue
        if heading == "inputs" or not (section and all(isinstance(e, dict) for e in entries)):
            continue
        are_pairs = all({"between", "value"} <= entry.keys() for entry in entries)
        values = [value for entry in entries for value in entry.values()]
        lists = [value for value in values if isinstance(value, list)]
        members = (matching_name(str(item), list(inputs)) for items in lists for item in items)
        if are_pairs and _is_near(heading, "correlation"):
            pairs += [(entry["between"], entry["value"]) for entry in entries]
        elif _is_near(heading, "groups") and len(lists) == len(values) and any(members):
            groups |= {key: value for entry in entries for key, value in entry.items()}
        else:
            # Correlations in another form must not leave the inputs silently independent.
            has_matrix = any(isinstance(item, list) for items in lists for item in items)
            has_numbers = not all(isinstance(value, str) for value in values)
            is_meant = are_pairs or has_matrix or (_is_near(heading, "correlation") and has_numbers)
            code = "unused_section.correlation" if is_meant else "unused_section"
            notes.append(note(code, heading=heading, file=name))
    dependence = checked_dependence(pairs, groups, tuple(inputs))
    stated_copula(dependence, inputs)
    return InputsFile(inputs, dependence, tuple(notes), labels)


def _labels_in(sections: dict[str, Any]) -> Labels:
    """What is not in our form may be another program's, and is passed over."""
    outputs, title = sections.get("outputs"), sections.get("title")
    entries = {**(outputs if isinstance(outputs, dict) else {}), **sections["inputs"]}
    tables = {name: entry for name, entry in entries.items() if isinstance(entry, dict)}
    labels = {name: str(entry["label"]) for name, entry in tables.items() if "label" in entry}
    units = {name: str(entry["unit"]) for name, entry in tables.items() if "unit" in entry}
    minima, maxima = (
        {
            name: float(entry[key])
            for name, entry in tables.items()
            if _is_bound(sections, name, entry.get(key))
        }
        for key in ("min", "max")
    )
    limits = [_limits_in(sections, tables, key) for key in ("fails_above", "fails_below")]
    return Labels(title if isinstance(title, str) else "", labels, units, minima, maxima, *limits)


def _limits_in(sections: dict[str, Any], tables: dict[str, Any], key: str) -> dict[str, float]:
    given = {name: entry[key] for name, entry in tables.items() if key in entry}
    for name, value in given.items():
        if not _is_bound(sections, name, value):
            raise InputError(f"Output {name!r} needs a finite number for {key}, not {value!r}.")
    return {name: float(value) for name, value in given.items()}


def _is_bound(sections: dict[str, Any], name: str, value: object) -> bool:
    is_number = (
        isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    )
    return is_number and name not in sections["inputs"]


def _is_near(heading: str, ours: str) -> bool:
    """Cut short, or with a slip of the hand. With another word, as correlation_old, it is not."""
    word = heading.lower()
    is_start = len(word) > 2 and ours.startswith(word.removesuffix("s"))
    is_slip = word[:2] == ours[:2] and bool(get_close_matches(word, [ours], cutoff=_MISSPELT))
    return word.isalpha() and (is_start or is_slip)


def build_marginal(name: str, entry: Any) -> Marginal:
    """A marginal from its fields and the key `distribution`. Errors name the input."""
    if not isinstance(entry, dict) or "distribution" not in entry:
        raise InputError(f"Input {name!r} needs a distribution, as in: {_EXAMPLE}")
    given = {key: value for key, value in entry.items() if key not in _TEXTS}
    label = str(given.pop("distribution"))
    if label.startswith(_SCIPY):
        return _from_scipy(name, label, given)
    if _letters(label) == CONSTANT and list(given) != ["value"]:
        raise InputError(f"Input {name!r}: a constant takes one value, as in value = 80.")
    if _letters(label) == CONSTANT:
        return Constant(given["value"])
    kind = next((v for k, v in DISTRIBUTIONS.items() if _letters(k) == _letters(label)), None)
    if kind is None:
        raise InputError(
            f"Input {name!r} has the unknown distribution {label!r}. "
            f"Choose one of: {', '.join(DISTRIBUTIONS)}, {CONSTANT}."
        )
    allowed = [field.name for field in fields(kind)]
    required = {field.name for field in fields(kind) if field.default is MISSING}
    if not required.issubset(given) or not set(given).issubset(allowed):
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
        raise InputError(f"Input {name!r}: {label!r} is not a continuous scipy.stats distribution.")
    try:
        return Frozen(family(**given))
    except (TypeError, ValueError):
        takes = ", ".join(_scipy_fields(family))
        raise InputError(f"Input {name!r}: {label} needs valid numbers for {takes}.") from None


def _scipy_fields(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def describe_marginal(marginal: Marginal) -> dict[str, Any]:
    """The inverse of `build_marginal`. A family of the user's own making is only named CUSTOM."""
    if isinstance(marginal, Constant):
        return {"distribution": CONSTANT, "value": marginal.value}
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


def format_inputs(
    inputs: Inputs, dependence: DependenceSpec | None = None, labels: Labels | None = None
) -> str:
    return tomli_w.dumps(toml_sections(inputs, dependence or DependenceSpec(), labels or Labels()))


def toml_sections(inputs: Inputs, dependence: DependenceSpec, labels: Labels) -> dict[str, Any]:
    others = (name for name in labels.names if name not in inputs)
    pairs = [{"between": pair, "value": r} for pair, r in dependence.correlations.items()]
    sections = {
        "title": labels.title,
        "inputs": {name: describe_marginal(m) | labels.entry(name) for name, m in inputs.items()},
        "outputs": {name: labels.entry(name) for name in others},
        "correlation": pairs,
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
        return value if isinstance(value, str) else number_text(value)

    given = describe_marginal(marginal)
    kind = given.pop("distribution").replace("_", " ")
    if isinstance(marginal, Empirical):
        given = {"from": marginal.quantiles[0], "to": marginal.quantiles[-1]}
    return kind, ", ".join(f"{key} {text(value)}" for key, value in given.items())
