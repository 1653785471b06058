"""Notes: what was assumed on the way to a result, and what puts it in doubt."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, cast, get_args

from ..common.errors import check_choice
from .catalogue import Text, entry_of, is_known, say

NoteLevel = Literal["serious", "caution", "info"]
LEVELS: tuple[NoteLevel, ...] = get_args(NoteLevel)
Topic = Literal["indices", "runs", "chance", "what_if", "cheap_model", "output"]
TOPICS: tuple[Topic, ...] = get_args(Topic)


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
    level: NoteLevel = "caution"
    parts: Text | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_choice("level", self.level, LEVELS)

    @property
    def text(self) -> Text:
        """The message in parts. One that was made without them is all headline."""
        return self.parts or Text(self.message)

    @property
    def topics(self) -> tuple[Topic, ...]:
        """The findings that it touches: all, unless its wording names one topic."""
        only = entry_of(self.code).get("touches") if is_known(self.code) else None
        return tuple(topic for topic in TOPICS if only in (None, topic))

    @property
    def warning(self) -> str:
        """What a serious note means for the reader."""
        scope = "all" if self.topics == TOPICS else self.topics[0]
        return say(f"do_not_rely.{scope}").headline


def note(code: str, /, level: NoteLevel | None = None, **facts: object) -> Note:
    """The note of a code, or of a variant such as "poor_fit.grid", by default at its own level."""
    text = say(code, **facts)
    level = level or cast(NoteLevel, entry_of(code).get("level", "caution"))
    return Note(code.partition(".")[0], str(text), level, text)


def serious_first(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each note once, by level, and otherwise in the order given."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda each: LEVELS.index(each.level)))


def is_reliable(notes: Iterable[Note]) -> bool:
    return all(each.level != "serious" for each in notes)
