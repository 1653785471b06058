"""`mfpce share`."""

import argparse
from dataclasses import replace
from pathlib import Path

from mfpce_core import InputError, Studies, Study, load
from mfpce_core.doors.common import listing, read_limited, write_whole
from mfpce_core.doors.problems import BENCHMARKS, parse_problem
from mfpce_core.doors.studies import as_studies, problem_study, refitted, revealed

from ..session.adding import session_of
from ..sharing.packing import course_file, study_file
from .options import add_cost_ratio
from .output import check_report, print_safely

_COURSE = "course"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", help=f"{_COURSE}, a benchmark's name, a problem.toml or a saved study")
    add("--out", type=Path, required=True, metavar="FILE.html", help="the file to write")
    add(
        "--low", type=int, default=1, metavar="K", help="the LF model that it opens on (default: 1)"
    )
    add("--w", type=int, help="the level of the LF grid that it opens on")
    add("--q", type=int, help="the level gap that it opens on")
    add_cost_ratio(parser)


def _whole(arguments: argparse.Namespace) -> Study | Studies:
    path, name = Path(arguments.source), arguments.source.lower().replace("-", "_")
    setting = arguments.low, arguments.w, arguments.q, arguments.rt
    if name in BENCHMARKS:
        return problem_study(BENCHMARKS[name], *setting)
    if not path.is_file():
        raise InputError(
            f"{path} is no file. Give a saved study, a problem.toml, {_COURSE}, or one of: "
            f"{listing(list(BENCHMARKS))}."
        )
    if path.suffix.lower() == ".toml":
        return problem_study(parse_problem(read_limited(path), path.name), *setting)
    whole, levels = load(path), {key: getattr(arguments, key) for key in "wq"}
    given = {key: value for key, value in levels.items() if value is not None}
    studies = {
        output: replace(
            refitted(each, replace(each.settings, **given)),
            cost_ratio=arguments.rt or each.cost_ratio,
        )
        for output, each in as_studies(whole).items()
    }
    return (
        replace(whole, by_output=studies) if isinstance(whole, Studies) else studies[whole.output]
    )


def execute(arguments: argparse.Namespace) -> int:
    out = arguments.out
    check_report(out, "file")
    if not out.expanduser().parent.is_dir():
        raise InputError(f"{out} cannot be written: its folder does not exist. Make it first.")
    if arguments.source.lower() == _COURSE:
        file = course_file()
    else:
        whole = _whole(arguments)
        print_safely(str(revealed(next(iter(as_studies(whole).values())))))
        file = study_file(session_of(whole))
    write_whole(out, file.html.encode())
    size = len(file.html) / 1e6
    print_safely(
        f"Wrote {out}, of {size:.1f} MB. It opens in a browser, offline. {file.note}".strip()
    )
    return 0
