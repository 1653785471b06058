"""`Studies`: one study for each of several outputs, and their indices taken together."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..advice.sharing import WHY_SHAPLEY
from ..common.arrays import Floats
from ..common.disk import PathLike, write_whole
from ..common.lazy import lazy
from ..common.text import listing
from ..tables.outputs import naming_output
from .analysis import Analysis, analysis_of
from .listings import Listed
from .result import Study
from .saving import check_destination, study_bytes
from .source import Settings, Source
from .summary import aligned, index_columns, note_lines, table_html, tagged, untypeset

if TYPE_CHECKING:
    import pandas as pd

Progress = Callable[[int, int], None]  # called with the outputs done, and the outputs in all

_WORTH_PROCESSES = 4.0  # seconds of work left: starting processes takes about two
_MOST_PROCESSES = 8
_MOST_COLUMNS = 12  # of inputs, in the printed table


@dataclass(frozen=True, eq=False)
class Overall:
    """Means over the outputs, each weighted by its variance. Arrays follow `names`."""

    names: tuple[str, ...]
    first_order: Floats
    total_order: Floats
    shapley: Floats | None  # if the inputs are correlated
    message: str  # how the outputs were weighted


@dataclass(frozen=True, eq=False, repr=False)
class Studies(Mapping[str, Study]):
    """A mapping from each output's name to its `Study`. `analyze_outputs` makes one.

    Attributes
    ----------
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

    by_output: Mapping[str, Study]
    standardise: bool = True

    def __getitem__(self, name: str) -> Study:
        return self.by_output[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_output)

    def __len__(self) -> int:
        return len(self.by_output)

    @lazy
    def names(self) -> tuple[str, ...]:
        """Of the inputs."""
        return tuple(dict.fromkeys(n for study in self.values() for n in study.analysis.names))

    @property
    def lead(self) -> str:
        """The kind of share to read first."""
        return "shapley" if any(study.analysis.joint for study in self.values()) else "total_order"

    def shares(self, kind: str) -> Floats:
        """One row an output, of NaN if it is constant, and one column an input."""
        rows = []
        for study in self.values():
            columns, analysis = index_columns(study.analysis), study.analysis
            if kind == "shapley" and analysis.has_indices and not analysis.joint:
                columns[kind] = study.fit.pce.shapley()
            own = dict(zip(analysis.names, columns.get(kind, columns["total_order"]), strict=True))
            rows.append(
                [own.get(name, 0.0 if analysis.has_indices else np.nan) for name in self.names]
            )
        return np.array(rows)

    @lazy
    def overall(self) -> Overall | None:
        spreads = np.array([s.analysis.moments[1] * s.analysis.has_indices for s in self.values()])
        if not spreads.any():
            return None
        weights = np.sign(spreads) if self.standardise else (spreads / spreads.max()) ** 2

        def mean(kind: str) -> Floats:
            return np.asarray(weights @ np.nan_to_num(self.shares(kind)) / weights.sum())

        message = (
            "Each output is standardised to unit variance, so all count alike whatever their units."
            if self.standardise
            else "Each output counts by its variance, which is fair only if all have one unit."
        )
        if unsound := [
            n for n, s in self.items() if s.analysis.has_indices and not s.analysis.is_sound
        ]:
            message += f" It includes {listing(unsound)}, whose indices are not to be relied on."
        shapley = mean("shapley") if self.lead == "shapley" else None
        return Overall(self.names, mean("first_order"), mean("total_order"), shapley, message)

    def to_dict(self) -> dict[str, Any]:
        """Exactly what `--outputs --json` prints: `outputs` by name, and `overall`."""
        overall: dict[str, Any] = {"first_order": {}, "total_order": {}}
        if self.overall:
            for kind in ("first_order", "total_order", "shapley"):
                if (values := getattr(self.overall, kind)) is not None:
                    overall[kind] = dict(zip(self.names, values.tolist(), strict=True))
            overall |= {"standardised": self.standardise, "message": self.overall.message}
        return {
            "outputs": {name: study.to_dict() for name, study in self.items()},
            "overall": overall,
        }

    def to_frame(self) -> "pd.DataFrame":
        """Each study's frame, indexed by output and input."""
        import pandas as pd  # slow to import, and only this needs it

        return pd.concat({name: study.to_frame() for name, study in self.items()}, names=["output"])

    def save(self, path: PathLike) -> None:
        """As `Study.save`, with all the outputs in one file."""
        check_destination(path)
        write_whole(path, self.packed())

    def packed(self) -> bytes:
        first = next(iter(self.values()))
        analyses = [study.analysis for study in self.values()]
        return study_bytes(analyses, first.cost_ratio, first.threshold, self.standardise)

    def table(self) -> Listed:
        """Each output's leading shares, of the inputs that matter most, and its verdict."""
        shares = self.shares(self.lead)
        columns = np.sort(
            np.argsort(-np.nan_to_num(shares).max(axis=0), kind="stable")[:_MOST_COLUMNS]
        )

        def cells(values: Floats) -> list[str]:
            return ["" if np.isnan(value) else f"{value:.3f}" for value in values[columns]]

        rows = [["Output", *(self.names[j] for j in columns), "LF", "Reliable"]]
        for (name, study), values in zip(self.items(), shares, strict=True):
            verdict = study.assessment.verdict.replace("_", " ") if study.assessment else "none"
            rows.append([name, *cells(values), verdict, "yes" if study.analysis.is_sound else "NO"])
        caption = WHY_SHAPLEY if self.lead == "shapley" else "Total indices."
        if self.overall:
            rows.append(["Overall", *cells(getattr(self.overall, self.lead)), "", ""])
            caption += f" Overall: {self.overall.message}"
        return Listed(rows, caption)

    def note_lines(self, serious: bool) -> list[str]:
        """Each note once, with the outputs that it concerns."""
        owners: dict[str, list[str]] = {}
        for name, study in self.items():
            for line in note_lines(study.analysis, serious):
                owners.setdefault(line, []).append(name)
        return [
            line if len(names) == len(self) else f"{line} [{listing(names)}]"
            for line, names in owners.items()
        ]

    def __repr__(self) -> str:
        blocks = (
            self.note_lines(serious=True),
            aligned(self.table()),
            self.note_lines(serious=False),
        )
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _repr_html_(self) -> str:
        serious, other = (tagged("p", self.note_lines(kind)) for kind in (True, False))
        return untypeset(f"<b>{serious}</b>{table_html(self.table())}{other}")


