"""A saved study as a `Study` again."""

from dataclasses import fields

from ..analysis.analysis import Analysis
from ..storage.loading import read_analyses
from .studies import Studies
from .study import Study


def read_study(data: bytes, name: str) -> Study | Studies:
    found = read_analyses(data, name)
    if isinstance(found, Analysis):
        return _as_study(found)
    studies = {output: _as_study(each) for output, each in found.items()}
    return Studies(studies, found.standardise, found.selected)


def _as_study(analysis: Analysis) -> Study:
    values = {each.name: getattr(analysis, each.name) for each in fields(Analysis)}
    if analysis.base:
        values["base"] = _as_study(analysis.base)
    return Study(**values)
