"""The third release's flags, JSON keys and links keep their meaning."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest

from mfpce_app.cli import main
from tests.release.links import address_after, opened

HERE = Path(__file__).parent
LINKS = json.loads((HERE / "links.json").read_text())
QUESTION_FLAGS = "--tolerance --above --below --what-if --export"
READING_FLAGS = "--ok-label --missing-name --footer --log"
# The flags that are new. The earlier releases' pins have the others.
FLAGS = {
    "benchmark": QUESTION_FLAGS,
    "analyze": f"{QUESTION_FLAGS} {READING_FLAGS} --hold",
    "suggest": READING_FLAGS,
    "run": "--until --budget --inputs --rt",
    "compare": f"{READING_FLAGS} --high --low --rt --inputs --output --failure-value --role "
    "--drop-rows --sheet --early-stop --w --q --correction --tolerance --json --report",
    "explore": f"{QUESTION_FLAGS} --low --w --q --correction --threshold --json --report --save "
    "--rt --rule",
    "predict": "--out --force",
}
NEW_TABS = "formula agreement discrepancy compare distribution what_if predict paper"
FIGURES = {
    "borehole": "inputs agreement indices errors ratios decay",
    "ishigami": "agreement indices errors ratios decay",
    "short_column": "inputs agreement indices errors ratios decay",
    "airfoil": "flow shapes inputs indices moments totals decay",
}


@pytest.fixture
def _tables():
    """y is a + 2 b."""
    uniform = '{ distribution = "uniform", low = 0, high = 1 }'
    Path("inputs.toml").write_text(f"[inputs]\na = {uniform}\nb = {uniform}\n")
    table = pd.DataFrame(np.random.default_rng(0).random((30, 2)), columns=["a", "b"])
    table["y"] = table["a"] + 2 * table["b"]
    table[:10].to_csv("high.csv", index=False)
    table.assign(y=table["y"] + 1).to_csv("shifted.csv", index=False)
    table.assign(y=2 * table["b"]).to_csv("partial.csv", index=False)


@pytest.mark.parametrize("command", FLAGS)
def test_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.usefixtures("_tables")
def test_its_keys_for_a_limit_and_a_what_if(printed):
    Path("change.toml").write_text("b = 0.5\n")
    found = printed(
        "analyze --high high.csv --low partial.csv --inputs inputs.toml --above 1.25 "
        "--what-if change.toml"
    )
    # Before the change the output has a trapezoid's density; after it, it is uniform on (1, 2).
    for entry, chance, variance in ((found, 0.625, 5 / 12), (found["what_if"], 0.75, 1 / 12)):
        assert (entry["probability"]["above"], entry["probability"]["below"]) == (1.25, None)
        assert entry["probability"]["value"] == pytest.approx(chance, abs=0.01)
        assert entry["moments"]["std"]["value"] == pytest.approx(variance**0.5, abs=0.01)
        for estimate in (*entry["moments"].values(), entry["quantiles"], entry["probability"]):
            assert {"value", "lower", "upper"} <= set(estimate)
        assert len(entry["quantiles"]["levels"]) == len(entry["quantiles"]["value"])
    assert found["what_if"]["changes"] == {"b": {"distribution": "constant", "value": 0.5}}
    assert {"equivalent_runs", "break_even_ratio"} <= set(found["adequacy"])
    # HF is LF plus a, whose mean is 1/2 and whose variance is a fifth of HF's.
    rest = found["discrepancy"]
    assert (rest["offset"], rest["scale"], rest["rest"]) == pytest.approx((0.5, 1, 0.2**0.5), 0.02)
    assert rest["total_order"] == pytest.approx({"a": 1, "b": 0}, abs=0.02)


@pytest.mark.usefixtures("_tables")
def test_its_keys_for_a_comparison(printed):
    found = printed(
        "compare --high high.csv --low shifted.csv partial.csv --inputs inputs.toml --rt 1/10 1/5"
    )
    assert {"ranking", "tied", "message", "models"} <= set(found)
    assert set(found["ranking"]) == set(found["models"])
    assert sorted(model["cost_ratio"] for model in found["models"].values()) == [0.1, 0.2]


def test_its_table_of_predictions():
    Path("points.csv").write_text("a,b,c\n0.25,0.5,0.5\n9,0.5,0.5\n")
    assert main(["predict", str(HERE / "studies/limit.mfpce"), "points.csv", "--out", "y.csv"]) == 0
    table = pd.read_csv("y.csv")
    assert table["y"][0] == pytest.approx(1 + 1 + 0.01, abs=0.01)
    assert table["lower"][0] <= table["y"][0] <= table["upper"][0]
    assert table["outside"].tolist() == [0, 1]


def meaning(text):
    """A number or a JSON object may be spelled in another way, as 10.0 is for 10."""
    try:
        return json.loads(text)
    except ValueError:
        return text


@pytest.mark.parametrize("name", LINKS)
def test_its_links_keep_every_key(name):
    address = address_after(LINKS[name])
    for key, text in parse_qsl(LINKS[name]):
        assert meaning(address[key]) == meaning(text), key


@pytest.mark.parametrize("tab", NEW_TABS.split())
def test_its_links_open_its_new_views(tab):
    assert address_after(f"tab={tab}")["tab"] == tab


@pytest.mark.parametrize("case", FIGURES)
def test_its_links_open_each_figure_of_the_paper(case):
    for kind in FIGURES[case].split():
        assert address_after(f"tab=paper&figure={case}.{kind}")["figure"] == f"{case}.{kind}"


def test_its_link_asks_for_the_logarithm_of_a_visitors_runs():
    assert opened("benchmark=samples&transform=1").transform == "log"
