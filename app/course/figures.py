"""The index of the paper's figures and tables, by keys such as "borehole.errors"."""

import tomllib
from pathlib import Path
from typing import Any

CITATION = (
    'Palar, Zuhal, Shimoyama and Tsuchiya, "Global Sensitivity Analysis via Multi-Fidelity '
    'Polynomial Chaos Expansion", arXiv:1710.08072, 2017'
)
CASES: dict[str, Any] = tomllib.loads(Path(__file__).with_name("paper.toml").read_text("utf-8"))
FIGURES = {
    f"{case}.{kind}": entry for case, entries in CASES.items() for kind, entry in entries.items()
}
