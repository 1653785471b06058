"""`inputs.toml`: the inputs' names and distributions."""

import tomllib
from dataclasses import MISSING, asdict, fields
from typing import Any

import tomli_w

from ..common.decoding import decode
from ..common.errors import InputError
from .distributions import DISTRIBUTIONS, Inputs, Marginal, check_inputs

_EXAMPLE = 'b = { distribution = "uniform", low = 5, high = 15 }'


def parse_inputs(data: bytes, name: str = "inputs.toml") -> dict[str, Marginal]:
    try:
        table = tomllib.loads(decode(data, name).text).get("inputs")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}. An input reads: {_EXAMPLE}") from None
    if not isinstance(table, dict) or not table:
        raise InputError(f"{name} needs a line [inputs], and under it lines such as: {_EXAMPLE}")
    return check_inputs({key: build_marginal(key, entry) for key, entry in table.items()})


def build_marginal(name: str, entry: Any) -> Marginal:
    """A marginal from its fields and the key `distribution`. Errors name the input."""
    if not isinstance(entry, dict) or "distribution" not in entry:
        raise InputError(f"Input {name!r} needs a distribution, as in: {_EXAMPLE}")
    given = dict(entry)
    label = str(given.pop("distribution"))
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


def describe_marginal(marginal: Marginal) -> dict[str, Any]:
    """The inverse of `build_marginal`."""
    label = next(label for label, kind in DISTRIBUTIONS.items() if type(marginal) is kind)
    return {"distribution": label} | {key: float(v) for key, v in asdict(marginal).items()}


def format_inputs(inputs: Inputs) -> str:
    return tomli_w.dumps({"inputs": {name: describe_marginal(m) for name, m in inputs.items()}})


def _letters(label: str) -> str:
    return "".join(filter(str.isalpha, label.lower()))
