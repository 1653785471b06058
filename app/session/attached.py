"""The files that the page reads out of a saved study."""

from mfpce_core import Study
from mfpce_core.doors.studies import rivals_in
from mfpce_core.doors.tables import Dataset, level_tables, table_csv


def low_runs_csv(dataset: Dataset, name: str) -> bytes:
    return table_csv(level_tables(dataset, name)[0]).encode()


def rival_tables(study: Study) -> dict[str, tuple[str, Study]]:
    """Returns the name and study of each other LF model, by the name of its table."""
    studies, own = rivals_in(study)
    others = [name for name in studies if name != own]
    return {f"low-{k}.csv": (name, studies[name]) for k, name in enumerate(others, start=1)}


def attached(study: Study, member: str) -> bytes:
    """Returns an attachment. A comparison that a script saved has no tables, so they are made."""
    if member in study.attachments:
        return study.attachments[member]
    name, rival = rival_tables(study)[member]
    return low_runs_csv(rival.dataset, name)
