"""Runs the examples of a page of the manual."""

import re
import shlex
import shutil
import sys
from pathlib import Path

from mfpce_app.cli import main

ROOT = Path(__file__).parents[1]


def blocks_of(text):
    return re.findall(r"```(\w+)\n(.*?)```", text, flags=re.DOTALL)


def run_released_examples(text):
    """Unless today's manual has the very same ones, whose own test runs them."""
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    runnable = [block for block in blocks_of(text) if block[0] != "sh"]
    for page in pages:
        if [b for b in blocks_of(page.read_text(encoding="utf-8")) if b[0] != "sh"] == runnable:
            return
    run_examples(text)


def run_examples(text):
    """Python blocks, and the mfpce commands of `console` blocks. Named files are written first."""
    shutil.copytree(ROOT / "assets/examples", "assets/examples", dirs_exist_ok=True)
    names = {}
    for language, code in blocks_of(text):
        if file := re.match(r"# (\w+\.\w+)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "console":
            for command in re.findall(r"^\$ mfpce (.*)", code.replace("\\\n", ""), re.MULTILINE):
                assert main(shlex.split(command.replace("'python ", f"'{sys.executable} "))) == 0
