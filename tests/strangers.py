"""Tables as other people write them, with the totals that follow from their formulas.

The command's tests and the page's both read these.
"""

import io
from dataclasses import dataclass, field

import numpy as np
import openpyxl
import pandas as pd
import scipy.io
from scipy import stats

N = 256
U, V, W = stats.qmc.Sobol(3, rng=1).random(N).T
NOISE = np.random.default_rng(0)
Y = U + 2 * V
PLAIN = {"a": 0.2, "b": 0.8}
EVEN = {"a": 0.5, "b": 0.5}
UNIT = (V - 0.5) * 12**0.5
FAILS = np.arange(N) % 16 == 5


@dataclass
class Stranger:
    content: bytes
    totals: dict
    name: str = "t.csv"
    output: str | None = None
    says: dict = field(default_factory=dict)  # by note code
    outputs: bytes | None = None  # in a file of their own


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def written(write):
    data = io.BytesIO()
    write(data)
    return data.getvalue()


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, columns in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in [list(columns), *zip(*columns.values(), strict=True)]:
            sheet.append(row)
    book.active = len(sheets) - 1
    return written(book.save)


def drawn(law, kind, term):
    a = law.ppf(U).round() if kind == "normal" else law.ppf(U)
    says = {"assumed_distribution": f"a {kind}"}
    return Stranger(csv(a=a, b=V, y=term(a) + UNIT), EVEN, says=says)


def with_status(title, good, bad):
    columns = {"y": np.where(FAILS, NOISE.normal(0, 3, N), Y), title: np.where(FAILS, bad, good)}
    return Stranger(csv(a=U, b=V, **columns), PLAIN, says={"dropped_rows": ": 7, 23, 39"})


def lines(header, row):
    return (
        header + "".join(row.format(*run) for run in zip(range(N), U, V, Y, strict=True))
    ).encode()


SKEWED = stats.lognorm(0.5)
CELLS = np.repeat([1000, 8000, 64000], [196, 40, 20])
LEVELS = np.array(np.meshgrid([0, 1, 2], [0, 1, 5], [0, 1, 2, 3])).reshape(3, -1)
CLERKS = {
    "runtime": NOISE.lognormal(3 + U / 3, 0.2),
    "iterations": NOISE.poisson(90, N),
    "seed": NOISE.integers(0, 2**31, N),
}
# With a and b uniform on 0 to 1, a + t b has the totals 1 and t^2, over their sum.
SIBLINGS = {f"c_{t}": U + t * V for t in (5, 4, 3, 2, 1)}
STRANGERS = {
    "rounded normal": drawn(stats.norm(20, 2), "normal", lambda a: a / (4 + 1 / 12) ** 0.5),
    "lognormal": drawn(SKEWED, "lognormal", lambda a: a / SKEWED.std()),
    "loguniform": drawn(
        stats.loguniform(1e-6, 1e-2), "loguniform", lambda a: np.log10(a) * 12**0.5 / 4
    ),
    "switch": Stranger(csv(a=U.round(), b=V, y=2 * U.round() + UNIT), EVEN),
    "material": Stranger(
        csv(a=np.where(U < 0.5, "steel", "aluminium"), b=V, y=2 * U.round() + UNIT), EVEN
    ),
    "factorial": Stranger(
        csv(a=LEVELS[0], b=LEVELS[1], c=LEVELS[2], y=LEVELS[0] + LEVELS[1]),
        {"a": 2 / 16, "b": 14 / 16, "c": 0},
    ),
    "three meshes": Stranger(
        csv(n_cells=CELLS, a=U, b=V, y=Y + 3e3 / CELLS), PLAIN, says={"guessed_roles": "n_cells"}
    ),
    "siblings": Stranger(csv(a=U, b=V, **SIBLINGS), PLAIN, output="c_2"),
    "times as names": Stranger(
        csv(a=U, b=V, **{str(t): U + t * V for t in range(1, 7)}), PLAIN, output="2"
    ),
    "output first": Stranger(csv(drag=Y, a=U, b=V), PLAIN),
    "output between": Stranger(csv(a=U, x=Y, b=V), PLAIN),
    "aligned tabs": Stranger(lines("#\ta\t\t\tb\t\t\ty\n", "{1}\t{2}\t{3}\n"), PLAIN, "t.tsv"),
    "status in words": with_status("status", "converged", "diverged"),
    "status as truth": with_status("ok", True, False),
    "status unnamed": with_status("k", False, True),
    "bookkeeping": Stranger(
        csv(job=7000 + 3 * np.arange(N), a=U, b=V, f=Y, **CLERKS),
        PLAIN,
        says={"guessed_roles": "job, runtime, iterations, seed"},
    ),
    "design points": Stranger(
        lines(
            "# The parameters defined in the project are:\n"
            "# ,P1 - Span [mm],P2 - Load [N],P3 - Stress [MPa],P4 - Mass [kg]\n"
            "#\nName,P1,P2,P3,P4\n",
            "DP {0},{1},{2},{3},{3:.3f}\n",
        ),
        {"Span [mm]": 0.2, "Load [N]": 0.8},
        output="Stress [MPa]",
    ),
    "one run a column": Stranger(
        csv(a=U, b=V),
        PLAIN,
        says={"transposed": "each column as one run"},
        outputs=",".join(map(str, Y)).encode(),
    ),
    "npz": Stranger(
        written(lambda file: np.savez(file, y=Y, X=np.c_[U, V], names=["a", "b"])), PLAIN, "t.npz"
    ),
    "mat": Stranger(
        written(lambda file: scipy.io.savemat(file, {"a": U, "b": V, "f": Y})), PLAIN, "t.mat"
    ),
    "hidden sheet": Stranger(
        workbook(["old"], old={"a": V, "b": U, "f": Y}, runs={"a": U, "b": V, "f": Y}),
        PLAIN,
        "t.xlsx",
    ),
}
TWO_SHEETS = workbook(first={"a": V, "b": U, "f": Y}, second={"a": U, "b": V, "f": Y})
UNCALCULATED = workbook(runs={"a": U, "b": V, "f": ["=A2+B2"] * N})
WILD = csv(a=U, b=V, y=np.where(np.arange(N) == 10, 1e6, Y))
UNSETTLED = csv(a=U, b=V, lift=V + 2 * U, drag=Y)
