"""The one immutable value that holds a problem's runs, and all that is known about them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.text import level_names
from ..inputs.copula import Copula, DependenceSpec
from ..inputs.labels import Labels
from ..inputs.marginal import Inputs, Marginal
from ..wording.notes import Note, note
from .kinds import Rule, Transform
from .run_table import RunTable
from .runs import Runs
from .screening import varies


@dataclass(frozen=True, eq=False)
class Level:
    """One fidelity. Points have shape (N, n), in the order of the dataset's inputs."""

    name: str  # "LF", "middle" or "HF"
    runs: Mapping[str, Runs]  # by output; one that this model lacks is absent
    failed: Mapping[str, Floats]  # for the same outputs, the points of runs that failed
    pending: Floats  # the points that are planned but not yet run
    cost_ratio: float | None = None  # the cost of a run over an HF run's, if it is stated


@dataclass(frozen=True)
class Output:
    name: str
    notes: tuple[Note, ...] = ()  # on how its runs were read
    grid_rule: Rule | None = None  # if its runs fill sparse grids, their rule
    transform: Transform | None = None  # None, if the output itself is fitted


@dataclass(frozen=True)
class Roles:
    """What each column of a user's tables was taken for."""

    inputs: tuple[str, ...] = ()
    # For each output, its column at each cheaper level, cheapest first; None where it has none.
    outputs: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    fidelity: str | None = None  # the column that says which level a row belongs to
    labels: tuple[str, ...] = ()  # its value at each level, cheapest first
    # For each column that marks failed runs, the labels that do so.
    statuses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    other_outputs: tuple[str, ...] = ()  # results that are not analysed
    ignored: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Tables, arrays, benchmarks and saved studies all become one of these, and are fitted so."""

    inputs: Inputs
    outputs: tuple[Output, ...]
    levels: tuple[Level, ...]  # the cheapest first, and HF last
    # For each distribution that was assumed, the others that its samples would allow.
    assumed: Mapping[str, tuple[Marginal, ...]] = field(default_factory=dict)
    constants: Mapping[str, str | float] = field(default_factory=dict)  # inputs that never change
    dependence: DependenceSpec = field(default_factory=DependenceSpec)  # as it was stated
    copula: Copula | None = None  # stated or estimated; None if the inputs are independent
    constrained: tuple[str, ...] = ()  # inputs whose dependence no copula can express
    early_stop: bool = False  # whether a level's value is free wherever the next level runs
    is_design: bool = False  # whether mfpce drew all its points from the stated distributions
    files: tuple[str, ...] = ()  # their names, HF's first
    roles: Roles = field(default_factory=Roles)
    labels: Labels = field(default_factory=Labels)
    run_table: RunTable | None = None  # if it was read from one, which the next design extends
    # For each distribution that was assumed, the values that it was guessed from, coded as the
    # runs are. It has none if an earlier study made the guess, and a design carried it here.
    samples: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def output(self) -> Output:
        """The first; after `select`, the only one."""
        return self.outputs[0]

    @property
    def runs(self) -> tuple[Runs, ...]:
        """That output's runs at each level that has it, cheapest first, under its transform."""
        name = self.output.name
        own = tuple(level.runs[name] for level in self.levels if name in level.runs)
        return tuple(Runs(r.x, np.log(r.y)) for r in own) if self.output.transform else own

    @property
    def failed(self) -> Floats:
        """The points at which any level failed for any output."""
        levels = (self.levels[-1], *self.levels[:-1])
        return np.vstack([points for level in levels for points in level.failed.values()])

    @property
    def middle_cost_ratios(self) -> tuple[float | None, ...]:
        return tuple(level.cost_ratio for level in self.levels[1:-1])

    def select(self, name: str) -> "Dataset":
        """The dataset of one output, with the levels that have it and the inputs that it varies."""
        levels = (
            replace(level, runs={name: level.runs[name]}, failed={name: level.failed[name]})
            for level in self.levels
            if name in level.runs
        )
        outputs = tuple(output for output in self.outputs if output.name == name)
        own = replace(self, outputs=outputs, levels=tuple(levels))
        x = np.vstack([runs.x for runs in own.runs])
        if len(self.outputs) == 1 or len(x) == 1 or varies(x).all():
            return own
        values = zip(self.inputs.items(), x[0].tolist(), varies(x), strict=True)
        fixed = {
            key: marginal.decode(value) for (key, marginal), value, changes in values if not changes
        }
        varying = {key: marginal for key, marginal in self.inputs.items() if key not in fixed}
        return replace(own.over(varying), constants={**self.constants, **fixed})

    def transformed(self, transform: Transform | None) -> "Dataset":
        """The dataset of one output, to be fitted under this transform."""
        name = self.output.name
        for level in self.levels if transform else ():
            if (least := level.runs[name].y.min(initial=1.0)) <= 0:
                raise InputError(
                    f"The logarithm needs an output above 0, but {name!r} reaches {least:g} in the "
                    f"{level.name} runs. Analyse the output itself."
                )
        notes = [each for each in self.output.notes if each.code != "log_output"]
        notes += [note("log_output")] if transform else []
        return replace(
            self, outputs=(replace(self.output, notes=tuple(notes), transform=transform),)
        )

    def renamed(self, name: str) -> "Dataset":
        """The dataset of one output, under another name."""
        old = self.output.name
        levels = tuple(
            replace(level, runs={name: level.runs[old]}, failed={name: level.failed[old]})
            for level in self.levels
        )
        roles = replace(self.roles, outputs={name: self.roles.outputs[old]})
        return replace(self, outputs=(replace(self.output, name=name),), levels=levels, roles=roles)

    def over(self, inputs: Inputs) -> "Dataset":
        """The same runs as points of other inputs: fewer, more, or with other distributions.

        An input that is added must be one of the constants.
        """
        names = list(self.inputs)

        def column(x: Floats, name: str) -> Floats:
            old, new = self.inputs.get(name), inputs[name]
            if old is None:
                return new.encode([self.constants[name]] * len(x), repr(name))
            values = x[:, names.index(name)]
            if old == new or not old.family.atoms:
                return values
            return new.encode([old.decode(value) for value in values.tolist()], repr(name))

        def moved(x: Floats) -> Floats:
            return np.column_stack([column(x, name) for name in inputs])

        levels = (
            replace(
                level,
                runs={key: Runs(moved(runs.x), runs.y) for key, runs in level.runs.items()},
                failed={key: moved(points) for key, points in level.failed.items()},
                pending=moved(level.pending),
            )
            for level in self.levels
        )
        unchanged = [name for name, marginal in self.inputs.items() if inputs.get(name) == marginal]
        return replace(
            self,
            inputs=inputs,
            levels=tuple(levels),
            assumed={k: v for k, v in self.assumed.items() if k in unchanged},
            samples={k: v for k, v in self.samples.items() if k in unchanged},
            constants={k: v for k, v in self.constants.items() if k not in inputs},
            copula=self.copula and self.copula.among(names, list(inputs)),
        )


