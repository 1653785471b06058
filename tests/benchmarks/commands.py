"""What a user waits for, by the clock: a small table, a long one, and one with many outputs.

uv run python -m tests.benchmarks.commands [small] [long] [wide]
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.app.visits import giving, performed
from tests.benchmarks.release import release_folder
from tests.benchmarks.series import NAMES, cooling
from tests.benchmarks.timing import beside

ROOT = Path(__file__).parents[2]
BEAM = str(ROOT / "assets/examples/beam.csv")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
SCRIPT = f"import mfpce_core as mf; s = mf.analyze({BEAM!r}); print(s, mf.suggest(s, 9), s.curves)"
LSTSQ = """
import time, numpy as np
matrix, start = np.random.default_rng(0).random((20_000, 1_000)), time.perf_counter()
np.linalg.lstsq(matrix, matrix[:, 0] ** 2)
print(time.perf_counter() - start)
"""


def seconds(*arguments, folder=ROOT, threads=None):
    start, settings = time.perf_counter(), os.environ | (threads or {})
    subprocess.check_output([sys.executable, *arguments], cwd=folder, env=settings)
    return time.perf_counter() - start


def small():
    command = "-m", "mfpce_app", "analyze", BEAM
    with release_folder() as folder:
        beside(
            "beam.csv, over the release",
            lambda: (seconds(*command), seconds(*command, folder=folder)),
        )
    beside(
        "A script that also suggests runs and refits, over BLAS on one thread",
        lambda: (seconds("-c", SCRIPT), seconds("-c", SCRIPT, threads=ONE_THREAD)),
    )


def lstsq():
    command = [sys.executable, "-c", LSTSQ]
    return float(subprocess.check_output(command, env=os.environ | ONE_THREAD))


def long():
    x = np.random.default_rng(0).random((20_000, 10))
    table = np.c_[x, np.exp(x @ (1 / np.arange(1, 11))) + np.sin(3 * x[:, 0] * x[:, 1])]
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "t.csv"))
        np.savetxt(path, table, "%.10g", ",", header=",".join("abcdefghijy"), comments="")
        beside(
            "20,000 rows, over one lstsq, both on one thread",
            lambda: (seconds("-m", "mfpce_app", "analyze", path, threads=ONE_THREAD), lstsq()),
        )


def wide():
    """From a file's bytes to a dataset for each output, with the roles left to be guessed."""

    def setting_up(count):
        x, times = np.random.default_rng(0).random((100, 5)), np.linspace(0.02, 1, count)
        rows = np.c_[x, cooling(*x.T[:, :, None], times, 0.0)].tolist()
        lines = [[*NAMES, *(f"y{k}" for k in range(count))], *rows]
        data = "\n".join(",".join(map(str, line)) for line in lines).encode()
        start = time.perf_counter()
        upload = performed(giving("", {"t.csv": data})).upload
        assert len([upload.dataset.select(name) for name in upload.outputs]) == count
        return time.perf_counter() - start

    beside("Setting up 990 outputs, over 200", lambda: (setting_up(990), setting_up(200)))


if __name__ == "__main__":
    for package in ("app", "mfpce_core"):  # as an installation does
        compileall.compile_dir(ROOT / package, quiet=1)
    for part in (small, long, wide):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
