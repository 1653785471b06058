"""The error for bad input, and the commonest checks that raise it."""

from numbers import Integral
from typing import TypeVar

Choice = TypeVar("Choice", bound=str)


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     mf.Normal(0, -1)
    ... except mf.InputError as error:
    ...     print(error)
    Normal needs std above 0, not -1.
    """


def whole_number(name: str, value: object) -> int:
    """`value` as an int of at least 0, or an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}.")
    return int(value)


def check_choice(name: str, value: object, choices: tuple[Choice, ...]) -> Choice:
    """Returns `value` with the type of the `choices`, and refuses one that is not among them."""
    if value not in choices:
        raise InputError(f"Unknown {name} {value!r}. Choose one of: {', '.join(choices)}.")
    return choices[choices.index(value)]
