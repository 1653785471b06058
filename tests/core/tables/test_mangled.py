"""Whatever is done to a file, reading it gives a result or our own error."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

import mfpce_core as mf
from mfpce_core.inputs.toml_file import parse_inputs
from mfpce_core.study.opening import read_study
from mfpce_core.tables.formats.reading import read_table
from tests.manual import ROOT

X = np.random.default_rng(0).random((12, 3)).round(4)
FRAME = pd.DataFrame(X, columns=["a", "b", "y"])
SPLINTERS = [
    b"",
    b"\0",
    b"\n",
    b'"',
    b",",
    b";",
    b"-",
    b"null",
    b"1e999",
    b"[",
    b"}",
    b"\xff\xfe",
    b"9" * 30,
]


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


FILES = {
    "t.csv": lambda: FRAME.to_csv().encode(),
    "t.txt": lambda: FRAME.to_csv(sep=";", decimal=",").encode("utf-16"),
    "t.xlsx": lambda: written(FRAME.to_excel),
    "t.npy": lambda: written(lambda file: np.save(file, X)),
    "t.npz": lambda: written(lambda file: np.savez(file, X=X[:, :2], y=X[:, 2])),
    "t.mat": lambda: written(lambda file: scipy.io.savemat(file, {"X": X[:, :2], "y": X[:, 2]})),
    "t.toml": (ROOT / "assets/examples/fin.toml").read_bytes,
    "t.mfpce": lambda: mf.analyze(FRAME[:8], FRAME, inputs=["a", "b"]).packed(),
}


def mangled(data, rng):
    """A zip's checksums would hide most damage, so it is often done to a member."""
    if zipfile.is_zipfile(io.BytesIO(data)) and rng.random() < 0.8:
        source, buffer = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        victim = rng.choice(source.namelist())
        with zipfile.ZipFile(buffer, "w") as target:
            for name in source.namelist():
                target.writestr(
                    name, mangled(source.read(name), rng) if name == victim else source.read(name)
                )
        return buffer.getvalue()
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(data) + 1)
        splinter = SPLINTERS[rng.integers(len(SPLINTERS))] if rng.random() < 0.7 else rng.bytes(2)
        data = data[:start] + splinter + data[start + rng.choice([0, 1, 2, 9, 10**6]) :]
    return data


@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_a_mangled_file_is_read_or_refused(name):
    data, rng = FILES[name](), np.random.default_rng(0)
    readers = {".toml": parse_inputs, ".mfpce": lambda *given: str(read_study(*given))}
    read, refusals = readers.get(Path(name).suffix, read_table), 0
    read(data, name)
    for _ in range(8 if name == "t.mat" else 200):  # that reader starts a process each time
        refusals += 1
        with suppress(mf.InputError):
            read(mangled(data, rng), name)
            refusals -= 1
    assert refusals > 0


@pytest.mark.slow
def test_a_mangled_table_is_analysed_or_refused():
    data, rng, studies = FILES["t.csv"](), np.random.default_rng(1), 0
    for _ in range(60):
        Path("t.csv").write_bytes(mangled(data, rng))
        with suppress(mf.InputError):
            studies += bool(str(mf.analyze("t.csv")))
    assert studies > 20
