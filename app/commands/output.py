"""The options and the output that `benchmark` and `analyze` share."""

import argparse
import json
import os
import sys
from pathlib import Path

from mfpce_core import InputError, Studies, Study
from mfpce_core.doors.common import file_bytes, read_limited, write_whole
from mfpce_core.doors.designs import RunTable
from mfpce_core.doors.findings import FORMULA_TOLERANCE, QUANTILES
from mfpce_core.doors.inputs import checked_changes, parse_changes
from mfpce_core.doors.studies import (
    CORRECTIONS,
    MEANS,
    TOLERANCE,
    as_studies,
    check_destination,
    check_export,
    target_of,
    with_changes,
    with_limits,
    with_question,
    with_target,
)
from mfpce_core.doors.tables import keeps_results

from .limits import add_limits, limits_in, parse_chance, parse_limit


def add_fit_options(
    parser: argparse.ArgumentParser,
    w_help: str = "on a grid, the LF level; otherwise the highest degree of LF",
    q_help: str = "on a grid, HF is at level w - q; otherwise the highest degree of the correction",
) -> None:
    add = parser.add_argument
    add("--w", type=int, help=w_help)
    add("--q", type=int, help=q_help)
    text = "how LF is corrected towards HF (default: additive on a grid, otherwise auto)"
    add("--correction", choices=CORRECTIONS, help=text)
    add("--tolerance", type=float, help=f"the error you accept in any index (default: {TOLERANCE})")


def add_result_options(parser: argparse.ArgumentParser, *helps: str) -> None:
    add_fit_options(parser, *helps)
    add = parser.add_argument
    add("--threshold", type=float, help="the error at which costs are compared (default: 1e-3)")
    add("--t", dest="threshold", type=float, help=argparse.SUPPRESS)  # it was once unambiguous
    add("--json", action="store_true", help="print one JSON object")
    add("--report", type=Path, metavar="FILE.html", help="also write a report that opens offline")
    add("--save", type=Path, metavar="FILE.mfpce", help="also save the study, to open it again")
    add_limits(parser, "give")
    add("--b", dest="below", type=parse_limit, action="append", help=argparse.SUPPRESS)  # likewise
    text = "find the least change of some inputs that brings that chance under this one"
    add("--meet", type=parse_chance, metavar="CHANCE", help=text)
    text = "with --meet: the inputs that may change (default: all the continuous ones)"
    add("--vary", nargs="+", action="extend", metavar="INPUT", help=text)
    add(
        "--by",
        choices=MEANS,
        help="with --meet: narrow their spread (default), or shift their mean",
    )
    text = "give the output's quantiles at these levels, such as 0.5 0.999999"
    add("--quantiles", type=float, nargs="*", metavar="LEVEL", help=text)
    text = "compare with other distributions or fixed values of some inputs, written as inputs.toml"
    add("--what-if", type=Path, metavar="FILE.toml", help=text)
    text = f"give a short formula, within this share of the spread (default: {FORMULA_TOLERANCE})"
    add("--formula", type=float, nargs="?", const=FORMULA_TOLERANCE, metavar="TOLERANCE", help=text)
    text = "write the surrogate as Python, for numpy; or as a workbook, if the name ends in .xlsx"
    add("--export", type=Path, metavar="FILE.py", help=text)


def check_report(path: Path | None, noun: str = "report") -> None:
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The {noun} is a web page, so end {path} with .html.")


def check_destinations(arguments: argparse.Namespace) -> None:
    """Before the fit, which may take a while."""
    check_report(arguments.report)
    if arguments.meet is None and (arguments.vary or arguments.by):
        raise InputError("--vary and --by are for --meet, as in: --meet 1e-4 --vary h")
    if arguments.meet is not None and arguments.what_if:
        raise InputError("--meet finds a what-if of its own. Leave out --what-if.")
    if (
        arguments.save
        and arguments.report
        and arguments.save.resolve() == arguments.report.resolve()
    ):
        raise InputError("--save and --report name the same file. Give each its own.")
    for path in filter(None, (arguments.save, arguments.report, arguments.export)):
        if not Path(os.path.expanduser(path)).parent.is_dir():
            raise InputError(f"{path} cannot be written: its folder does not exist. Make it first.")
    if arguments.save:
        check_destination(arguments.save)
    if arguments.export:
        check_export(arguments.export)


def check_replaceable(
    path: Path, content: RunTable | str, remedy: str = "Choose another --out, or add --force."
) -> None:
    """A design is filled in by hand, so an earlier one may hold results by now."""
    if not path.is_file():
        return
    earlier = read_limited(path)
    is_safe = (
        earlier == file_bytes(path, content)
        if isinstance(content, str)
        else keeps_results(earlier, content)
    )
    if not is_safe:
        raise InputError(f"{path} holds something else. {remedy}")


def only_study(whole: Study | Studies, option: str) -> Study:
    first, *others = as_studies(whole).values()
    if others:
        raise InputError(f"{option} is for one output. Name it with --output.")
    return first


def _asked(whole: Study | Studies, arguments: argparse.Namespace) -> Study | Studies:
    """Returns it with the options' question in place of any that was saved or stated."""
    whole = with_limits(whole, *limits_in(arguments))
    if arguments.quantiles is not None:
        whole = with_question(whole, levels=tuple(arguments.quantiles or QUANTILES))
    if arguments.formula is not None:
        if not 0 < arguments.formula < 1:
            raise InputError("--formula takes a tolerance between 0 and 1, such as 0.02.")
        whole = with_question(whole, formula=arguments.formula)
    if path := arguments.what_if:
        inputs = as_studies(whole).dataset.inputs
        changes = checked_changes(inputs, parse_changes(read_limited(path), path.name))
        whole = with_changes(whole, changes)
    if arguments.meet is not None:
        whole = with_target(
            whole, target_of(arguments.meet, arguments.vary, arguments.by or "spread")
        )
    return whole


def show(study: Study | Studies, arguments: argparse.Namespace) -> int:
    study = _asked(study, arguments)
    text = json.dumps(study.to_dict(), indent=2) if arguments.json else str(study)
    if arguments.export:
        only_study(study, "--export").export(arguments.export)
    if arguments.save:
        study.save(arguments.save)
    if arguments.report:
        from ..report.sections import report_html

        write_whole(arguments.report, report_html(study, arguments.typed).encode())
    print_safely(text)
    return 0


def print_safely(text: str) -> None:
    """A console that lacks a character must not lose the result."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
