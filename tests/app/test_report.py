"""The report, as a document."""

import base64
import re
import shlex
from html import unescape
from pathlib import Path

import numpy as np

import mfpce_core as mf
from mfpce_app.cli import main
from mfpce_app.report.sections import report_html
from tests.app.visits import choose, content, downloaded

X = np.random.default_rng(0).random((30, 2))
SQUARE = dict.fromkeys("ab", mf.Uniform(0, 1))


def sections(html):
    return re.findall("<h2>(.*?)</h2>", html)


def test_the_command_in_a_report_makes_it_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["benchmark", "ishigami", "--w", "4", "--above", "9", "--report", "a b.html"]) == 0
    first = Path("a b.html").read_text(encoding="utf-8")
    Path("a b.html").unlink()
    command = re.sub("</?span>", "", re.search("<pre>(.*)</pre>", first)[1])
    assert main(shlex.split(unescape(command))[1:]) == 0
    assert sections(Path("a b.html").read_text(encoding="utf-8")) == sections(first)
    for text in ("LF 1: ", "<math", "Palar", "by mfpce 0.", "is above 9", "<h2>The cheap model"):
        assert text in first
    assert "<script" not in first


def test_what_does_not_apply_is_left_out():
    html = report_html(mf.analyze((X, X @ [1, 2]), inputs=SQUARE))
    expected = ["Conclusions", "Inputs and assumptions", "Indices", "The output"]
    assert sections(html)[:5] == [*expected, "A short formula"]
    assert "The cheap model" not in html
    assert "Largest interactions" not in html


def test_a_series_has_its_band_and_each_note_once():
    table = {"a": X[:, 0], "b": X[:, 1]} | {f"y_{t}": X @ [1, t] for t in range(1, 11)}
    html = report_html(mf.analyze_outputs(table, outputs=list(table)[2:]))
    notes = re.findall('<div class="box note[^>]*>(.*?)</div>', html)
    assert len(notes) == len(set(notes)) > 0
    assert any("± one standard deviation" in picture for picture in pictures(html))


def pictures(html):
    return [base64.b64decode(each).decode() for each in re.findall('base64,([^"]+)', html)]


def test_the_curves_on_screen_are_in_the_report():
    report = downloaded("report.html", choose(benchmark="ishigami", monte_carlo=1))
    assert any("Monte Carlo" in each for each in pictures(report.decode()))


def conclusions(html):
    return html.partition("<h2>Conclusions")[2].partition("<h2>")[0]


def test_a_series_has_conclusions_though_it_starts_at_rest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = {"a": X[:, 0], "b": X[:, 1]} | {f"y_{t}": t * X @ [1, 3] for t in range(11)}
    Path("runs.csv").write_bytes(content(table))
    main(["analyze", "runs.csv", "--outputs", "--above", "2", "--report", "r.html"])
    html = Path("r.html").read_text(encoding="utf-8")
    assert "Over all the outputs, b (0.9" in conclusions(html)
    assert "no indices: y_0" in conclusions(html)
    assert "Do not rely" not in html
    assert "the chance is highest for y_10" in conclusions(html)
    assert "y_10 is above 2" in conclusions(html)
    assert "not the same for all" not in html


def test_a_series_says_where_the_leading_input_changes_and_spares_the_corrections():
    def runs(x, scale):
        outputs = {f"y_{t}": scale**t * (x @ [t, 9.5 - t]) for t in range(10)}
        return {"a": x[:, 0], "b": x[:, 1]} | outputs

    studies = mf.analyze_outputs(runs(X[:10], 1), runs(X, 0.9), inputs=SQUARE)
    html = report_html(studies)
    assert re.search("It is b for y_0, y_1, [^;]*; a for y_5, y_6, ", conclusions(html))
    assert any(n.code == "correction_chosen" for n in studies["y_3"].notes)
    assert "Validation chose" not in html + str(studies)


def test_the_conclusions_say_that_a_logarithm_was_fitted():
    html = report_html(mf.analyze((X, np.exp(X @ [1, 2])), inputs=SQUARE, transform="log"))
    assert "those of the output&#39;s logarithm" in conclusions(html)
    assert "errors, and any comparison with LF, are of the natural logarithm" in conclusions(html)
    assert any("Prediction (logarithm)" in each for each in pictures(html))
