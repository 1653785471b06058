"""The `mfpce` command. A subcommand's libraries load only when it is the one asked for."""

import argparse
import atexit
import gc
import re
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module

_COMMANDS = {
    "serve": "Open the app in a browser, served to this machine only.",
    "benchmark": "Analyse a built-in benchmark.",
    "explore": "Analyse formulas of your own, as a benchmark is.",
    "analyze": "Find Sobol indices from your own runs.",
    "compare": "Rank several cheap models against the same HF runs.",
    "predict": "Predict the output at points, from a saved study.",
    "share": "Write the page as one file that needs no server.",
    "design": "Write the points to run, marking which need the HF model.",
    "run": "Run a simulator at a design's points. Repeat the command to resume.",
    "suggest": "Say whether the runs are enough, and write the best ones to make next.",
}
_BAD_INPUT, _INTERRUPTED = 2, 130
_OBJECTS_PER_COLLECTION = 50_000  # Python's 700 costs a short command a tenth of its time


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # it would double the time of --help

        print(f"mfpce {version('mfpce')}")
        parser.exit()


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="mfpce", description="Global sensitivity analysis by multi-fidelity polynomial chaos."
    )
    text = "show program's version number and exit"
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help=text)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=purpose, description=purpose)
        if name in argv[:1]:
            command = import_module(f".commands.{name}", __package__)
            command.add_arguments(subparser)
            subparser.set_defaults(execute=command.execute, typed=shlex.join(["mfpce", *argv]))
    return parser.parse_args(_with_negative_values(argv))


def _with_negative_values(argv: Sequence[str]) -> list[str]:
    """argparse takes -1e30 for a flag, unless it is joined to its own."""
    words: list[str] = []
    for word in argv:
        if re.fullmatch(r"-([\d.]+e[-+]?\d+|\d+\.|inf)", word, re.I) and re.fullmatch(
            r"--[\w-]+", "".join(words[-1:])
        ):
            word = f"{words.pop()}={word}"
        words.append(word)
    return words


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours
        # Loading the libraries makes many objects and no garbage, and exiting frees them anyway.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    from mfpce_core import InputError

    try:
        return int(arguments.execute(arguments))
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except KeyboardInterrupt:
        return _INTERRUPTED
    print(f"mfpce: {message}", file=sys.stderr)
    return _BAD_INPUT
