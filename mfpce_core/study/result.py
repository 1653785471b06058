"""`Study`: the one result that a script, the command line, the page and the report all show."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..advice.verdict import Assessment
from ..common.cost import COST_RATIO, check_cost_ratio
from ..common.disk import PathLike, write_whole
from ..common.errors import InputError, Note
from ..fitting.fit import Fit
from ..inputs.marginal import Inputs
from .analysis import Analysis
from .saving import check_destination, study_bytes
from .summary import as_html, as_json, as_text, index_columns

if TYPE_CHECKING:
    import pandas as pd

THRESHOLD = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A fit of some runs, with its indices, notes and verdict. It prints as a summary.

    `analyze`, `benchmark` and `load` make one.

    Attributes
    ----------
    fit : Fit
        The expansions, and the runs behind them.
    inputs : mapping
        Each input's distribution, whether it was stated or assumed.
    notes : tuple of Note
        What was guessed, and what puts the result in doubt.
    assessment : Assessment or None
        The verdict on LF. None without LF runs, or if the output is constant.
    cost_ratio, threshold : float
        RT, and the summed error of the indices that counts as good enough.

    Examples
    --------
    >>> study = mf.benchmark("borehole", w=3, q=1)
    >>> study.assessment.verdict, study.fit.n_high
    ('helps', 161)
    >>> study.to_frame()["total_order"].idxmax()
    'r_w'
    """

    analysis: Analysis  # all that the two below do not change, so a slider can reuse it
    cost_ratio: float = COST_RATIO
    threshold: float = THRESHOLD

    @property
    def fit(self) -> Fit:
        return self.analysis.fit

    @property
    def inputs(self) -> Inputs:
        return dict(self.analysis.source.inputs)

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.analysis.notes

    @property
    def assessment(self) -> Assessment | None:
        return self.analysis.assessment

    def to_dict(self) -> dict[str, Any]:
        """Exactly what `--json` prints.

        Returns
        -------
        dict
            Plain values only, with None for a number that does not exist.

        Examples
        --------
        >>> round(mf.benchmark("borehole").to_dict()["cost_share"], 3)
        0.177
        """
        return as_json(self.analysis, self.cost_ratio, self.threshold)

    def to_frame(self) -> "pd.DataFrame":
        """The Sobol indices and their 95% intervals.

        Returns
        -------
        pandas.DataFrame
            One row an input, indexed by its name. The columns are `first_order` and
            `total_order`, then each with `_lower` and `_upper`. NaN if the output is constant.
            For correlated inputs, `shapley` and its bounds come first.

        Examples
        --------
        >>> mf.benchmark("ishigami").to_frame()["first_order"].round(2).to_dict()
        {'x1': 0.31, 'x2': 0.44, 'x3': 0.0}
        """
        import pandas as pd  # slow to import, and only this needs it

        names = pd.Index(self.analysis.names, name="input")
        return pd.DataFrame(index_columns(self.analysis), index=names, copy=True)

    def save(self, path: PathLike) -> None:
        """Write the runs, the choices and the expansions as a zip of JSON and CSV, for `load`.

        Parameters
        ----------
        path : str or path
            By custom it ends in `.mfpce`. An earlier study there is replaced in one step, so an
            interrupted save leaves it whole. Under another ending, only a study is replaced.

        Examples
        --------
        >>> mf.benchmark("ishigami").save("ishigami.mfpce")
        """
        check_destination(path)
        write_whole(path, self.packed())

    def packed(self) -> bytes:
        """The content of the file that `save` writes."""
        return study_bytes([self.analysis], self.cost_ratio, self.threshold)

    def __repr__(self) -> str:
        return as_text(self.analysis, self.cost_ratio, self.threshold)

    def _repr_html_(self) -> str:
        return as_html(self.analysis, self.cost_ratio, self.threshold)


def checked_prices(cost_ratio: object, threshold: object) -> tuple[float, float]:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise InputError(f"The threshold must lie between 0 and 1, not {threshold!r}.")
    return check_cost_ratio(cost_ratio), float(threshold)
