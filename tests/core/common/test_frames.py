import numpy as np
import pandas as pd
import pytest

import mfpce_core as mf

INPUTS = {"a": mf.Uniform(0, 1), "b": mf.Uniform(0, 1)}
FRAME = pd.DataFrame(np.random.default_rng(0).random((30, 2)), columns=["b", "a"]).assign(id="r")
Y = FRAME["a"] + 2 * FRAME["b"]


@pytest.mark.parametrize(
    "x",
    [
        FRAME,
        FRAME.rename(columns={"a": " A"}),
        FRAME.set_index("a"),
        FRAME.to_dict("list"),
        FRAME.to_records(),
        pd.DataFrame(FRAME[["a", "b"]].to_numpy()),
    ],
)
def test_columns_match_inputs_by_name(x):
    for fit in (mf.regress(x, Y, INPUTS), mf.regress_multifidelity(x, Y, FRAME, Y + 1, INPUTS)):
        assert fit.pce.sobol().total_order == pytest.approx([0.2, 0.8])
        assert fit.pce(x) == pytest.approx(Y)


def test_a_missing_column_is_named():
    short = FRAME.rename(columns={"b": "c"})
    for call in (
        lambda: mf.regress(short, Y, INPUTS),
        lambda: mf.regress_multifidelity(FRAME, Y, short, Y, INPUTS),
        lambda: mf.regress(FRAME, Y, INPUTS).pce(short),
        lambda: mf.analyze((short, Y), inputs=INPUTS),
    ):
        with pytest.raises(mf.InputError, match="no column 'b'"):
            call()


def test_a_column_never_serves_two_inputs_that_differ_in_case():
    with pytest.raises(mf.InputError, match="no column 'A'"):
        mf.regress(FRAME, Y, INPUTS | {"A": mf.Uniform(0, 1)})


def test_rows_in_different_orders_are_refused():
    shuffled = Y.sample(frac=1, random_state=0)
    for call in (
        lambda: mf.regress(FRAME, shuffled, INPUTS),
        lambda: mf.analyze((FRAME, shuffled)),
        lambda: mf.analyze({"a": FRAME["a"], "b": FRAME["b"], "y": shuffled}),
    ):
        with pytest.raises(mf.InputError, match="different orders"):
            call()


def test_whole_numbers_are_names_once_anything_refers_to_them():
    table = pd.DataFrame(np.column_stack([FRAME["a"], FRAME["b"], Y]))
    backwards = dict.fromkeys([1, 0], mf.Uniform(0, 1))
    assert mf.regress(table, Y, backwards).pce.sobol().total_order == pytest.approx([0.8, 0.2])
    for study in (mf.analyze(table, table[[1, 0, 2]]), mf.analyze(table, None, backwards, 2)):
        assert study.to_dict()["total_order"] == pytest.approx({"0": 0.2, "1": 0.8}, abs=0.03)


def test_a_misnamed_lf_input_and_an_empty_output_do_not_pass():
    table = FRAME.assign(y=Y)
    first = mf.analyze(table, table.rename(columns={"b": "bb"}), INPUTS).notes[0]
    assert (first.level, "'b'" in first.message, "'bb'" in first.message) == ("serious", True, True)
    with pytest.raises(mf.InputError, match="'y' is empty"):
        mf.analyze(table.assign(y=np.nan, seconds=FRAME["a"] ** 2), table, INPUTS)
