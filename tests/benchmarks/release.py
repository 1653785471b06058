"""The previous release, unpacked from git, as a baseline for the benchmarks."""

import compileall
import io
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "fa27d8d"


@contextmanager
def release_folder():
    """`python -m`, run in it, imports the release's packages in place of the installed ones."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", RELEASE, "app", "assets", "mfpce_core"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as files:
            files.extractall(folder, filter="data")
        for name in ("app", "assets"):
            Path(folder, f"mfpce_{name}").symlink_to(name)
        compileall.compile_dir(folder, quiet=1)
        yield folder
