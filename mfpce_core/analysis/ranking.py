"""`Ranking`: several LF models against the same HF runs, by what each saves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..advice.judgement import Judgement
from ..common.errors import InputError
from ..common.lazy import lazy
from ..fitting.results import CONFIDENCE
from .analysis import Analysis
from .several import A

_ORDER = ("replace", "correct"), ("undecided",), ("drop",)  # of the advice, the best first
_DIGITS = 6  # savings that agree so far are equal, as for models that differ by an offset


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

        def merit(name: str) -> tuple[int, bool, float, float]:
            row = rows[name]
            place = next(k for k, kinds in enumerate(_ORDER) if row["advice"] in kinds)
            saving = -math.inf if math.isnan(row["saving"]) else round(row["saving"], _DIGITS)
            if row["verdict"] == "does_not_help":  # it then differs only by the price of waste
                saving = 0.0
            return -place, row["verdict"] != "does_not_help", saving, np.nan_to_num(row["r2_lh"])

        return {name: rows[name] for name in sorted(rows, key=merit, reverse=True)}

    @property
    def ranking(self) -> list[str]:
        """The names, the best first: by their advice, then by saving. r² breaks ties."""
        return list(self.rows)

    @property
    def tied(self) -> list[str]:
        """The models that cannot be told from the best one."""
        first, *others = self.ranking
        best = judgement_of(self[first])
        return [name for name in others if _may_match(judgement_of(self[name]), best)]


def judgement_of(analysis: Analysis) -> Judgement:
    if analysis.judgement is None:
        raise InputError(
            "LF models can be compared only on an HF output that varies, and that they have."
        )
    return analysis.judgement


def _may_match(rival: Judgement, best: Judgement) -> bool:
    """Returns whether a rival has fair odds of saving as much as the best model does."""
    if rival.advice == "drop" or rival.model is None or best.model is None:
        return False
    own = rival.model.savings(rival.cost_ratio).round(_DIGITS)
    other = best.model.savings(best.cost_ratio).round(_DIGITS)
    if best.basis == "measured":
        return bool(own[0] >= other[0])
    return bool(np.mean(own[:, None] >= other) > 1 - CONFIDENCE)


def figures_of_low(analysis: Analysis) -> dict[str, Any]:
    """Returns the figures by which an LF model is compared, under their JSON keys."""
    found, agreement = judgement_of(analysis), analysis.low_agreement
    return {
        "cost_ratio": analysis.cost_ratio,
        "r2_lh": agreement.r2 if agreement else math.nan,
        "mare_lh": agreement.mare if agreement else math.nan,
        "index_gap": found.stand_in.gaps.index_gap,
        "error": analysis.fit.estimated_error().relative_mse ** 0.5,
        "equivalent_runs": found.worth.value,
        "saving": found.saving.value,
        "verdict": found.verdict,
        "advice": found.advice,
    }
