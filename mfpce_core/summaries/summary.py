"""What a printed summary holds, in order. The console and the notebook each lay it out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..analysis.analysis import Analysis
from ..analysis.ranking import Ranking
from ..analysis.several import Analyses
from ..common.text import listing
from ..findings.conclusions import all_notes, findings_of
from ..findings.finding import Finding
from ..findings.rivals import findings_of_ranking, notes_of_ranking
from ..findings.several import findings_of_several, notes_of_several, whose
from ..wording.catalogue import say
from ..wording.notes import Note
from .comparison_tables import outputs_table, ranking_table
from .figures import figures, heading_of
from .output_tables import asked_tables
from .tables import TextTable, tables_of

_LEADS = {"serious": "SERIOUS", "caution": "Caution", "info": "Note"}


@dataclass(frozen=True)
class Lines:
    texts: Sequence[str]
    is_bold: bool = False


@dataclass(frozen=True)
class Figures:
    by_name: Mapping[str, str]


Block = Lines | Figures | TextTable


def study_summary(analysis: Analysis) -> list[Block]:
    serious, others = _note_blocks(dict.fromkeys(all_notes(analysis), ""))
    return [
        serious,
        Lines([heading_of(analysis)], is_bold=True),
        Figures(figures(analysis)),
        *tables_of(analysis).values(),
        _finding_lines(findings_of(analysis)),
        *asked_tables(analysis),
        others,
    ]


def several_summary(analyses: Analyses[Analysis]) -> list[Block]:
    owners, findings = notes_of_several(analyses), findings_of_several(analyses)
    serious, others = _note_blocks({k: whose(names, len(analyses)) for k, names in owners.items()})
    blocks: list[Block] = [serious, outputs_table(analyses)]
    blocks.append(_finding_lines(found for found in findings if not found.output))
    for name, each in analyses.items():
        own = [found for found in findings if found.output == name]
        tables = asked_tables(each)
        if own or tables:
            heading = f"{analyses.dataset.labels.of(name)}:"
            blocks += [Lines([heading, *_finding_lines(own).texts]), *tables]
    return [*blocks, others]


def ranking_summary(ranking: Ranking[Analysis]) -> list[Block]:
    owners = notes_of_ranking(ranking)
    serious, others = _note_blocks({k: whose(names, len(ranking)) for k, names in owners.items()})
    return [serious, _finding_lines(findings_of_ranking(ranking)), ranking_table(ranking), others]


def _finding_lines(findings: Iterable[Finding]) -> Lines:
    def line(finding: Finding) -> str:
        codes = list(dict.fromkeys(each.code for each in finding.serious_doubts))
        return f"{finding} [{say('in_doubt')}: {listing(codes)}]" if codes else str(finding)

    return Lines(list(map(line, findings)))


def _note_blocks(endings: Mapping[Note, str]) -> tuple[Lines, Lines]:
    """Returns the serious notes, and the others. Each ends with whose it is."""
    serious, others = list[str](), list[str]()
    for each, ending in endings.items():
        lines = serious if each.level == "serious" else others
        lines.append(f"{_LEADS[each.level]} ({each.code}): {each.message}{ending}")
    return Lines(serious, is_bold=True), Lines(others)
