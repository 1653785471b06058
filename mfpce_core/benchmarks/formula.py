"""A formula as data: a tree of numbers, names and operations. No text is ever run as code.

The parser is precedence climbing. From the loosest to the tightest: comparisons; + and -; * and /;
a sign; and ^, which groups to the right.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.text import tex_letters
from ..common.watching import checkpoint

MAX_LENGTH, MAX_TOKENS, MAX_DEPTH = 2_000, 400, 40  # the tokens bound the work at each point
CONSTANTS = {"pi": np.pi, "e": np.e}
_TEX_CONSTANTS = {"pi": r"\pi", "e": r"\mathrm{e}"}
_MOST_QUOTED = 40  # characters of a refused number: enough to recognise it
_ONE_ARGUMENT = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt", "abs"]
FUNCTIONS: dict[str, tuple[Callable[..., Floats], int]] = {
    **{name: (getattr(np, name), 1) for name in _ONE_ARGUMENT},
    **{f"a{name}": (getattr(np, f"arc{name}"), 1) for name in ("sin", "cos", "tan")},
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
NEGATION = "negative"
# Each operator's function and precedence.
OPERATORS: dict[str, tuple[Callable[..., Floats], int]] = {
    "<": (np.less, 1),
    "<=": (np.less_equal, 1),
    "==": (np.equal, 1),
    ">": (np.greater, 1),
    ">=": (np.greater_equal, 1),
    "!=": (np.not_equal, 1),
    "+": (np.add, 2),
    "-": (np.subtract, 2),
    "*": (np.multiply, 3),
    "/": (np.divide, 3),
    NEGATION: (np.negative, 4),
    "^": (np.power, 5),
}
_TEX_SIGNS = {"*": r"\cdot", "==": "=", "!=": r"\ne"}
_TEX_SIGNS |= {"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge"}
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|[<>=!]=|\S"
)
NodeKind = Literal["number", "name", "function", "operator", "end"]  # "end" follows the last token
_KIND_OF_GROUP: dict[str | None, NodeKind] = {"number": "number", "name": "name", None: "operator"}


@dataclass(frozen=True)
class Node:
    kind: NodeKind
    text: str
    position: int  # of its first character, from 1
    arguments: tuple["Node", ...] = ()

    def names(self) -> Iterator["Node"]:
        yield from [self] if self.kind == "name" else []
        for argument in self.arguments:
            yield from argument.names()

    def value(self, known: Mapping[str, Floats | float]) -> Floats:
        if not self.arguments:
            return np.asarray(known[self.text] if self.kind == "name" else float(self.text))
        checkpoint()
        function = (FUNCTIONS if self.kind == "function" else OPERATORS)[self.text][0]
        return np.asarray(function(*(each.value(known) for each in self.arguments)), dtype=float)


def _mistake(token: Node, problem: str) -> InputError:
    return InputError(f"At character {token.position}, {problem}")


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [
            Node(_KIND_OF_GROUP[found.lastgroup], found[0].replace("**", "^"), found.start() + 1)
            for found in _TOKEN.finditer(text)
        ]
        if len(self.tokens) > MAX_TOKENS:
            raise InputError(f"It has more than {MAX_TOKENS} numbers, names and signs. Shorten it.")
        self.tokens = [Node("end", "", len(text) + 1), *self.tokens[::-1]]

    def take(self, text: str) -> bool:
        is_next = self.tokens[-1].text == text
        self.tokens = self.tokens[: -1 if is_next else None]
        return is_next

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[-1]
        found = repr(token.text) if token.text else "the end"
        is_product = wanted.startswith("an operator") and (
            token.kind != "operator" or token.text == "("
        )
        hint = " A product needs *, as in 2*x." if is_product and token.text else ""
        return _mistake(token, f"{wanted} is needed, not {found}.{hint}")

    def expression(self, loosest: int, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise _mistake(
                self.tokens[-1], f"it is nested more than {MAX_DEPTH} deep. Simplify it."
            )
        left = self.operand(depth + 1)
        while (token := self.tokens[-1]).kind == "operator" and token.text in OPERATORS:
            if (precedence := OPERATORS[token.text][1]) < loosest:
                break
            self.take(token.text)
            groups_right = token.text == "^"
            right = self.expression(precedence if groups_right else precedence + 1, depth + 1)
            left = Node("operator", token.text, token.position, (left, right))
        return left

    def operand(self, depth: int) -> Node:
        token = self.tokens[-1]
        if self.take("-") or self.take("+"):
            inner = self.expression(OPERATORS[NEGATION][1], depth)
            return (
                Node("operator", NEGATION, token.position, (inner,)) if token.text == "-" else inner
            )
        if self.take("("):
            return self.arguments(1, depth)[0]
        if token.kind not in ("number", "name"):
            raise self.unexpected("a number, a name or (")
        if token.kind == "name" and not token.text.isidentifier():  # as v² is not
            raise _mistake(token, f"{token.text!r} is no name. Write a power with ^, as in v^2.")
        self.take(token.text)
        if token.kind == "name" and self.take("("):
            if token.text not in FUNCTIONS:
                raise _mistake(
                    token, f"{token.text!r} is no function. They are {', '.join(FUNCTIONS)}."
                )
            arguments = self.arguments(FUNCTIONS[token.text][1], depth)
            return Node("function", token.text, token.position, arguments)
        return token

    def arguments(self, count: int, depth: int) -> tuple[Node, ...]:
        found = []
        for ending in "," * (count - 1) + ")":
            found.append(self.expression(1, depth))
            if not self.take(ending):
                raise self.unexpected(f"an operator or {ending!r}")
        return tuple(found)


def parsed(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"It has more than {MAX_LENGTH:,} characters. Shorten it.")
    parser = _Parser(text)
    tree = parser.expression(1, 0)
    if parser.tokens[-1].kind != "end":
        raise parser.unexpected("an operator")
    return tree


def _is_constant(name: str, inputs: Collection[str]) -> bool:
    """Returns whether a name means a constant. An input of the same name shadows it."""
    return name in CONSTANTS and name not in inputs


def _distinct_names(text: str) -> list[str]:
    return list(dict.fromkeys(node.text for node in parsed(text).names()))


def names_in(text: str, inputs: Collection[str] = ()) -> list[str]:
    """Returns the names that are or could be inputs, in their order of appearance."""
    return [name for name in _distinct_names(text) if not _is_constant(name, inputs)]


def constants_in(text: str, inputs: Collection[str]) -> list[str]:
    """Returns the constants that a formula uses, in their order of appearance."""
    return [name for name in _distinct_names(text) if _is_constant(name, inputs)]


def constant_value(text: str) -> float:
    """Returns the value of an expression with no inputs, such as "-pi" or "1/3"."""
    shown = repr(text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}...")
    try:
        names = names_in(text)
    except InputError as error:
        raise InputError(f"{shown} is not a number. {error}") from None
    if names:
        raise InputError(f"{shown} is not a number. Write one such as 0.5, 1e-3, 1/3 or -pi.")
    with np.errstate(all="ignore"):
        value = float(parsed(text).value(CONSTANTS))
    if not np.isfinite(value):
        raise InputError(f"{shown} is not a finite number.")
    return value


def check_input_name(name: str) -> None:
    """Raises `InputError` unless a formula can refer to an input by this name."""
    token = _TOKEN.fullmatch(name)
    if not (token and token.lastgroup == "name" and name.isidentifier()):
        raise InputError(
            f"A formula cannot use the name {name!r}. Start with a letter, and use only letters, "
            "digits and _, as in x_1."
        )


def renamed_in(text: str, old: str, new: str) -> str:
    """Returns the text with an input renamed, and all else as typed. It need not parse."""

    def renamed(token: re.Match[str]) -> str:
        is_call = token[0] in FUNCTIONS and text[token.end() :].lstrip().startswith("(")
        if token.lastgroup != "name" or token[0] != old or is_call:
            return token[0]
        # Otherwise the mistake 2a+1 would become the number 2e+1.
        follows_number = text[: token.start()].endswith(tuple("0123456789."))
        return f" {new}" if follows_number and new.startswith(("e", "E")) else new

    return _TOKEN.sub(renamed, text)


@dataclass(frozen=True)
class Formula:
    """A model: from points of shape (N, n), in the order of `inputs`, to values of shape (N,)."""

    tree: Node
    inputs: tuple[str, ...]

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a value that is not finite is named with its point
            values = self.tree.value({**CONSTANTS, **dict(zip(self.inputs, x.T, strict=True))})
        return np.broadcast_to(values, len(x)).copy()


def formula_of(text: str, inputs: Sequence[str], who: str) -> Formula:
    try:
        tree = parsed(text)
        for name in tree.names():
            if name.text not in (*inputs, *CONSTANTS):
                raise _mistake(name, f"{name.text!r} is no input. They are {', '.join(inputs)}.")
    except InputError as error:
        raise InputError(f"The {who} formula cannot be read. {error}") from None
    return Formula(tree, tuple(inputs))


def as_tex(node: Node, inputs: Collection[str] = (), loosest: int = 0) -> str:
    """Returns a formula as TeX, in brackets if its operator binds less tightly than `loosest`."""

    def part(argument: Node, loosest: int = 0) -> str:
        return as_tex(argument, inputs, loosest)

    if node.kind == "number":
        return rf"\mathrm{{{node.text}}}" if "e" in node.text.lower() else node.text
    if node.kind == "name":
        if _is_constant(node.text, inputs):
            return _TEX_CONSTANTS[node.text]
        stem, _, index = node.text.partition("_")
        letters = tex_letters(stem)
        return rf"{{{letters}}}_{{\text{{{index.replace('_', ',')}}}}}" if index else letters
    if node.kind == "function":
        inner = ", ".join(map(part, node.arguments))
        return (
            rf"\sqrt{{{inner}}}"
            if node.text == "sqrt"
            else rf"\text{{{node.text}}}\left({inner}\right)"
        )
    precedence, (first, *rest) = OPERATORS[node.text][1], node.arguments
    if node.text == "/":
        tex, precedence = rf"\frac{{{part(first)}}}{{{part(rest[0])}}}", precedence + 2
    elif node.text == "^":
        tex = rf"{{{part(first, precedence + 1)}}}^{{{part(rest[0])}}}"
    elif node.text == NEGATION:
        tex, precedence = f"-{part(first, precedence - 1)}", precedence - 2
    else:
        sign = _TEX_SIGNS.get(node.text, node.text)
        tex = f"{part(first, precedence)} {sign} {part(rest[0], precedence + 1)}"
    return rf"\left({tex}\right)" if precedence < loosest else tex