def merged(datasets: Sequence[Dataset]) -> Dataset:
    """The inverse of `select`: one dataset from those of its outputs."""
    widest = max(datasets, key=lambda dataset: len(dataset.inputs))
    inputs = {**widest.inputs, **{k: v for d in datasets for k, v in d.inputs.items()}}
    levels: dict[str, Level] = {}
    for dataset in datasets:
        for level in (dataset if dataset.inputs == inputs else dataset.over(inputs)).levels:
            known = levels.get(level.name, level)
            runs, failed = {**known.runs, **level.runs}, {**known.failed, **level.failed}
            levels[level.name] = replace(known, runs=runs, failed=failed)
    order = sorted(levels, key=lambda name: (name == "HF", name != "LF", len(name), name))
    return replace(
        widest.over(inputs),
        outputs=tuple(dataset.output for dataset in datasets),
        levels=tuple(levels[name] for name in order),
        assumed={k: v for dataset in datasets for k, v in dataset.assumed.items()},
        samples={k: v for dataset in datasets for k, v in dataset.samples.items()},
    )


def dataset_of_runs(
    inputs: Inputs,
    runs: Sequence[Runs],
    failed: Sequence[Floats] = (),
    notes: Iterable[Note] = (),
    output: str = "y",
) -> Dataset:
    """The dataset of one output. `runs` and `failed` have an entry a level, cheapest first."""
    none = np.empty((0, len(inputs)))
    levels = (
        Level(name, {output: made}, {output: lost}, none)
        for name, made, lost in zip(
            level_names(len(runs)), runs, failed or [none] * len(runs), strict=True
        )
    )
    return Dataset(inputs, (Output(output, tuple(notes)),), tuple(levels))
