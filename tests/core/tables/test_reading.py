import io
import pickle
import zipfile
from importlib.resources import files

import numpy as np
import openpyxl
import pytest

import mfpce_core as mf
from mfpce_core import InputError
from mfpce_core.tables.formats.reading import read_table

CLEAN = (files("mfpce_assets") / "examples/beam.csv").read_text()
NAMES, *ROWS = (line.split(",") for line in CLEAN.splitlines())
VALUES = np.array([[float(cell or "nan") for cell in row] for row in ROWS])
BODY = CLEAN.partition("\n")[2]


def written(delimiter, number=str, name=str, blank=""):
    rows = [[number(cell) if cell else blank for cell in row] for row in ROWS]
    return "\n".join(map(delimiter.join, [[*map(name, NAMES)], *rows]))


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [
        ["Beam runs"],
        [],
        NAMES,
        *([None if np.isnan(v) else v for v in r] for r in VALUES),
    ]:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return data.getvalue()


def with_comma(cell):
    return cell.replace(".", ",")


FORMS = {
    "semicolons": written(";"),
    "tabs": written("\t"),
    "spaces": written("   ", name=lambda n: f'"{n}"', blank="NaN"),
    "padded": written(" , "),
    "decimal commas": written(";", with_comma),
    "decimal commas and tabs": written("\t", with_comma),
    "quoted decimal commas": written(",", lambda cell: f'"{with_comma(cell)}"'),
    "fortran": written(",", lambda cell: f"{float(cell):.8E}".replace("E", "D")),
    "errors": written(",", blank="#DIV/0!"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "title": "Beam study, run 12\n\n" + CLEAN,
    "comments": '# made by a "solver\n# in 2 steps\n' + CLEAN,
    "savetxt": "# " + CLEAN,
    "percent": "%" + CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "latin-1": ("# Flèche\n" + CLEAN).encode("latin-1"),
    "xlsx": workbook(),
}


def read(content):
    return read_table(content.encode() if isinstance(content, str) else content, "runs")


def values_of(table):
    return np.column_stack([column.values for column in table.columns])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    table = read(FORMS[form])
    assert [column.name for column in table.columns] == NAMES
    np.testing.assert_array_equal(values_of(table), VALUES)


@pytest.mark.parametrize(
    "content", [BODY, BODY.replace(",", "\t"), npy(VALUES)], ids=["csv", "tsv", "npy"]
)
def test_without_a_header_no_row_is_lost(content):
    np.testing.assert_array_equal(values_of(read(content)), VALUES)


def test_a_dakota_table_and_units_between_spaces():
    table = read("%eval_id interface E (GPa) f\n1 NO_ID 2.5 7\n2 NO_ID 3.5 8\n")
    assert [column.name for column in table.columns] == ["eval_id", "interface", "E (GPa)", "f"]


@pytest.mark.parametrize(
    ("content", "first", "is_ambiguous"),
    [
        ('y,x\n"1,234.5",0.5\n"2,000.5",1.5', 1234.5, False),
        ("y;x\n1.234,5;0,5\n2.000,5;1,5", 1234.5, False),
        ("y;x\n1,234;1\n2,500;2", 1.234, True),
        ("1,5\n2,25\n3,125", 1.5, True),
    ],
)
def test_thousands_and_decimal_commas(content, first, is_ambiguous):
    table = read(content)
    assert table.columns[0].values[0] == first
    assert [note.code for note in table.notes] == ["ambiguous_format"] * is_ambiguous


@pytest.mark.parametrize("cell", ["2.5 mm", "(2.5)", "2.5-", "$2.5"])
def test_a_column_of_dressed_numbers_is_not_skipped_in_silence(cell):
    table = read("a,b,c\n" + f"1.5,{cell},3\n" * 4)
    assert ([note.code for note in table.notes], len(table)) == (["unread_column"], 4)


def bomb():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201 * 2**20))
    return data.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: "a,b\n", "no rows of numbers"),
        (lambda: bytes(range(256)), "binary"),
        (lambda: pickle.dumps(VALUES), "binary"),
        (lambda: npy(np.array([{}])), "Python objects"),
        (lambda: npy(VALUES)[:500], "cut short"),
        (lambda: workbook()[:2000], "cut short"),
        (lambda: CLEAN[:-30], "cut short"),
        (lambda: "a,b\n1,2\n1,2,3\n1,2\n1,2\n", "Line 3"),
        (lambda: bytes(50 * 2**20 + 1), "50 MB"),
        (lambda: "1.5\n" * 200_001, "200,000 rows"),
        (lambda: ("1.5," * 1001 + "\n") * 3, "1,000 columns"),
        (bomb, "unpacks to"),
    ],
)
@pytest.mark.slow
def test_a_refusal_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        read(make())


def test_a_mangled_file_gives_a_table_or_our_own_error():
    rng, outcomes = np.random.default_rng(0), set()
    seeds = [(f.encode() if isinstance(f, str) else f) for f in (*FORMS.values(), npy(VALUES[:9]))]
    for _ in range(1500):
        data = bytearray(seeds[rng.integers(len(seeds))])
        data = data if data[:2] == b"PK" else data[: rng.integers(1, 700)]
        for start in rng.integers(len(data), size=rng.integers(1, 9)):
            noise = rng.choice(list(b',;"\n\t #%.-e09\0\xff'), rng.integers(3))
            data[start : start + rng.integers(20)] = bytes(noise.tolist())
        try:
            table = read(bytes(data))
            assert {len(column.values) for column in table.columns} == {len(table)}
            outcomes.add("table")
        except InputError:
            outcomes.add("error")
    assert outcomes == {"table", "error"}


def test_a_last_output_that_could_replace_a_correlated_input_stays_an_output():
    n, stiffness, share = np.random.default_rng(0).random((3, 120))
    strength = (0.2 + stiffness) * (0.1 + share)
    table = {"n": n, "E": stiffness, "sy": strength, "C": stiffness + strength * (1 + n)}
    table |= {"slope": stiffness * (2 + share / 3), "work": 1 - share / 2 - n / 4}
    assert list(mf.analyze(table, output="C").inputs) == ["n", "E", "sy"]
