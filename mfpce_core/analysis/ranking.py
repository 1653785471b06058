"""`Ranking`: several LF models against the same HF runs, by what each saves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.lazy import lazy
from .analysis import Analysis
from .payoff import low_assessment, pilot_forecast, saved_share
from .several import A

_APART = 1.8  # a ratio of two costs from which they are told apart; their errors are partly shared


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Mapping[str, A]):
    """A mapping from each LF model's name to its analysis. `Candidates` adds its presentation."""

    by_name: Mapping[str, A]

    def __getitem__(self, name: str) -> A:
        return self.by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_name)

    def __len__(self) -> int:
        return len(self.by_name)

    @lazy
    def rows(self) -> dict[str, dict[str, Any]]:
        """Each model's figures, the best model first."""
        rows = {name: figures_of_low(each) for name, each in self.items()}

        def merit(name: str) -> tuple[bool, float, float]:
            share = -math.inf if math.isnan(rows[name]["saving"]) else rows[name]["saving"]
            return (
                rows[name]["verdict"] != "does_not_help",
                share,
                np.nan_to_num(rows[name]["r2_lh"]),
            )

        return {name: rows[name] for name in sorted(rows, key=merit, reverse=True)}

    @property
    def ranking(self) -> list[str]:
        """The names by saving, the best first. Those that do not help come last; r² breaks ties."""
        return list(self.rows)

    @property
    def tied(self) -> list[str]:
        """The models that cannot be told from the best one."""
        (_, first), *others = self.rows.items()
        return [
            name
            for name, row in others
            if row["verdict"] != "does_not_help"
            and 1 - row["saving"] < _APART * (1 - first["saving"])
        ]


def figures_of_low(analysis: Analysis) -> dict[str, Any]:
    """Returns the figures by which an LF model is compared, under their JSON keys."""
    check, agreement = low_assessment(analysis), analysis.low_agreement
    campaign = pilot_forecast(analysis)
    return {
        "cost_ratio": analysis.cost_ratio,
        "r2_lh": agreement.r2 if agreement else math.nan,
        "mare_lh": agreement.mare if agreement else math.nan,
        "index_gap": check.index_gap,
        "error": analysis.fit.estimated_error().relative_mse ** 0.5,
        "equivalent_runs": check.equivalent_runs.value,
        "saving": 1 - campaign.cost_share if campaign else saved_share(analysis),
        "verdict": check.verdict,
    }
