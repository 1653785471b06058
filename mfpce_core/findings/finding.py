"""`Finding`: one conclusion. Front ends lay findings out, and judge nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from ..advice.costs import Basis
from ..analysis.analysis import Analysis
from ..common.errors import check_choice
from ..common.plain import without_nan
from ..wording.catalogue import Text
from ..wording.notes import Note, Topic, is_reliable, serious_first

Tone = Literal["good", "neutral", "caution", "bad"]


@dataclass(frozen=True)
class Finding:
    """One conclusion of a study. It prints as its message.

    Attributes
    ----------
    code : str
        Which question it answers. Stable between releases, for programs.
    headline, detail, reason, remedy : str
        The answer; what supports it; the reasoning; and what to do about it.
    numbers : mapping
        The figures behind the sentences.
    tone : str
        "good", "neutral", "caution" or "bad".
    basis : str
        "measured" against the truth, "estimated" from the runs, or a "forecast" of further runs.
    topic : str
        "indices", "runs", "chance", "what_if", "cheap_model" or "output".
    is_main : bool
        Whether it belongs among the few that are read first.
    doubts : tuple of Note
        The serious notes and the cautions that touch it.
    output : str
        Among several outputs, the one that it is about; or empty, if it is about them all.

    Examples
    --------
    >>> first = mf.benchmark("borehole").findings[0]
    >>> first.code, first.headline
    ('leading_input', 'r_w matters most.')
    """

    code: str
    text: Text
    numbers: Mapping[str, Any] = field(default_factory=dict)
    tone: Tone = "neutral"
    basis: Basis = "estimated"
    is_main: bool = False
    topic: Topic = "indices"
    doubts: tuple[Note, ...] = ()
    output: str = ""

    def __post_init__(self) -> None:
        check_choice("tone", self.tone, get_args(Tone))
        check_choice("basis", self.basis, get_args(Basis))
        check_choice("topic", self.topic, get_args(Topic))

    @property
    def headline(self) -> str:
        return self.text.headline

    @property
    def detail(self) -> str:
        return self.text.detail

    @property
    def reason(self) -> str:
        return self.text.reason

    @property
    def remedy(self) -> str:
        return self.text.remedy

    @property
    def serious_doubts(self) -> tuple[Note, ...]:
        return tuple(each for each in self.doubts if each.level == "serious")

    def __str__(self) -> str:
        return str(self.text)

    def to_dict(self) -> dict[str, Any]:
        """Returns its entry in the JSON's `findings`."""
        keys = ("code", "topic", "headline", "detail", "reason", "remedy", "tone", "basis")
        entry = {key: getattr(self, key) for key in (*keys, "is_main")}
        entry["numbers"] = without_nan(dict(self.numbers))
        entry["doubts"] = [
            {"code": each.code, "level": each.level, "message": each.message}
            for each in self.doubts
        ]
        return entry | ({"output": self.output} if self.output else {})


def doubted(finding: Finding, notes: Iterable[Note]) -> Finding:
    """Returns the finding with these further doubts. Nothing is good beside a serious one."""
    doubts = serious_first([*finding.doubts, *(each for each in notes if each.level != "info")])
    tone = finding.tone
    if not is_reliable(doubts) and tone != "bad":
        tone = "caution"
    return replace(finding, doubts=doubts, tone=tone)


FindingRule = Callable[[Analysis], Finding | None]


@dataclass(frozen=True)
class Rules:
    """The functions that decide one topic's findings, in the order in which they are read."""

    topic: Topic
    rules: list[FindingRule] = field(default_factory=list)

    def add(self, rule: FindingRule) -> FindingRule:
        """A decorator. The rule returns None for an analysis of which it has nothing to say."""
        self.rules.append(rule)
        return rule

    def findings(self, analysis: Analysis) -> list[Finding]:
        doubts = notes_on(analysis, self.topic)
        found = filter(None, (rule(analysis) for rule in self.rules))
        return [doubted(replace(each, topic=self.topic), doubts) for each in found]


def notes_on(analysis: Analysis, topic: Topic) -> list[Note]:
    """Returns the notes that touch a topic. All the findings of a what-if are about that too."""
    topics = {topic, "what_if"} if analysis.base else {topic}
    notes = [each for each in analysis.notes if topics & set(each.topics)]
    if topic == "cheap_model":  # whose odds allow for the fit's error; a pilot's fit is always poor
        return [each for each in notes if each.code != "poor_fit"]
    return notes
