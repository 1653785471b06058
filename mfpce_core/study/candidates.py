"""`Candidates`: a study for each of several LF models, against the same HF runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..analysis.ranking import Ranking, figures_of_low
from ..common.disk import PathLike
from ..common.errors import InputError
from ..common.lazy import lazy
from ..data.dataset import Dataset
from ..findings.finding import Finding
from ..findings.rivals import findings_of_ranking
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import Settings
from ..summaries.console import as_text
from ..summaries.json_keys import ranking_json
from ..summaries.notebook import as_html
from ..summaries.summary import ranking_summary
from .fitting import fitted_study
from .fitting_outputs import on_all_cores
from .rivals import with_rivals
from .study import Study

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Candidates(Ranking[Study]):
    """A mapping from each LF model's name to its `Study`. `compare` makes one."""

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        return findings_of_ranking(self)

    def to_dict(self) -> dict[str, Any]:
        """Exactly what `mfpce compare --json` prints."""
        return ranking_json(self)

    def to_frame(self) -> "pd.DataFrame":
        """A row a model, the best first."""
        import pandas as pd  # slow to import, and only this needs it

        return pd.DataFrame.from_dict(self.rows, orient="index").rename_axis("model")

    def save(self, path: PathLike) -> None:
        """Write the best model's study, with the others inside it.

        `load` opens that study, and `compare(path)` the whole comparison.
        """
        name = self.ranking[0]
        replace(self[name], attachments=with_rivals(dict(self), name)).save(path)

    def __repr__(self) -> str:
        return as_text(ranking_summary(self))

    def _repr_html_(self) -> str:
        return as_html(ranking_summary(self))


def _candidate(name: str, dataset: Dataset, settings: Settings) -> Study:
    try:
        study = fitted_study(fitter_for(dataset), settings)
        figures_of_low(study)  # here, so that the work is shared among the cores too
    except InputError as error:
        raise InputError(f"LF model {name!r}: {error}") from None
    return study


def fit_candidates(datasets: Mapping[str, Dataset], settings: Settings) -> dict[str, Study]:
    """Distributions that were assumed come from the most runs, so that all share one problem."""
    widest = max(datasets.values(), key=lambda each: (len(each.inputs), len(each.runs[0])))
    jobs = []
    for name, dataset in datasets.items():
        is_alike = dataset.inputs.keys() == widest.inputs.keys() and dataset.assumed
        own = dataset
        if is_alike:
            own = dataset.over(widest.inputs)
            own = replace(own, assumed=widest.assumed, samples=widest.samples)
        jobs.append((name, own if own.output.grid_rule is None else dataset, settings))
    may_share = not any(dataset.output.grid_rule for dataset in datasets.values())
    return dict(zip(datasets, on_all_cores(_candidate, jobs, may_share), strict=True))
