"""`Study`: the one result that a script, the command line, the page and the report all show."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..advice.discrepancy import discrepancy_of
from ..advice.verdict import TOLERANCE, Assessment, check_tolerance
from ..analysis.question import Question
from ..benchmarks.definition import Reference
from ..common.arrays import Floats, paired_rows
from ..common.cost import COST_RATIO, check_cost_ratio, total_cost
from ..common.disk import PathLike, write_whole
from ..common.errors import InputError
from ..common.lazy import lazy
from ..data.dataset import Dataset
from ..decisions.what_if import checked_changes, what_if_fit
from ..expansion.metrics import Agreement, agreement
from ..expansion.sobol import SobolIndices
from ..findings.low_check import assessment_of
from ..findings.summary import as_html, as_json, as_text
from ..fitters.catalogue import fitter_for
from ..fitters.fitter import (
    Curve,
    CurvePoint,
    Fitter,
    FixedFitter,
    Settings,
    middle_runs,
    sample_points,
)
from ..fitting.fit import Fit
from ..inputs.marginal import Inputs, Marginal
from ..storage.saving import check_destination, study_bytes
from ..wording.notes import Note, is_reliable
from .decisions import Decisions

if TYPE_CHECKING:
    import pandas as pd

THRESHOLD = 1e-3
COMPARED_POINTS = 2**11  # every point of every curve is evaluated at them all


@dataclass(frozen=True, eq=False, repr=False)
class Study(Decisions):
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

    fit: Fit
    fitter: Fitter
    settings: Settings
    # These three change no fit, so a slider can replace them at no cost.
    cost_ratio: float = COST_RATIO
    threshold: float = THRESHOLD
    tolerance: float = TOLERANCE
    question: Question = field(default_factory=Question)  # which its summary answers too
    base: "Study | None" = None  # for a what-if: the study that it came from, with that question

    @property
    def dataset(self) -> Dataset:
        return self.fit.dataset

    @property
    def output(self) -> str:
        return self.dataset.output.name

    @property
    def inputs(self) -> Inputs:
        return dict(self.dataset.inputs)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the inputs."""
        return tuple(self.dataset.inputs)

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.fit.notes

    @property
    def is_reliable(self) -> bool:
        """Whether no note is serious."""
        return is_reliable(self.notes)

    @property
    def has_low(self) -> bool:
        return self.fit.low is not None

    @property
    def has_indices(self) -> bool:
        return not self.fit.pce.is_constant

    @lazy
    def assessment(self) -> Assessment | None:
        return assessment_of(self) if self.has_low and self.has_indices else None

    def discrepancy(self) -> SobolIndices:
        """The Sobol indices of what LF gets wrong, once it has the best scale and offset.

        Returns
        -------
        SobolIndices
            As `pce.sobol()` gives them. The largest name the inputs whose physics LF lacks.

        Examples
        --------
        >>> found = mf.benchmark("ishigami", low=2).discrepancy()
        >>> found.names[found.total_order.argmin()]
        'x2'
        """
        if not (found := discrepancy_of(self.fit)).has_rest:
            raise InputError(
                "LF differs from HF by a scale and an offset at most: nothing is left."
            )
        return found.rest.pce.sobol()

    @property
    def labels(self) -> tuple[str, ...]:
        """What the inputs are called in plots, tables and sentences."""
        return tuple(map(self.dataset.labels.of, self.names))

    @property
    def cost(self) -> float:
        """Of all the runs that were fitted, in HF runs."""
        if self.base:
            return self.base.cost
        fit, early_stop, n_low = self.fit, self.dataset.early_stop, self.fit.n_low
        if early_stop and fit.low_runs:
            # Only the LF runs at a dearer level's points were free.
            above = fit.lower_levels[1].runs if fit.lower_levels else fit.high_runs
            n_low += int((paired_rows(above.x, fit.low_runs.x) < 0).sum())
        middles = middle_runs(fit)
        return total_cost(
            fit.n_high, n_low, self.cost_ratio, early_stop=early_stop, middles=middles
        )

    @property
    def series(self) -> str:
        """The key of `fit.pce` among the fit's `expansions` and the `curves`."""
        return "multi" if self.has_low else "high"

    @lazy
    def index_columns(self) -> dict[str, Floats]:
        """The columns of `to_frame`."""
        sobol, columns = self.fit.indices.get(self.series), {}
        if shapley := self.fit.shapley:
            lower, upper = shapley.bounds.T
            columns = {"shapley": shapley.effects, "shapley_lower": lower, "shapley_upper": upper}
        blank, kinds = np.full(len(self.names), np.nan), ("first_order", "total_order")
        columns |= {kind: getattr(sobol, kind, blank) for kind in kinds}
        for kind in kinds:
            bounds = getattr(self.fit.intervals(), kind).T if sobol else (blank, blank)
            columns[f"{kind}_lower"], columns[f"{kind}_upper"] = bounds
        return columns

    def shares(self, kind: str) -> Floats:
        """Each input's share and its bounds, shape (n, 3). For want of a copula, exact effects."""
        columns = self.index_columns
        if kind not in columns and self.has_indices:
            first, total = self.shares("first_order"), self.shares("total_order")
            return np.column_stack([self.fit.pce.shapley(), first[:, 1], total[:, 2]])
        kind = kind if kind in columns else "total_order"
        return np.column_stack([columns[kind + end] for end in ("", "_lower", "_upper")])

    def best_shares(self, kind: str) -> Floats:
        """The same without the bounds, which take far longer."""
        if self.has_indices and kind != "shapley":
            return np.asarray(getattr(self.fit.indices[self.series], kind))
        return self.shares(kind)[:, 0]

    def what_if(self, changes: Mapping[str, Any]) -> "Study":
        """The same fit under other distributions of some inputs. Nothing is refitted.

        Parameters
        ----------
        changes : mapping
            By input, a new distribution; or a number or a label, which holds the input there.

        Returns
        -------
        Study
            With the same inputs, so one that is held has indices of 0. It has a serious note if
            the changes reach beyond the runs.

        Examples
        --------
        >>> after = mf.benchmark("ishigami").what_if({"x2": 0, "x3": mf.Uniform(-1, 1)})
        >>> after.to_frame()["total_order"].round(2).tolist()
        [1.0, 0.0, 0.0]
        """
        base, earlier = self.base or self, self.base.question.changes if self.base else {}
        found = {**earlier, **checked_changes(base.inputs, changes)}
        fit = _what_if_fit(base.fit, tuple(found.items()))
        return replace(
            base,
            fit=fit,
            fitter=FixedFitter(fit.dataset, only=fit),
            question=replace(self.question, changes={}),
            base=replace(base, question=replace(self.question, changes=found)),
        )

    @lazy
    def reference(self) -> Reference | None:
        """What the errors of the `curves` are measured against."""
        return self.fitter.reference(self.fit) if self.has_indices else None

    @property
    def curves(self) -> Mapping[str, Curve]:
        """How the fit converges as runs are added. For scattered runs this takes several refits."""
        compute = partial(self.fitter.curves, self.fit, self.settings)
        return (
            self.fitter.remembered(("curves", self.settings), compute) if self.has_indices else {}
        )

    @property
    def current(self) -> CurvePoint | None:
        """This fit's own point on its curve."""
        curve = self.curves.get(self.series, ())
        return next((point for point in curve if point.label == self.fit.label), None)

    @lazy
    def options(self) -> Curve:
        return self.fitter.options(self.settings) if self.has_indices else ()

    @lazy
    def low_agreement(self) -> Agreement | None:
        """r²_lh and MARE_lh, under the inputs' distribution. They take three HF runs."""
        if not self.has_low or len(self.fitter.low_against_high(self.fit)[1]) < 3:
            return None
        return self.fit.saved_agreement or self.fitter.low_agreement(self.fit)

    @property
    def agreements(self) -> dict[str, list[Agreement]]:
        """How well each point of each curve predicts HF."""

        def compute() -> dict[str, list[Agreement]]:
            x = sample_points(self.inputs, COMPARED_POINTS)
            high = self.fitter.high_values(self.fit, x)
            curves = self.curves.items()
            return {key: [agreement(p.pce()(x), high) for p in curve] for key, curve in curves}

        return self.fitter.remembered(("agreements", self.settings), compute)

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
        return as_json(self)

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
        return study_bytes([self.base or self], is_what_if=bool(self.base))

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def _what_if_fit(fit: Fit, changes: tuple[tuple[str, Marginal], ...]) -> Fit:
    """The latest is kept with the fit, since a summary or a page asks for it several times."""
    latest = fit.memory.get("what_if")
    if not latest or latest[0] != changes:
        latest = fit.memory["what_if"] = changes, what_if_fit(fit, dict(changes))
    return cast(Fit, latest[1])


