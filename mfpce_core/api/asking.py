"""A study with a question: limits, a target and a what-if, as a command or the page gives them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..analysis.limiting import Limit, is_bare, limits_by_output
from ..common.errors import InputError
from ..decisions.meeting import Target
from ..inputs.marginal import Marginal
from ..study.studies import Studies, as_studies
from ..study.study import Study

Whole = Study | Studies


def _with_studies(whole: Whole, studies: Mapping[str, Study]) -> Whole:
    return (
        replace(whole, by_output=studies) if isinstance(whole, Studies) else studies[whole.output]
    )


def _asking(study: Study, **fields: Any) -> Study:
    return replace(study, question=replace(study.question, **fields))


def with_limits(whole: Whole, above: Limit, below: Limit) -> Whole:
    """Returns it with these limits. An output that they do not concern keeps its own."""
    studies = dict(as_studies(whole))
    is_shared = len(studies) > 1 and (is_bare(above) or is_bare(below))
    for name, limits in limits_by_output(above, below, list(studies)).items():
        studies[name] = _asking(studies[name], is_shared=is_shared, **vars(limits))
    return _with_studies(whole, studies)


def with_changes(whole: Whole, changes: Mapping[str, Marginal]) -> Whole:
    """Returns it with a what-if, in which each output has the changes to its own inputs."""
    studies = {
        name: _asking(
            each, changes={k: m for k, m in changes.items() if each.inputs.get(k, m) != m}
        )
        for name, each in as_studies(whole).items()
    }
    return _with_studies(whole, studies)


def with_question(whole: Whole, **fields: Any) -> Whole:
    """Returns it with these fields in the question of every output."""
    studies = {k: _asking(each, **fields) for k, each in as_studies(whole).items()}
    return _with_studies(whole, studies)


def with_target(whole: Whole, target: Target) -> Whole:
    """Returns it with a target for its limits, and with the what-if that meets it, if one does."""
    studies = as_studies(whole)
    if not any(each.question.has_limit for each in studies.values()):
        raise InputError("A target needs a limit. Give --above or --below too.")
    changes = studies.remedy(target).changes
    asked = with_question(whole, target=target)
    return with_changes(asked, changes) if changes else asked
