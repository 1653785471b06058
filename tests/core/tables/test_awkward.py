"""Files in which a row or a column could go astray without a word."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_core.inputs.toml_file import format_inputs, parse_inputs
from mfpce_core.tables.formats.reading import read_table
from mfpce_core.tables.formats.run_table import keeps_results, read_run_table

A, B = np.random.default_rng(0).random((2, 30))
Y = A + 2 * B
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))
LINES = [f"{a},{b},{y}" for a, b, y in zip(A, B, Y, strict=True)]


def read(*lines):
    return read_table("\n".join(lines).encode() + b"\n", "t.csv")


def codes(found):
    return {note.code for note in found.notes}


def assert_is_right(study, runs=30):
    assert study.fit.n_high == runs
    np.testing.assert_allclose(study.fit.pce.sobol().total_order, [0.2, 0.8], atol=1e-6)


def test_a_delimiter_at_the_end_of_each_run_shifts_no_name():
    table = read("a,b,y", *(line + "," for line in LINES))
    assert [column.name for column in table.columns] == ["a", "b", "y"]
    np.testing.assert_array_equal(table.find("y").values, Y)


@pytest.mark.parametrize("remarks", [{5: '"', 15: '"'}, {20: '"rerun'}, {3: '"two\nlines"'}])
def test_a_quote_swallows_no_run(remarks):
    table = read(
        "a,b,y,remark", *(f"{line},{remarks.get(k, 'ok')}" for k, line in enumerate(LINES))
    )
    np.testing.assert_array_equal(table.find("y").values, Y)


def test_runs_that_look_like_comments_are_named():
    table = read("id,a,b,y", *(f"{'#' * (k > 27)}{k},{line}" for k, line in enumerate(LINES)))
    assert [note.message[-7:] for note in table.notes] == ["30, 31."]


def test_dots_that_may_group_thousands_are_questioned():
    assert "ambiguous_format" in codes(read("F;y", "980;3", "1.250;4", "2.100;5"))
    assert not codes(read("F;y", "980;3.5", "1.250;4", "2.100;5"))


@pytest.mark.parametrize("text", ["nan\n1\n2\n3", 'y\n""\n1\n2\n3', "y\nNaN\n1\n2\n3"])
def test_a_failed_first_run_keeps_its_place(text):
    np.testing.assert_array_equal(read(text).columns[0].values, [np.nan, 1, 2, 3])


@pytest.mark.parametrize(
    "header", ["a,b,y\nin,lbf,in", "Input,Input,Output\na,b,y", "a,b,y\n-,-,-"]
)
def test_the_names_are_found_in_a_header_of_two_rows(header):
    table = read(header, *LINES)
    assert ([column.name for column in table.columns], len(table)) == (["a", "b", "y"], 30)


@pytest.mark.parametrize(("name", "good", "bad"), [("rc", 0, 1), ("status", "no error", "error")])
def test_a_status_is_read_right_where_most_runs_failed(name, good, bad):
    failed = np.arange(30) >= 12
    table = {"a": A, "b": B, "y": np.where(failed, A**2, Y), name: np.where(failed, bad, good)}
    assert_is_right(mf.analyze(table, inputs=SQUARE, output="y", roles={name: "status"}), 12)


def test_the_word_none_in_a_frame_is_a_label():
    frame = pd.DataFrame({"a": A, "coat": ["None", "zinc"] * 15, "y": A + [0, 1] * 15})
    assert mf.analyze(frame).fit.n_high == 30


def test_masked_values_are_missing():
    y = np.ma.masked_array(np.where(A < 0.2, 0, Y), A < 0.2)
    assert mf.regress(np.c_[A, B], y, SQUARE).n_high == (A >= 0.2).sum()
    table = {"a": A, "b": B, "host": np.ma.masked_array(["x"] * 30, A < 0.2), "y": y}
    assert_is_right(mf.analyze(table, inputs=SQUARE), (A >= 0.2).sum())


def test_a_failed_run_among_mostly_blank_hf_cells_is_named():
    high = [*map(str, Y[:8]), "failed", *[""] * 21]
    study = mf.analyze({"a": A, "b": B, "y_LF": Y + 1, "y_HF": high}, inputs=SQUARE)
    assert "dropped_rows" in codes(study)


@pytest.mark.slow
def test_an_empty_field_of_a_matlab_struct_is_a_failed_run():
    runs = np.zeros(30, dtype=[(name, object) for name in ("a", "b", "y")])
    runs[:] = [(a, b, y if k else np.empty((0, 0))) for k, (a, b, y) in enumerate(np.c_[A, B, Y])]
    scipy.io.savemat("t.mat", {"runs": runs, "poles": 1j * A})
    study = mf.analyze("t.mat", inputs=SQUARE)
    assert_is_right(study, 29)
    assert "unused_arrays" in codes(study)


@pytest.mark.slow
def test_matlab_structs_named_hf_and_lf_are_two_fidelities():
    x = np.c_[A, B]
    scipy.io.savemat("t.mat", {"hf": {"X": x[:9], "y": Y[:9]}, "lf": {"X": x, "y": Y + 1}})
    study = mf.analyze("t.mat", inputs=SQUARE)
    assert_is_right(study, 9)
    assert study.fit.n_low == 30


@pytest.mark.filterwarnings("error")
def test_infinite_and_huge_failure_codes_raise_no_warning():
    text = io.StringIO()
    np.savetxt(text, np.c_[A, B, np.r_[np.inf, np.inf, 1e99, Y[3:]]], delimiter=",")
    Path("t.csv").write_text("a,b,y\n" + text.getvalue())
    assert_is_right(mf.analyze("t.csv", inputs=SQUARE, failure_value=1e99), 27)


def test_the_same_result_at_another_point_is_another_result():
    header = "run,a,needs_high,y_high\n"
    earlier = (header + "1,0.1,1,5\n").encode()
    assert not keeps_results(earlier, read_run_table(read(header + "1,0.9,1,5")))
    assert keeps_results(earlier, read_run_table(read(header + "1,0.1,1,5", "2,0.9,1,")))


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda design: design.rename(columns=str.upper),
        lambda design: design.sort_index(axis=1),
        lambda design: design.iloc[:, ::-1],
    ],
    ids=["in capitals", "sorted", "reversed"],
)
def test_a_design_keeps_its_inputs_and_both_models_when_its_header_changes(change):
    Path("inputs.toml").write_text(format_inputs(dict.fromkeys("ax", mf.Uniform(0, 1))))
    main(["design", "inputs.toml", "--n-high", "8", "--n-low", "20", "--out", "design.csv"])
    design = pd.read_csv("design.csv")
    y = design["a"] + 2 * design["x"]
    study = mf.analyze(
        change(design.assign(y_high=y.where(design["needs_high"] == 1), y_low=y - 1))
    )
    assert (study.fit.n_high, study.fit.n_low) == (8, 20)
    assert sorted(study.to_frame()["total_order"]) == pytest.approx([0.2, 0.8])


def test_a_parameter_file_may_end_in_a_spreadsheets_empty_rows():
    assert parse_inputs(b"a,0,1\nb,0,1\n,,\n,,\n").distributions == SQUARE


@pytest.mark.parametrize("place", range(5))
def test_a_cell_of_two_lines_may_stand_in_any_column(place):
    frame = pd.DataFrame({"a": A, "b": B, "c": A * B, "y": Y})
    frame.insert(place, "note", ["ok"] * 5 + ["meshed\nagain"] + ["ok"] * 24)
    np.testing.assert_array_equal(read(frame.to_csv(index=False)).find("y").values, Y)


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("length,load,stress,stress\nm,N,Pa,MPa", "length"),
        ("T,T,T,drag\n[K],[C],[F],[N]", "T"),
        ("Project,Wing,Kind,Swept\na,b,y,y", "a"),
        ("in,in,in,out\nm,g,N,y", "m"),
        ("span,chord,twist,lift\nfeet,feet,degrees,pounds", "span"),
        ("t1,t2,t3,life\nmin,min,min,h", "t1"),
        ("a,b,c,y\nfloat,float,float,float", "a"),
        ("NA,NA,NA,NA\na,b,c,y", "a"),
    ],
)
def test_names_are_told_from_the_row_beside_them(header, first):
    table = read(header, *(f"{k / 7},{line}" for k, line in enumerate(LINES)))
    assert (table.columns[0].name, len(table)) == (first, 30)


def test_a_struct_of_nominal_values_renames_no_column():
    scipy.io.savemat("t.mat", {"nominal": {"a": 1, "b": 2}, "runs": {"a": A, "b": B, "y": Y}})
    assert_is_right(mf.analyze("t.mat", inputs=SQUARE))


def test_inputs_that_all_but_cancel_get_a_serious_note():
    table = {"a": A, "b": A + 1e-5 * B, "y": B}
    study = mf.analyze(table, inputs=SQUARE, output="y", correlation={("a", "b"): 1})
    assert study.fit.n_high == 30
    assert ("dependent_inputs", "serious") in [(note.code, note.level) for note in study.notes]


def test_row_names_from_r_shift_no_name():
    table = read('"a","b","y","z"', *(f'"{3 * k}",{line},' for k, line in enumerate(LINES)))
    np.testing.assert_array_equal(table.find("y").values, Y)


def test_a_cell_of_two_lines_may_hold_numbers():
    frame = pd.DataFrame({"a": A, "b": B, "y": Y, "note": ["1,2,3,4\n5,6,7,8"] + ["ok"] * 29})
    np.testing.assert_array_equal(read(frame.to_csv(index=False)).find("y").values, Y)


def with_footer(*rows):
    return ["id,a,b,y", *(f"r{k},{line}" for k, line in enumerate(LINES)), *rows]


def summary(label, statistic):
    return ",".join([label, *(f"{statistic(column):.3g}" for column in (A, B, Y))])


@pytest.mark.parametrize("label", ["Mean", "Écart type", "Average (n=30)", ""])
@pytest.mark.parametrize("statistic", [np.mean, np.std, np.var, np.max, np.sum, np.median])
def test_a_footer_is_known_by_its_numbers_and_takes_the_rows_below_it_along(label, statistic):
    for below in ([], ["P5,0,0,0.4", "P95,1,1,2.6"]):
        table = read(*with_footer(summary(label, statistic), *below))
        assert len(table) == 30
        assert "--footer" in table.notes[0].message


@pytest.mark.parametrize("labels", [["mean"], ["min", "max"], ["average"] * 5 + ["good"] * 5])
def test_no_label_makes_a_run_a_footer(labels):
    table = read(*with_footer(*(f"{label},0.123,0.789,1.701" for label in labels)))
    assert (len(table), table.notes) == (30 + len(labels), ())


def test_a_stated_footer_wins(result):
    Path("t.csv").write_text("\n".join(with_footer(summary("Mean", np.mean), "P5,0.1,0.1,0.3")))
    assert [mf.analyze("t.csv", footer=rows).fit.n_high for rows in (0, 1, 5)] == [32, 31, 27]
    assert result("analyze", "t.csv", "--footer", "1")["n_high"] == 31


@pytest.mark.parametrize(
    ("header", "first", "last", "level"),
    [
        ("a,b,y", "{}", None, "info"),  # as R writes it
        ('"a","b","y"', '"run{}"', None, "info"),
        ("a,b,y,note", "{}", "", "serious"),
        ("a,b,y,time", "{}", "1.5", "info"),
        ("run,a,b,y", "{}", "", "info"),  # each row ends in a delimiter
        ("blades,a,b,y", "{}", "", "info"),
        ("metal,a,b,y", "steel", "", "info"),
        ("c,a,b,y", "{}.5", "ok", "serious"),
    ],
)
def test_a_short_header_has_a_default_and_a_note(header, first, last, level):
    end = "" if last is None else f",{last}"
    table = read(header, *(f"{first.format(k)},{line}{end}" for k, line in enumerate(LINES)))
    np.testing.assert_array_equal(table.find("y").values, Y)
    assert [(n.level, "--missing-name" in n.message) for n in table.notes] == [(level, True)]


@pytest.mark.parametrize(("place", "names"), [("first", ["p", "q"]), ("last", ["q", "r"])])
def test_the_missing_name_can_be_stated(place, names, result):
    rows = (f"{k},{line}," for k, line in enumerate(LINES))
    Path("t.csv").write_text("\n".join(["p,q,r,s", *rows]))
    found = result("analyze", "t.csv", "--missing-name", place)
    assert list(found["total_order"]) == names
    assert "ambiguous_format" not in found["notes"]