def _transformed(fitter: Fitter, transform: str | None) -> Fitter:
    if transform == fitter.dataset.output.transform:
        return fitter
    if fitter.origin:
        raise InputError("A benchmark's reference is for its own output, so it has no logarithm.")
    return fitter_for(fitter.dataset.transformed(transform))


def fitted_study(fitter: Fitter, settings: Settings) -> Study:
    fitter = _transformed(fitter, settings.transform)
    settings = fitter.completed(settings)
    cheapest = fitter.dataset.levels[:-1][:1]
    cost_ratio = cheapest[0].cost_ratio if cheapest else None
    return Study(fitter.fit(settings), fitter, settings, cost_ratio or COST_RATIO)


def refitted(study: Study, settings: Settings) -> Study:
    """The same runs under other settings; or the study itself, if they are its own."""
    settings = study.fitter.completed(settings)
    if settings == study.settings:
        return study
    if study.base:
        return refitted(study.base, settings).what_if(study.base.question.changes)
    fitter = _transformed(study.fitter, settings.transform)
    return replace(study, fit=fitter.fit(settings), fitter=fitter, settings=settings)


def checked_criteria(cost_ratio: object, threshold: object, tolerance: object) -> dict[str, Any]:
    """Those that are given, as fields of a `Study`."""
    found = {} if cost_ratio is None else {"cost_ratio": check_cost_ratio(cost_ratio)}
    if threshold is not None:
        if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
            raise InputError(f"The threshold must lie between 0 and 1, not {threshold!r}.")
        found["threshold"] = float(threshold)
    return found if tolerance is None else found | {"tolerance": check_tolerance(tolerance)}
