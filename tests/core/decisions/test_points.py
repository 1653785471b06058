"""Points that cannot be predicted."""

import numpy as np
import pytest

import mfpce_core as mf
from mfpce_core.api.predictions import predictions_csv
from mfpce_core.study.studies import as_studies
from mfpce_core.tables.formats.reading import read_table


@pytest.fixture(scope="module")
def study():
    a, metal = np.random.default_rng(0).random(20), np.array(["tin", "zinc"] * 10)
    inputs = {"a": mf.Uniform(0, 1), "metal": mf.Discrete(["tin", "zinc"])}
    return mf.analyze({"a": a, "metal": metal, "y": a + (metal == "zinc")}, inputs=inputs)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, None])
def test_a_coordinate_that_is_not_finite_is_refused(study, value):
    with pytest.raises(mf.InputError, match="Point 2 needs a finite value of 'a'"):
        study.predict({"a": [0.5, value], "metal": ["tin", "tin"]})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",tin", "'a', not a blank"),
        ("inf,tin", "'a', not 'inf'"),
        ("half,tin", "'a', not 'half'"),
        ("0.5,", "'metal', not a blank"),
    ],
)
def test_an_unusable_cell_is_named_by_its_row(study, row, message):
    table = read_table(f"a,metal\n0.1,tin\n{row}\n0.2,zinc\n0.3,tin\n".encode(), "points.csv")
    with pytest.raises(mf.InputError, match=f"Row 3 of points.csv .* {message}"):
        predictions_csv(as_studies(study), table)
