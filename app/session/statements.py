"""What holds of the inputs: a design's or a study's settings, then inputs.toml, then the page."""

from dataclasses import replace

from mfpce_core.doors.inputs import DependenceSpec, InputsFile
from mfpce_core.doors.tables import Stated, stated_name

from .forms import accepted_marginals, labels_of
from .workspace import OwnRuns


def listed_inputs(runs: OwnRuns) -> Stated:
    """Returns what the files of inputs state. A later file wins over an earlier one."""
    stated = Stated()
    for given in runs.used_for("inputs"):
        listed = given.source.content
        assert isinstance(listed, InputsFile)
        own = Stated(
            distributions=listed.distributions, dependence=listed.dependence, labels=listed.labels
        )
        stated = replace(over(own, stated), notes=stated.notes + listed.notes)
    removed = {form.name for form in runs.sheet if form.is_removed}
    kept = {name: each for name, each in stated.distributions.items() if name not in removed}
    return replace(stated, inputs=tuple(kept), distributions=kept)


def stated_in_page(runs: OwnRuns) -> Stated:
    return Stated(
        distributions=accepted_marginals(runs.sheet),
        dependence=DependenceSpec({each.between: each.value for each in runs.correlations}),
        labels=labels_of(runs.sheet),
    )


def over(later: Stated, earlier: Stated) -> Stated:
    """Returns the earlier statements, with the later distributions, correlations and labels."""
    distributions = dict(earlier.distributions)
    for name, marginal in later.distributions.items():
        spelling = stated_name(name, earlier.distributions, later.distributions) or name
        distributions[spelling] = marginal
    stated_later = set(map(frozenset, later.dependence.correlations))
    pairs = earlier.dependence.correlations
    correlations = {pair: r for pair, r in pairs.items() if frozenset(pair) not in stated_later}
    dependence = DependenceSpec(
        {**correlations, **later.dependence.correlations},
        {**earlier.dependence.groups, **later.dependence.groups},
    )
    labels = later.labels.over(earlier.labels)
    return replace(earlier, distributions=distributions, dependence=dependence, labels=labels)


def stated_of(runs: OwnRuns) -> Stated:
    """Returns all that the visitor has stated, as the command's options would."""
    columns, stated = runs.columns, over(stated_in_page(runs), listed_inputs(runs))
    others = {name for name, role in columns.roles.items() if role != "input"}
    others |= {*columns.outputs, *filter(None, (columns.low_output, columns.fidelity))}
    taken = {stated_name(name, stated.inputs, ()) for name in others}
    inputs = tuple(name for name in stated.inputs if name not in taken)
    stated = replace(stated, inputs=inputs, **vars(columns))
    return replace(stated, early_stop=bool(columns.early_stop))


def conflicts(later: Stated, earlier: Stated) -> list[str]:
    """Returns, in words, each thing that the two state differently."""
    found = [
        f"the distribution of {name}"
        for name, marginal in later.distributions.items()
        if earlier.distributions.get(name, marginal) != marginal
    ]
    pairs = {frozenset(pair): r for pair, r in earlier.dependence.correlations.items()}
    found += [
        f"the correlation of {first} and {second}"
        for (first, second), r in later.dependence.correlations.items()
        if pairs.get(frozenset((first, second)), r) != r
    ]
    return found
