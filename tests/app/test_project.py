import ast
import doctest
import re
import subprocess
import sys

import pytest

import mfpce_app
import mfpce_core
from tests.manual import ROOT, run_examples

FRONT_END = {"app", "mfpce_app", "panel", "panel_material_ui", "param", "holoviews", "bokeh"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_core_imports_nothing_of_the_app():
    for path in (ROOT / "mfpce_core").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            assert not {name.partition(".")[0] for name in names} & FRONT_END, path


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, mfpce_core, mfpce_app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"panel", "bokeh", "scipy.stats", "scipy.linalg"} & set(loaded)


@pytest.mark.parametrize("name", ["project", "regress", "adapt"])
def test_docstring_examples(name):
    module = sys.modules[getattr(mfpce_core, name).__module__]
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page):
    text = page.read_text(encoding="utf-8")
    run_examples(text)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_notebook_view_holds_the_result():
    import panel as pn

    from mfpce_app.views.parts import Markup

    shown = [pane.object for pane in pn.panel(mfpce_app.explorer()).select(Markup)]
    assert any("17.7% of the HF-only cost" in text for text in shown)
