"""The words of the course. TeX stands between dollar signs."""

from collections.abc import Callable
from dataclasses import dataclass

from . import pictures


@dataclass(frozen=True)
class Step:
    title: str
    idea: str
    formula: str
    control: str
    values: tuple[float, ...]
    start: float
    picture: Callable[[float], pictures.Picture]
    question: str
    answer: str
    # What to see on a benchmark, and its link. That may depend on the control's value.
    examples: tuple[tuple[str, str | Callable[[float], str]], ...] = ()

    def links(self, value: float) -> list[tuple[str, str]]:
        return [(text, to if isinstance(to, str) else to(value)) for text, to in self.examples]


STEPS = (
    Step(
        "A share of the variance",
        "A model computes an output $y$ from inputs, here $a$ and $b$. The inputs are uncertain, "
        "so $y$ varies. Which input is to blame? Fix $a$, average $y$ over "
        "the other inputs, and see how much that average moves with $a$. Its variance, over the "
        "whole variance, is the first-order Sobol index $S_a$. What no input explains alone is "
        "interaction: the effect of one depends on another.",
        r"y = a + \frac{b}{2} + c\,ab \qquad S_a = \frac{\mathrm{Var}(\text{mean of } y \text{ "
        r"given } a)}{\mathrm{Var}(y)}",
        "Strength of the interaction, c",
        (0, 0.5, 1, 1.5, 2, 2.5, 3),
        1,
        pictures.shares,
        "What do the three lines look like when there is no interaction?",
        "They are parallel: $a$ does the same whatever $b$ is, and the two shares add up to 1.",
        (("An input that acts only by interaction", "benchmark=ishigami&tab=effects&first=x3"),),
    ),
    Step(
        "A model as a sum of polynomials",
        "Computing the model once is a run. Finding those averages directly takes thousands of "
        "runs. Instead, write the model "
        r"as a sum of fixed polynomials $\psi_k$ of degree $k$, each times a coefficient $c_k$. "
        "This is a polynomial chaos expansion. A smooth model needs few terms, and few terms need "
        "few runs.",
        r"y(x) \approx c_0 + c_1 \psi_1(x) + c_2 \psi_2(x) + \dots + c_p \psi_p(x)",
        "Highest degree, p",
        tuple(range(10)),
        2,
        pictures.expansion,
        "Does adding a term change the coefficients before it?",
        r"No. From $\psi_1$ on, each has mean 0 and variance 1, and the product of any two has "
        "mean 0. So $c_0$ is the mean, and each other term adds $c_k^2$ to the variance.",
    ),
    Step(
        "From coefficients to indices",
        "With two inputs, each term is a polynomial in $a$ times one in $b$, and adds its "
        "coefficient squared to the variance. Sort the terms by the inputs that they hold. Those "
        "in $a$ alone give $S_a$. All that hold $a$ give the total index $T_a$. The constant term "
        "is the mean, and adds no variance. No further run is needed.",
        r"S_a = \frac{\text{sum of } c^2 \text{ in } a \text{ alone}}{\mathrm{Var}(y)} "
        r"\qquad T_a = \frac{\text{sum of } c^2 \text{ that hold } a}{\mathrm{Var}(y)}",
        "Terms kept, the largest first",
        tuple(range(1, 9)),
        4,
        pictures.coefficients,
        "Why can the total indices add up to more than 1?",
        "A term in both $a$ and $b$ counts in $T_a$ and again in $T_b$.",
    ),
    Step(
        "Sparse grids, and what w costs",
        r"A coefficient is the mean of $y\,\psi_k$, so it can be had from runs at well-chosen "
        "points $x_i$, as a mean in which each counts by its weight $u_i$. A full grid, of every "
        "combination of a few values of each input, explodes with the number of "
        "inputs. A sparse grid is fine along each input and coarse where several move at once. "
        "Its level $w$ says how fine.",
        r"c_k \approx \sum_i u_i\, y(x_i)\, \psi_k(x_i)",
        "Grid level, w",
        (1, 2, 3, 4),
        2,
        pictures.grids,
        "With eight inputs, what does one more level cost?",
        "Five to ten times the runs. At an hour a run, level 3 already takes six weeks.",
    ),
    Step(
        "A cheap model, corrected",
        "Call the expensive model HF, for high fidelity, and a cheap, rough one LF. Run LF often, "
        "to learn the shape. Run HF a few times, only to learn how it differs from LF. If that "
        "correction $C$ is simple, a few runs are all that it needs. The expansion found from "
        "the runs is the fit, and one from both models is a multi-fidelity fit. Its error is its "
        "typical distance from HF, over HF's standard deviation.",
        r"y_{\mathrm{HF}}(x) \approx y_{\mathrm{LF}}(x) + C(x)",
        "Flaw in the shape of LF",
        (0, 0.1, 0.2, 0.4, 0.6, 0.8, 1.2),
        0.1,
        pictures.correction,
        "With the flaw at 0, LF still lies far below HF. Why is the fit exact?",
        "The gap is then a straight line, which three runs find exactly. LF need not be close to "
        "HF. Their difference needs to be simple.",
        (
            ("A perfect trend with a wrong mean", "benchmark=borehole&tab=runs"),
            (
                "Two cheap models that differ by an offset do equally well",
                "benchmark=ishigami&low=3&tab=compare",
            ),
        ),
    ),
    Step(
        "Fast decay saves HF runs",
        "Here is a real case: the strength of a column, with five inputs. LF alone stays wrong, "
        "however often it runs. Sort each expansion's coefficients by size. Those of the "
        "correction become small sooner than HF's do, so a coarser grid will do for it: LF runs at "
        "level $w = 5$, and HF only at level $w - q$. On the right, the error is summed over the "
        "total indices. The cost is counted in HF runs, with 32 LF runs costing as much as one.",
        r"y_{\mathrm{HF}} \approx \text{LF at level } w + C \text{ at level } (w - q)",
        "Level gap, q",
        (0, 1, 2, 3, 4),
        2,
        pictures.decay,
        "What would it mean if the correction's coefficients lay above HF's?",
        "The correction would be harder to learn than HF itself, so LF would do harm.",
        (("An LF model that harms", "benchmark=short_column&low=5&w=5&q=2"),),
    ),
    Step(
        "When LF stops paying",
        "LF runs are cheap, but there are many. RT is the cost of one over that of an HF run. As "
        "it rises, the green curves slide to the right, past HF alone. Costs are compared where "
        "the error falls under 0.001, written 1e-3. On the right are two other cheap models of "
        "the column, LF 4 and LF 2. The share of HF's variance that a straight line in LF would "
        "explain is called $r^2$. It is no guide: the model with the higher $r^2$ does harm.",
        r"\text{cost} = N_{\mathrm{HF}} + \mathrm{RT} \cdot N_{\mathrm{LF}} \quad \text{for } N "
        r"\text{ runs of each}",
        "Cost ratio, RT",
        tuple(2.0**-k for k in range(7, -1, -1)),
        1 / 32,
        pictures.price,
        "How can the model with the higher $r^2$ fail to help?",
        "$r^2$ ignores scale. LF 2 swings about ten times as widely as HF, so the correction HF - "
        "LF is far larger than HF itself. Once LF 2 is scaled down, its error is under a "
        "tenth of what it was.",
        (
            ("An r² that misleads", "benchmark=short_column&low=2&w=5&q=2"),
            ("The same, scaled", "benchmark=short_column&low=2&w=5&q=2&correction=scaled"),
            ("An LF model too dear to pay", "benchmark=short_column&low=1&w=5&q=2&rt=1"),
        ),
    ),
    Step(
        "How far to trust it, and what to run next",
        "In real work nobody knows the true indices. So leave each run out in turn, and predict "
        "it from the rest. The misses say how much the fit lacks, and that gives each index an "
        "interval: a range that should hold the true value 19 times in 20. Run next where the fit "
        "is least sure. Stop when every interval is narrow enough for your decision. With few runs "
        "the intervals are themselves rough, and may widen before they narrow.",
        r"\text{cross-validation error} = \frac{\sqrt{\text{mean of the squared misses}}}"
        r"{\text{standard deviation of } y}",
        "Rounds of four suggested runs",
        tuple(range(9)),
        2,
        pictures.trust,
        "Why not just check that the fit passes through its own runs?",
        "With enough terms, a polynomial passes through any points at all. Only runs that it has "
        "not seen can test it.",
    ),
    Step(
        "Spoil a cheap model",
        "HF is the formula below, of the inputs $a$, $b$ and $x$. LF starts as HF without its "
        "last term, which is easy to correct. Add a wavy flaw to LF, and raise its size $s$ until "
        "LF stops paying. Then open the formulas, and try a flaw of your own.",
        r"y_{\mathrm{HF}} = e^{2a} \, \sin(3b) + x \qquad "
        r"y_{\mathrm{LF}} = e^{2a} \, \sin(3b) + s \cdot \sin(9ab)",
        "Size of the flaw, s",
        (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1),
        0,
        pictures.spoiled,
        "Why does a small flaw end the saving, when the larger, missing $x$ does not?",
        "The few HF runs find $x$ exactly, since it is a straight line. They cannot follow the "
        "waves, so those stay in the fit as error.",
        (
            ("Edit these formulas", pictures.spoiled_link),
            ("Now try your own runs", "benchmark=samples"),
        ),
    ),
    Step(
        "Variance is not failure",
        "A part fails when its output passes a limit. Here $a$ and $b$ are both standard normal, "
        "and $a$ has nearly all the variance. But $b$ acts through an exponential: it does little "
        "on most days, and a great deal on a rare one. Raise the limit, and watch the failing "
        "points leave $a$ for $b$.",
        r"y = a + 0.1 \, e^{b}",
        "The limit",
        (1, 2, 3, 4, 4.5, 5, 6, 8),
        2,
        pictures.failing,
        "At a limit of 6, which tolerance would you tighten?",
        "That of $b$. Halving the spread of $a$ nearly halves that of $y$, and hardly changes the "
        "chance. Sobol indices describe ordinary scatter, and a small chance is decided in the "
        "tails.",
        (("What drives the borehole's highest flows", "benchmark=borehole&tab=failure&above=220"),),
    ),
)
