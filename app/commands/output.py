"""The options and the output that `benchmark` and `analyze` share."""

import argparse
import json
import sys
from pathlib import Path

from mfpce_core import InputError
from mfpce_core.fitting.fit import CORRECTIONS
from mfpce_core.study.analysis import analyse
from mfpce_core.study.source import Settings, Source

from ..summary import as_json, as_text


def add_result_options(parser: argparse.ArgumentParser, w_help: str, q_help: str) -> None:
    add = parser.add_argument
    add("--w", type=int, help=w_help)
    add("--q", type=int, help=q_help)
    add("--correction", choices=CORRECTIONS, help="default: additive on a grid, otherwise auto")
    add("--threshold", type=float, default=1e-3, help="error to reach (default: 1e-3)")
    add("--json", action="store_true", help="print one JSON object")
    add("--report", type=Path, metavar="FILE.html", help="also write a report that opens offline")


def show(source: Source, arguments: argparse.Namespace, cost_ratio: float) -> int:
    if not 0 < arguments.threshold < 1:
        raise InputError(f"--threshold must lie between 0 and 1, not {arguments.threshold:g}.")
    if arguments.report and arguments.report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so end {arguments.report} with .html.")
    analysis = analyse(source, Settings(arguments.w, arguments.q, arguments.correction))
    shown = analysis, cost_ratio, arguments.threshold
    if arguments.report:
        from ..report import report_html  # loads the plotting libraries

        arguments.report.write_text(report_html(*shown), encoding="utf-8")
    text = json.dumps(as_json(*shown), indent=2) if arguments.json else as_text(*shown)
    # A console that lacks a character must not lose the result.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
    return 0
