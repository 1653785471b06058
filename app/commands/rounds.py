"""`mfpce run --until`: suggest and run, round after round."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mfpce_core import InputError, suggest
from mfpce_core.doors.common import total_cost
from mfpce_core.doors.designs import JOURNAL_FILE, Campaign, next_design, stopping_criterion
from mfpce_core.doors.findings import say
from mfpce_core.doors.studies import analyze_runs, as_studies
from mfpce_core.doors.tables import load_table, read_table

from .output import print_safely

_GROWTH = 0.25  # of the cost so far, in one round: small rounds choose better, and each needs a fit


def run_until(
    campaign: Campaign,
    fill: Callable[[Campaign], Counter[str]],
    goal: tuple[float, float],
    jobs: int,
    inputs: Path | None,
    cost_ratio: float | None,
) -> Counter[str]:
    """`goal` is the tolerance, and the most that all the table's runs may cost."""
    (tolerance, budget), out = goal, campaign.out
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
        study, dataset = as_studies(whole).least_settled, as_studies(whole).dataset
        made = [
            max(len(runs) + len(level.failed[name]) for name, runs in level.runs.items())
            for level in dataset.levels
        ]
        cost = total_cost(
            made[-1], sum(made[:-1][:1]), study.cost_ratio, early_stop=dataset.early_stop
        )
        criterion = stopping_criterion(study.fit)
        facts = {
            "cost": cost,
            "n_high": made[-1],
            "n_low": sum(made[:-1]),
            "margin": criterion.margin,
        }
        print_safely(str(say("round", cost_ratio=study.cost_ratio, **facts)))
        size = max(math.ceil(_GROWTH * cost), jobs, 2)
        plan = suggest(whole, max(min(size, budget - cost), 0), rng=sum(made))
        if plan.is_enough or not plan.cost:
            ending = "" if plan.is_enough else say("round.spent", budget=budget)
            print_safely(f"{ending} {plan.parts[0]}".strip())
            break
        if len(plan.x_low) and "low" not in campaign.commands:
            raise InputError("The next round needs LF runs on their own. Give a command as --low.")
        design = read_table(next_design(whole, plan).to_csv().encode(), out.name)
        campaign = replace(campaign, design=design)
    return rows
