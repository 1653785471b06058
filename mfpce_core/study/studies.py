"""`Studies`: one study for each of several outputs, and their indices taken together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Floats
from ..common.disk import PathLike, write_whole
from ..common.lazy import lazy
from ..common.text import listing
from ..data.dataset import Dataset, merged
from ..findings.listings import TextTable
from ..findings.summary import aligned, answer_lines, note_lines, table_html, tagged, untypeset
from ..storage.saving import check_destination, study_bytes
from ..wording.catalogue import say
from ..wording.notes import Note
from .study import Study

if TYPE_CHECKING:
    import pandas as pd


_MOST_COLUMNS = 12  # of inputs, in the printed table
MOST_DETAILED = 8  # outputs that are described one by one; more would not be read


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
            verdict = study.fit.verdict if study.has_low and study.has_indices else "none"
            trust = "constant" if is_flat(study) else "yes" if study.is_reliable else "NO"
            rows.append([label(name), *cells(values), verdict.replace("_", " "), trust])
        overall = say("outputs_table.overall", message=self.overall.message) if self.overall else ""
        code = "outputs_table.shapley" if self.lead == "shapley" else "outputs_table"
        if self.overall:
            rows.append(["Overall", *cells(getattr(self.overall, self.lead)), "", ""])
        return TextTable(rows, say(code, why=say("why_shapley"), overall=overall))

    def note_lines(self, serious: bool) -> list[str]:
        return each_once({k: note_lines(notes, serious) for k, notes in notes_shown(self).items()})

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


def is_flat(study: Study) -> bool:
    """Whether the output is constant, as at the start of a series, with nothing else amiss."""
    return [note.code for note in study.notes if note.level == "serious"] == ["constant_output"]


def notes_shown(studies: Mapping[str, Study]) -> dict[str, list[Note]]:
    """Each output's notes, but for how it was corrected, where that would be noise.

    A constant output needs no correction, and a series would give a line for each scale factor.
    """
    is_long = len(studies) > MOST_DETAILED
    return {
        name: [n for n in s.notes if n.code != "correction_chosen" or not (is_long or is_flat(s))]
        for name, s in studies.items()
    }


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
