"""Benchmarks, typed formulas, and the small models of the course."""

from ..api import demonstrations
from ..benchmarks import BENCHMARKS, Benchmark
from ..benchmarks.custom import (
    CUSTOM_NAME,
    MAX_LOWS,
    parse_problem,
    problem_in,
    reference_error,
    sections_of,
    source_of,
)
from ..benchmarks.definition import Flow
from ..benchmarks.formula import (
    FUNCTIONS,
    as_tex,
    check_input_name,
    constant_value,
    constants_in,
    formula_of,
    names_in,
    renamed_in,
)

__all__ = [
    "BENCHMARKS",
    "CUSTOM_NAME",
    "FUNCTIONS",
    "MAX_LOWS",
    "Benchmark",
    "Flow",
    "as_tex",
    "check_input_name",
    "constant_value",
    "constants_in",
    "demonstrations",
    "formula_of",
    "names_in",
    "parse_problem",
    "problem_in",
    "reference_error",
    "renamed_in",
    "sections_of",
    "source_of",
]
