"""`mfpce run --until`: suggest and run, round after round."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from mfpce_core import InputError, suggest
from mfpce_core.doors.common import total_cost
from mfpce_core.doors.designs import JOURNAL_FILE, Campaign, next_design
from mfpce_core.doors.findings import say
from mfpce_core.doors.studies import analyze_runs, as_studies, with_limits
from mfpce_core.doors.tables import load_table, read_table

from .output import print_safely

_GROWTH = 0.25  # of the cost so far, in one round: small rounds choose better, and each needs a fit


@dataclass(frozen=True)
class Goal:
    tolerance: float
    budget: float  # the most that all the table's runs may cost
    above: Mapping[str, float] | None
    below: Mapping[str, float] | None


def run_until(
    campaign: Campaign,
    fill: Callable[[Campaign], Counter[str]],
    goal: Goal,
    jobs: int,
    inputs: Path | None,
    cost_ratio: float | None,
) -> Counter[str]:
    tolerance, budget, out = goal.tolerance, goal.budget, campaign.out
    if out.is_file() and (campaign.store / JOURNAL_FILE).exists():
        campaign = replace(campaign, design=load_table(out))  # it holds the rounds so far
    while not (rows := fill(campaign))["pending"]:
        whole = analyze_runs(
            out,
            None,
            inputs,
            campaign.outputs,
            cost_ratio,
            several=bool(campaign.outputs),
            tolerance=tolerance,
        )
        whole = with_limits(whole, goal.above, goal.below)
        study, dataset = as_studies(whole).least_settled, as_studies(whole).dataset
        made = [
            max(len(runs) + len(level.failed[name]) for name, runs in level.runs.items())
            for level in dataset.levels
        ]
        cost = total_cost(
            made[-1], sum(made[:-1][:1]), study.cost_ratio, early_stop=dataset.early_stop
        )
        size = max(math.ceil(_GROWTH * cost), jobs, 2)
        plan = suggest(
            whole,
            max(min(size, budget - cost), 0),
            tolerance=tolerance,
            rng=sum(made),
            aim="limits" if goal.above or goal.below else None,
        )
        if plan.aimed_at:
            state = say("round.chance", **vars(as_studies(whole).probability()))
        else:
            state = say("round.indices", margin=plan.margins[0])
        counts = {"n_high": made[-1], "n_low": sum(made[:-1])}
        print_safely(
            str(say("round", cost=cost, cost_ratio=study.cost_ratio, state=state, **counts))
        )
        if plan.is_enough or not plan.cost:
            ending = "" if plan.is_enough else say("round.spent", budget=budget)
            print_safely(f"{ending} {plan.parts[0]}".strip())
            break
        if plan.aimed_at and "low" not in campaign.commands:
            # Then LF can run only together with HF, if at all.
            plan = replace(
                plan, x_low=plan.x_high if "both" in campaign.commands else plan.x_low[:0]
            )
        elif len(plan.x_low) and "low" not in campaign.commands:
            raise InputError("The next round needs LF runs on their own. Give a command as --low.")
        design = read_table(next_design(whole, plan).to_csv().encode(), out.name)
        campaign = replace(campaign, design=design)
    return rows
