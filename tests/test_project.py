import ast
import doctest
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module

import numpy as np
import pytest

import mfpce_app
import mfpce_core
from tests.manual import ROOT, run_examples

FRONT_END = {"app", "mfpce_app", "panel", "param", "holoviews", "bokeh"}
CORE = ROOT / "mfpce_core"
ROOMS = [
    "common",
    "wording",
    "inputs",
    "expansion",
    "data",
    "fitting",
    "decisions",
    "advice",
    "tables",
    "running",
    "benchmarks",
    "fitters",
    "analysis",
    "findings",
    "summaries",
    "storage",
    "study",
    "api",
    "doors",
]
APP_ROOMS = [
    "markup",
    "plots",
    "content",
    "course",
    "report",
    "session",
    "views",
    "sharing",
    "commands",
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports_of(path):
    """The full name of everything that a file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, (*base, node.module, a.name))) for a in node.names)


def test_the_core_imports_nothing_of_the_app():
    for path in CORE.rglob("*.py"):
        assert not {name.partition(".")[0] for name in imports_of(path)} & FRONT_END, path


def test_each_room_imports_only_from_those_before_it():
    assert {path.parent.name for path in CORE.glob("*/__init__.py")} == set(ROOMS)
    for position, room in enumerate(ROOMS):
        for path in (CORE / room).rglob("*.py"):
            ours = [name.split(".") for name in imports_of(path) if name.startswith("mfpce_core")]
            assert {name[1] for name in ours} <= set(ROOMS[: position + 1]), path


def test_each_folder_of_the_app_imports_only_from_those_before_it():
    assert {path.parent.name for path in (ROOT / "app").glob("*/__init__.py")} == set(APP_ROOMS)
    for position, room in enumerate(APP_ROOMS):
        for path in (ROOT / "app" / room).rglob("*.py"):
            used = {name.split(".")[1] for name in imports_of(path) if name.startswith("app.")}
            assert not used & set(APP_ROOMS[position + 1 :]), path


def test_no_import_runs_back_not_even_for_types():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in [*CORE.rglob("*.py"), *(ROOT / "app").rglob("*.py")]
    }
    graph = {
        module: {each for name in imports_of(path) for each in (name, name.rpartition(".")[0])}
        & modules.keys()
        for module, path in modules.items()
    }
    assert graph["mfpce_core.study.study"]
    TopologicalSorter(graph).prepare()  # which refuses a circle


def test_the_app_enters_the_core_only_by_its_doors():
    doors = [
        "mfpce_core",
        *(f"mfpce_core.doors.{path.stem}" for path in CORE.glob("doors/[a-z]*.py")),
    ]
    offered = {f"{door}.{name}" for door in doors for name in import_module(door).__all__}
    used = {
        name
        for path in (ROOT / "app").rglob("*.py")
        for name in imports_of(path)
        if name.startswith("mfpce_core.")
    }
    assert used <= offered
    assert not {name for name in offered - used if ".doors." in name}


def test_no_code_reads_another_objects_private_field():
    for path in [*CORE.rglob("*.py"), *(ROOT / "app").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                is_own = ast.unparse(node.value) in ("self", "super()")
                # Panel has no public way to release a view that it has leaked.
                assert is_own or ast.unparse(node) == "pn.state._views", (path, node.lineno)


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, mfpce_core, mfpce_app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "panel", "bokeh", "scipy.stats", "scipy.linalg"} & set(loaded)


PUBLIC = {
    name: getattr(package, name) for package in (mfpce_core, mfpce_app) for name in package.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.slow
def test_each_public_docstring_names_its_parameters_and_has_examples_that_run(name):
    thing, runner = PUBLIC[name], doctest.DocTestRunner()
    names = {"np": np, "mf": mfpce_core, "mfpce_app": mfpce_app}
    for example in doctest.DocTestFinder().find(thing, globs=names):
        runner.run(example)
    assert (runner.failures, runner.tries > 0) == (0, True)
    if inspect.isfunction(thing):
        listed = re.search(r"Parameters\n(.*)Returns\n", thing.__doc__, re.DOTALL)[1]
        assert set(inspect.signature(thing).parameters) <= set(re.findall(r"\w+", listed))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_in_the_docs_run(page):
    text = page.read_text(encoding="utf-8")
    run_examples(text)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_the_notebook_view_holds_the_result():
    assert "17.7% of HF alone" in mfpce_app.explorer().view["html"]
