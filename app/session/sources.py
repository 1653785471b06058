"""A visitor's files: what each holds, and what it is taken for."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import lazy
from mfpce_core.doors.inputs import InputsFile, parse_inputs
from mfpce_core.doors.problems import parse_problem
from mfpce_core.doors.studies import is_archive, problem_study, read_study
from mfpce_core.doors.tables import ReadOptions, Table, is_text, read_table

_LONGEST_LIST = 100_000  # bytes of a parameter file; a longer file is a table
Content = Table | InputsFile | Study | Studies
Use = Literal["high", "middle", "low", "points", "inputs", "study", "unplaced"]
Place = Literal[
    "high",  # more HF runs
    "middle",
    "low",  # more runs of the LF model that is the target
    "new_low",
    "above",  # HF runs, which make the present HF table the LF model
    "outputs",  # the outputs for the file that is the target, row by row
    "low_outputs",  # LF's outputs at HF's points, row by row
    "version",  # in the place of the file that is the target
    "points",
    "inputs",  # an inputs.toml, which gives way to what was stated in the page
    "inputs_first",  # an inputs.toml, to which that gives way
    "formula",
    "problem",  # in the place of all the runs
    "discard",
]


@dataclass(frozen=True)
class Placement:
    """One answer to the question of what a file is."""

    place: Place
    target: str = ""  # the number of an LF model, or the key of a file

    def __str__(self) -> str:
        return f"{self.place} {self.target}".strip()


@dataclass(frozen=True)
class Source:
    """A file, and how to read it. Its key stands for its bytes, which the browser keeps."""

    key: str
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    data: bytes = field(default=b"", compare=False, repr=False)
    # A notebook gives its study as it is, since not every study can be written as a file.
    study: Study | Studies | None = field(default=None, compare=False, repr=False)

    @lazy
    def content(self) -> Content:
        if self.study:
            return self.study
        if is_archive(self.data):
            return read_study(self.data, self.name)
        if self.name.lower().endswith(".toml"):
            if b"[model]" in self.data:
                return problem_study(parse_problem(self.data, self.name), 1, None, None)
            return parse_inputs(self.data, self.name)
        return self._listed_inputs() or read_table(self.data, self.name, self.options)

    def _listed_inputs(self) -> InputsFile | None:
        """Returns None for a table, though its rows of numbers could pass for names and bounds."""
        if len(self.data) < _LONGEST_LIST:
            with suppress(InputError):
                found = parse_inputs(self.data, self.name)
                return found if any(map(is_text, found.distributions)) else None
        return None

    @property
    def table(self) -> Table:
        if not isinstance(self.content, Table):
            raise InputError(f"{self.name} is not a table.")
        return self.content


@dataclass(frozen=True)
class Given:
    """A file, with what it is taken for."""

    source: Source
    use: Use
    model: int = 0  # of LF runs: which LF model made them
    outputs_for: str = ""  # the key of the table of inputs, if this file holds only outputs
    is_at_high_points: bool = False  # whether those inputs are HF's, and these outputs LF's
    has_levels: bool = False  # whether an HF table holds the runs of cheaper models too
    renamed: Mapping[str, str] = field(default_factory=dict)  # columns, to the study's names
    likeliest: Placement | None = None  # while it is unplaced

    @property
    def key(self) -> str:
        return self.source.key

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def holds_runs(self) -> bool:
        return self.use in ("high", "middle", "low", "study")
