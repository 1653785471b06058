"""A reading of some tables: the roles of their columns, and the questions that are still open."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, get_args

from ...data.dataset import Roles
from ...wording.catalogue import say
from ...wording.notes import Note, note

Role = Literal["input", "output", "fidelity", "status", "ignored"]  # what a user may call a column
ROLES: tuple[Role, ...] = get_args(Role)
KnownRole = Literal[Role, "low_output"]  # the last is an output's column at a cheaper level
AnswerKind = Literal[KnownRole, "high_label", "ok_label"]
Answers = list[tuple[str, AnswerKind]]
_OPTIONS_SHOWN = 3


@dataclass(frozen=True)
class Answer:
    """One answer to a question: a column with its role, or a label with its meaning."""

    value: str
    kind: AnswerKind

    @property
    def option(self) -> str:
        """The command-line option that gives this answer."""
        if self.kind in ROLES and self.kind != "output":
            return f"--role {shlex.quote(f'{self.value}={self.kind}')}"
        return f"--{self.kind.replace('_', '-')} {shlex.quote(self.value)}"


@dataclass(frozen=True)
class RoleQuestion:
    """Two or more readings that are all plausible, and would give different indices."""

    text: str
    answers: tuple[Answer, ...]  # the first is the one that was assumed

    @property
    def note(self) -> Note:
        options = " or ".join(answer.option for answer in self.answers[:_OPTIONS_SHOWN])
        return note("ambiguous_roles", question=self.text, options=options)


def question(code: str, answers: Iterable[tuple[str, AnswerKind]], **facts: object) -> RoleQuestion:
    return RoleQuestion(
        str(say(f"question.{code}", **facts)), tuple(Answer(*each) for each in answers)
    )


@dataclass(frozen=True)
class Reading:
    roles: Roles = field(default_factory=Roles)
    first: str = ""  # the output that was asked for, or else the likeliest
    questions: tuple[RoleQuestion, ...] = ()
    remarks: tuple[Note, ...] = ()

    @property
    def notes(self) -> list[Note]:
        return [*(each.note for each in self.questions), *self.remarks]


def roles_note(roles: Roles) -> Note:
    """Returns the note that accounts for every column."""
    outputs = list(roles.outputs)
    cheaper = [[c for c in roles.outputs[name] if c not in (None, name)] for name in outputs]
    parts = [
        say("role.inputs", names=roles.inputs),
        say("role.outputs" if len(outputs) > 1 else "role.output", names=outputs),
    ]
    if lows := [columns[0] for columns in cheaper if columns]:
        parts.append(say("role.low_outputs" if len(lows) > 1 else "role.low_output", names=lows))
    if len(roles.labels) > 1:
        low, *_, high = roles.labels
        parts.append(say("role.fidelity", name=roles.fidelity, high=high, low=low))
    if middles := roles.labels[1:-1] or cheaper[0][1:]:
        parts.append(say("role.middles", names=middles))
    for key in ("statuses", "other_outputs", "ignored"):
        if names := getattr(roles, key):
            parts.append(say(f"role.{key}", names=", ".join(names)))
    return note("guessed_roles", roles="; ".join(map(str, parts)))
