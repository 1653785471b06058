import json
import os
import signal

import pytest
from threadpoolctl import threadpool_limits

from mfpce_app.cli import main


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def result(capsys):
    """The JSON that a command prints, with its notes by code."""

    def run(*arguments):
        capsys.readouterr()
        assert main([*arguments, "--json"]) == 0, capsys.readouterr().err
        found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        return found | {"notes": {note["code"]: note["message"] for note in found["notes"]}}

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(list(arguments)) == 2
        return capsys.readouterr().err

    return run


@pytest.fixture(autouse=True, scope="session")
def _one_thread_a_worker():
    """The workers already fill the cores, and so do the processes that they start."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1)


@pytest.fixture(autouse=True, scope="session")
def _signals_reach_children():
    """In the background the suite ignores these, and its children would inherit that."""
    for name in ("SIGINT", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)
