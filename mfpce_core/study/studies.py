"""`Studies`: one study for each of several outputs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..analysis.several import Analyses
from ..common.disk import PathLike, write_whole
from ..common.lazy import lazy
from ..findings.finding import Finding
from ..findings.several import findings_of_several
from ..storage.destinations import check_destination
from ..storage.saving import study_bytes
from ..summaries.console import as_text
from ..summaries.json_keys import several_json
from ..summaries.notebook import as_html
from ..summaries.summary import several_summary
from .study import Study

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Studies(Analyses[Study]):
    """A mapping from each output's name to its `Study`. `analyze_outputs` makes one.

    Attributes
    ----------
    findings : tuple of Finding
        The conclusions about the outputs together; and those of each, if they are few.
    overall : Overall or None
        `first_order` and `total_order` across the outputs that vary; None if none does.
    standardise : bool
        Whether each output was scaled to unit variance for that.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).random((2, 20))
    >>> inputs = dict.fromkeys("ab", mf.Uniform(0, 1))
    >>> studies = mf.analyze_outputs({"a": a, "b": b, "u": 1e6 * a, "v": b}, inputs=inputs)
    >>> list(studies), studies.overall.total_order.round(3).tolist()
    (['u', 'v'], [0.5, 0.5])
    """

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        return findings_of_several(self)

    def to_dict(self) -> dict[str, Any]:
        """Exactly what `--outputs --json` prints: `outputs` by name, `overall` and `findings`."""
        return several_json(self)

    def to_frame(self) -> "pd.DataFrame":
        """Each study's frame, indexed by output and input."""
        import pandas as pd  # slow to import, and only this needs it

        return pd.concat({name: study.to_frame() for name, study in self.items()}, names=["output"])

    def save(self, path: PathLike) -> None:
        """As `Study.save`, with all the outputs in one file."""
        check_destination(path)
        write_whole(path, self.packed())

    def packed(self) -> bytes:
        return study_bytes(list(self.values()), self.standardise, self.selected)

    def __repr__(self) -> str:
        return as_text(several_summary(self))

    def _repr_html_(self) -> str:
        return as_html(several_summary(self))


def as_studies(whole: Study | Studies) -> Studies:
    return whole if isinstance(whole, Studies) else Studies({whole.output: whole})


def with_its_what_if(whole: Study | Studies) -> Study | Studies:
    """For a what-if, returns the study that it came from, whose question holds the changes."""
    return whole.without_what_if if isinstance(whole, Study) else whole