def _analysed(source: Source, settings: Settings) -> Analysis:
    with naming_output(source.title):
        return analysis_of(source, settings)


def analyses_of(
    wanted: Sequence[tuple[Source, Settings]], progress: Progress | None = None
) -> list[Analysis]:
    """Each is what it would be on its own. The first shows whether the rest need every core."""
    start, (first, *others) = time.perf_counter(), wanted
    done = [_analysed(*first)]
    rest: Iterable[Analysis] = (_analysed(*pair) for pair in others)
    is_slow = (time.perf_counter() - start) * len(others) > _WORTH_PROCESSES
    if is_slow and len(others) > 1 and not any(source.pairs for source, _ in wanted):
        import joblib  # threads would not do: a fit spends its time in small arrays

        jobs = min(joblib.cpu_count(), _MOST_PROCESSES, len(others))
        pool = joblib.Parallel(jobs, return_as="generator", max_nbytes=None)
        rest = pool(joblib.delayed(_analysed)(*pair) for pair in others)
    for analysis in rest:
        done.append(analysis)
        if progress:
            progress(len(done), len(wanted))
    return done


def studies_from(
    analyses: Iterable[Analysis], cost_ratio: float, threshold: float, standardise: bool = True
) -> Studies:
    return Studies({a.source.title: Study(a, cost_ratio, threshold) for a in analyses}, standardise)
