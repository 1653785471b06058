"""Files that are read as what they are, or refused with the true cause."""

import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

import mfpce_core as mf
from mfpce_core.tables.formats.reading import load_table

A, B = np.random.default_rng(0).random((2, 30))
FRAME = pd.DataFrame({"a": A, "b": B, "y": A + 2 * B})
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))


def totals(path, **options):
    return mf.analyze(path, **options).to_frame()["total_order"].tolist()


def test_a_fixed_width_export_keeps_its_names_and_its_complex_column():
    names = ["Span length (um)", "Depth (um)", "Eigenfrequency (Hz)", "Modal mass (kg)"]
    rows = [
        [f"{a:.8f}", f"{b:.8f}", f"{a + 2 * b:.8f}+0.01i", f"{a * b:.8f}"] for a, b in np.c_[A, B]
    ]
    lines = [
        "".join(cell.ljust(25) for cell in row) for row in [[f"% {names[0]}", *names[1:]], *rows]
    ]
    Path("t.txt").write_text("\n".join(["% Model: beam", *lines]))
    table = load_table("t.txt")
    assert [column.name for column in table.columns] == names
    assert table.find(names[2]).values == pytest.approx(FRAME.y)
    assert "real parts" in table.notes[0].message


@pytest.mark.parametrize("delimiter", ",;\t")
def test_valid_csv_is_read_as_csv_whatever_its_cells_hold(delimiter):
    listing = "\n".join(f"{k} 0.5 1.5 2.5 3.5" for k in range(8))
    FRAME.assign(listing=listing).to_csv("t.csv", index=False, sep=delimiter)
    assert totals("t.csv", inputs=SQUARE) == pytest.approx([0.2, 0.8])


def test_an_array_has_no_header():
    np.save("t.npy", np.arange(30).reshape(10, 3))
    assert len(load_table("t.npy")) == 10


def test_formulas_that_were_stored_as_zero_are_said_to_be_uncalculated():
    book = openpyxl.Workbook()
    book.active.append(list("aby"))
    for row, (a, b) in enumerate(np.c_[A, B], start=2):
        book.active.append([a, b, f"=A{row}+2*B{row}"])
    book.save("empty.xlsx")
    with zipfile.ZipFile("empty.xlsx") as old, zipfile.ZipFile("t.xlsx", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for blank in (b"<v />", b"<v/>", b"<v></v>"):
                data = data.replace(blank, b"<v>0</v>")
            new.writestr(name, data)
    with pytest.raises(mf.InputError, match="never calculated"):
        mf.analyze("t.xlsx")


def test_old_and_foreign_mat_files():
    scipy.io.savemat("t.mat", {name: FRAME[[name]].to_numpy() for name in FRAME}, format="4")
    assert totals("t.mat", inputs=SQUARE) == pytest.approx([0.2, 0.8])
    Path("o.mat").write_text("# Created by Octave 8\n# name: x\n# type: matrix\n 1 2\n 3 4\n")
    with pytest.raises(mf.InputError, match=r"Octave.*-v7"):
        mf.analyze("o.mat")


def test_too_many_outputs_are_refused_as_such():
    wide = pd.DataFrame(np.outer(A, range(2000))).add_prefix("u")
    pd.concat([FRAME, wide], axis=1).to_csv("t.csv", index=False)
    with pytest.raises(mf.InputError, match="columns") as error:
        mf.analyze_outputs("t.csv")
    assert "outputs" in str(error.value)


def test_parquet_is_read_or_says_what_to_install(monkeypatch):
    FRAME.to_parquet("t.parquet")
    assert totals("t.parquet", inputs=SQUARE) == pytest.approx([0.2, 0.8])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(mf.InputError, match=r"install.*pyarrow"):
        mf.analyze("t.parquet")
