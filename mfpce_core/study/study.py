"""`Study`: the one result that a script, the command line, the page and the report all show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..analysis.analysis import Analysis
from ..common.disk import PathLike, write_whole
from ..common.lazy import lazy
from ..decisions.workbook import workbook_bytes
from ..findings.conclusions import findings_of
from ..findings.finding import Finding
from ..storage.destinations import check_destination, check_export, is_workbook
from ..storage.saving import study_bytes
from ..summaries.console import as_text
from ..summaries.json_keys import study_json
from ..summaries.notebook import as_html
from ..summaries.summary import study_summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Study(Analysis):
    """A fit of some runs, with its indices, notes and verdict. It prints as a summary.

    `analyze`, `benchmark` and `load` make one.

    Attributes
    ----------
    fit : Fit
        The expansions, and the runs behind them.
    inputs : mapping
        Each input's distribution, whether it was stated or assumed.
    findings : tuple of Finding
        Its conclusions, in the order to read them.
    notes : tuple of Note
        What was guessed, and what puts the result in doubt.
    assessment : Assessment or None
        The verdict on LF. None without LF runs, or if the output is constant.
    cost_ratio, threshold, tolerance : float
        RT; the summed error of the indices that counts as good enough, where costs are compared;
        and how far off one index may be, for the runs to be enough and for LF to stand in.

    Examples
    --------
    >>> study = mf.benchmark("borehole", w=3, q=1)
    >>> study.assessment.verdict, study.fit.n_high
    ('helps', 161)
    >>> study.to_frame()["total_order"].idxmax()
    'r_w'
    """

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        return findings_of(self)

    def export(self, path: PathLike) -> None:
        """Write a Python file that needs only numpy, and defines `predict(x)` for an (N, n) array.

        A name that ends in `.xlsx` gives a workbook instead, with a cell for each input.

        Examples
        --------
        >>> mf.benchmark("ishigami").export("ishigami_model.py")
        """
        check_export(path)
        write_whole(
            path, self.workbook() if is_workbook(path) else self.surrogate_source().encode()
        )

    def workbook(self) -> bytes:
        """The content of the workbook that `export` writes."""
        return workbook_bytes(self.fit.original)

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
        return study_json(self)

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

        names = pd.Index(self.names, name="input")
        return pd.DataFrame(self.index_columns, index=names, copy=True)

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
        return study_bytes([self.without_what_if], is_what_if=bool(self.base))

    def __repr__(self) -> str:
        return as_text(study_summary(self))

    def _repr_html_(self) -> str:
        return as_html(study_summary(self))
