"""`Studies`: one study for each of several outputs, and their indices taken together."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from ..common.arrays import Floats
from ..common.disk import PathLike, write_whole
from ..common.errors import InputError
from ..common.lazy import lazy
from ..common.text import listing
from ..common.watching import checkpoint
from ..data.dataset import Dataset, merged
from ..data.screening import is_constant
from ..fitting.regression.regress import RegressionFit
from ..fitting.regression.series import combined_fit, spanning_outputs
from ..wording.catalogue import say
from .catalogue import fitter_for
from .fitter import Settings
from .listings import TextTable
from .saving import check_destination, study_bytes
from .study import Study, fitted_study
from .summary import aligned, answer_lines, note_lines, table_html, tagged, untypeset

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Progress = Callable[[int, int], None]  # called with the outputs done, and the outputs in all

_WORTH_PROCESSES = 4.0  # seconds of work left: starting processes takes about two
_MOST_PROCESSES = 8
_SHORTEST_SERIES = 20  # fewer outputs are quick enough to fit one by one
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
    selected: str = ""  # the output that the page shows first; by default, the first

    def __getitem__(self, name: str) -> Study:
        return self.by_output[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_output)

    def __len__(self) -> int:
        return len(self.by_output)

    @lazy
    def dataset(self) -> Dataset:
        return merged([study.dataset for study in self.values()])

    @lazy
    def names(self) -> tuple[str, ...]:
        """Of the inputs."""
        return tuple(dict.fromkeys(n for study in self.values() for n in study.names))

    @property
    def lead(self) -> str:
        """The kind of share to read first."""
        return "shapley" if any(study.fit.shapley for study in self.values()) else "total_order"

    def shares(self, kind: str) -> Floats:
        """One row an output, of NaN if it is constant, and one column an input."""
        rows = []
        for study in self.values():
            own = dict(zip(study.names, study.best_shares(kind), strict=True))
            rows.append(
                [own.get(name, 0.0 if study.has_indices else np.nan) for name in self.names]
            )
        return np.array(rows)

    @lazy
    def overall(self) -> Overall | None:
        spreads = np.array(
            [(s.fit.shapley or s.fit.pce).std if s.has_indices else 0.0 for s in self.values()]
        )
        if not spreads.any():
            return None
        weights = np.sign(spreads) if self.standardise else (spreads / spreads.max()) ** 2

        def mean(kind: str) -> Floats:
            return np.asarray(weights @ np.nan_to_num(self.shares(kind)) / weights.sum())

        names = [name for name, s in self.items() if s.has_indices and not s.is_reliable]
        code = "overall.standardised" if self.standardise else "overall.by_variance"
        message = str(say(code, unreliable=say("overall.unreliable", names=names) if names else ""))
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
        return study_bytes(list(self.values()), self.standardise, self.selected)

    def table(self) -> TextTable:
        """Each output's leading shares, of the inputs that matter most, and its verdict."""
        shares, label = self.shares(self.lead), self.dataset.labels.of
        columns = np.sort(
            np.argsort(-np.nan_to_num(shares).max(axis=0), kind="stable")[:_MOST_COLUMNS]
        )

        def cells(values: Floats) -> list[str]:
            return ["" if np.isnan(value) else f"{value:.3f}" for value in values[columns]]

        rows = [["Output", *(label(self.names[j]) for j in columns), "LF", "Reliable"]]
        for (name, study), values in zip(self.items(), shares, strict=True):
            verdict = (
                study.fit.verdict.replace("_", " ")
                if study.has_low and study.has_indices
                else "none"
            )
            rows.append(
                [label(name), *cells(values), verdict, "yes" if study.is_reliable else "NO"]
            )
        overall = say("outputs_table.overall", message=self.overall.message) if self.overall else ""
        code = "outputs_table.shapley" if self.lead == "shapley" else "outputs_table"
        if self.overall:
            rows.append(["Overall", *cells(getattr(self.overall, self.lead)), "", ""])
        return TextTable(rows, say(code, why=say("why_shapley"), overall=overall))

    def note_lines(self, serious: bool) -> list[str]:
        return each_once({name: note_lines(study, serious) for name, study in self.items()})

    def __repr__(self) -> str:
        blocks = (
            self.note_lines(serious=True),
            aligned(self.table()),
            *(
                [f"{name}:", *lines]
                for name, study in self.items()
                if (lines := answer_lines(study))
            ),
            self.note_lines(serious=False),
        )
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _repr_html_(self) -> str:
        serious, other = (tagged("p", self.note_lines(kind)) for kind in (True, False))
        return untypeset(f"<b>{serious}</b>{table_html(self.table())}{other}")


