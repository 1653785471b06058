"""What goes wrong, and what deserves a caution."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

LEVELS = ("serious", "caution", "info")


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


@dataclass(frozen=True)
class Note:
    """A remark that travels with a result.

    Attributes
    ----------
    code : str
        Stable between releases, for programs.
    message : str
        A sentence for people.
    level : str
        "info" says how the input was read; "caution" deserves a look; "serious" means "do not
        rely on these indices".

    Examples
    --------
    >>> fit = mf.project(lambda x: 0 * x[:, 0], {"a": mf.Uniform(0, 1)}, level=2)
    >>> [note.code for note in fit.notes]
    ['constant_output']
    """

    code: str
    message: str
    level: str = "caution"


def whole_number(name: str, value: object) -> int:
    """`value` as an int of at least 0, or an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}.")
    return int(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"Unknown {name} {value!r}. Choose one of: {', '.join(choices)}.")


def gravest_first(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each note once, and otherwise in the order given."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: LEVELS.index(note.level)))


def is_sound(notes: Iterable[Note]) -> bool:
    return all(note.level != "serious" for note in notes)