def each_once(lines: Mapping[str, Sequence[str]]) -> list[str]:
    """From each output's lines: every line once, with the outputs that it concerns."""
    owners: dict[str, list[str]] = {}
    for name, own in lines.items():
        for line in own:
            owners.setdefault(line, []).append(name)
    return [
        line if len(names) == len(lines) else f"{line} [{listing(names)}]"
        for line, names in owners.items()
    ]


def as_studies(whole: Study | Studies) -> Studies:
    return whole if isinstance(whole, Studies) else Studies({whole.output: whole})


@contextmanager
def naming_output(name: str, count: int) -> Iterator[None]:
    """Among `count` outputs, an error says which one it concerns."""
    try:
        yield
    except InputError as error:
        if count == 1:
            raise
        remedy = "Or leave this output out, by naming the others."
        raise InputError(f"Output {name!r}: {error} {remedy}") from None


def _study_of(dataset: Dataset, settings: Settings, count: int) -> Study:
    with naming_output(dataset.output.name, count):
        return fitted_study(fitter_for(dataset), settings)


def on_all_cores(
    work: Callable[..., T], jobs: Sequence[tuple[Any, ...]], may_share: bool = True
) -> Iterator[T]:
    """The results in order. The first job shows whether the rest are worth starting processes."""
    (first, *others), start = jobs, time.perf_counter()
    yield work(*first)
    is_slow = (time.perf_counter() - start) * len(others) > _WORTH_PROCESSES
    if is_slow and len(others) > 1 and may_share:
        import joblib  # threads would not do: a fit spends its time in small arrays

        count = min(joblib.cpu_count(), _MOST_PROCESSES, len(others))
        pool = joblib.Parallel(count, return_as="generator", max_nbytes=None)
        yield from pool(joblib.delayed(work)(*each) for each in others)
    else:
        yield from (work(*each) for each in others)


def fit_outputs(
    dataset: Dataset, settings: Mapping[str, Settings], progress: Progress | None = None
) -> dict[str, Study]:
    """A study of each output in `settings`. Those of a long series share their fits."""
    datasets, done = {name: dataset.select(name) for name in settings}, dict[str, Study]()

    def add(study: Study) -> None:
        done[study.output] = study
        if progress and len(done) > 1:
            progress(len(done), len(settings))

    def fit_separately(names: Sequence[str]) -> None:
        jobs = [(datasets[name], settings[name], len(settings)) for name in names]
        may_share = not any(output.grid_rule for output in dataset.outputs)
        for study in on_all_cores(_study_of, jobs, may_share) if jobs else ():
            add(study)

    series = _series(datasets, settings)
    spanning = (
        [series[k] for k in spanning_outputs([datasets[name] for name in series])] if series else []
    )
    fit_separately(spanning)
    fits = [cast(RegressionFit, done[name].fit) for name in spanning]
    for name in series if fits else ():
        checkpoint()
        if name not in done and (fit := combined_fit(datasets[name], fits)):
            add(replace(done[spanning[0]], fit=fit, fitter=fitter_for(datasets[name])))
    fit_separately([name for name in settings if name not in done])
    return {name: done[name] for name in settings}


def _series(datasets: Mapping[str, Dataset], settings: Mapping[str, Settings]) -> list[str]:
    """The most outputs that vary, have runs at the same points, and leave all to the regression."""
    alike: dict[tuple[bytes, ...], list[str]] = {}
    for name, dataset in datasets.items():
        is_plain = settings[name] in (Settings(), Settings(correction="auto"))
        is_scattered = not dataset.output.grid_rule and len(dataset.levels) <= 2
        if is_plain and is_scattered and not any(is_constant(runs.y) for runs in dataset.runs):
            alike.setdefault(tuple(runs.x.tobytes() for runs in dataset.runs), []).append(name)
    series = max(alike.values(), key=len, default=[])
    return series if len(series) >= _SHORTEST_SERIES else []
