"""A fit as a workbook: a cell for each input, a live formula, and a flag for points outside."""

import io
from typing import Any

from ..fitting.fit import Fit
from ..inputs.discrete import Discrete
from ..wording.catalogue import say
from .fixing import held
from .formula import numeric_ranges, sheet_writer
from .latent import latent_fit
from .polynomial import precise_polynomial

CREATOR = "mfpce"
_FIRST_INPUT = 6  # the row
_WIDTHS = {"A": 30, "B": 16, "C": 10, "D": 12, "E": 12, "F": 10}
_TO_FILL_IN = "FFF2CC"


def _put_text(cell: Any, text: str) -> None:
    """Users' text stays text, even if it starts as a formula does."""
    cell.value = "".join(each for each in text if each.isprintable())
    cell.data_type = "s"


def _outside_test(fit: Fit, name: str, row: int) -> str:
    marginal = fit.pce.inputs[name]
    if not isinstance(marginal, Discrete):
        return f"=IF(ISNUMBER(B{row}),OR(B{row}<D{row},B{row}>E{row}),TRUE)"
    column = fit.high_runs.x[:, list(fit.pce.inputs).index(name)]
    seen = (
        str(marginal.decode(value)).replace('"', '""') for value in sorted(set(column.tolist()))
    )
    tests = (f'B{row}&""="{each}"' if marginal.has_labels else f"B{row}={each}" for each in seen)
    return f"=NOT(OR({','.join(tests)}))"


def workbook_bytes(fit: Fit) -> bytes:
    from openpyxl import Workbook  # slow to import, and only this needs it
    from openpyxl.styles import Font, PatternFill

    polynomial, labels, ranges = precise_polynomial(fit), fit.dataset.labels, numeric_ranges(fit)
    book = Workbook()
    book.properties.creator, sheet, terms = CREATOR, book.active, book.create_sheet("Terms")
    sheet.title = "Model"
    rows = dict(enumerate(fit.pce.inputs, start=_FIRST_INPUT))
    writer = sheet_writer(fit, [f"Model!$B${row}" for row in rows])
    terms.append(["Coefficient", "Term"])
    for k, value in enumerate(polynomial.coefficients.tolist()):
        terms.append([value, "=" + "*".join([f"A{k + 2}", *writer.factors(polynomial, k)])])
    output, last = fit.dataset.output.name, max(rows)
    _put_text(sheet["A1"], labels.of(output))
    sheet["B1"] = "=" + writer.as_output(fit, f"SUM(Terms!B2:B{terms.max_row})")
    _put_text(sheet["C1"], labels.units.get(output, ""))
    sheet["A2"], sheet["B2"] = "Outside the runs", f"=OR(F{_FIRST_INPUT}:F{last})"
    own = latent_fit(fit).estimated_error().relative_mse
    _put_text(sheet["A3"], str(say("workbook", own=own, error=polynomial.error**2)))
    for column, title in zip(
        _WIDTHS, ("Input", "Value", "Unit", "From", "To", "Outside"), strict=True
    ):
        sheet[f"{column}{_FIRST_INPUT - 1}"] = title
        sheet[f"{column}{_FIRST_INPUT - 1}"].font = Font(bold=True)
        sheet.column_dimensions[column].width = _WIDTHS[column]
    for row, name in rows.items():
        _put_text(sheet[f"A{row}"], labels.of(name))
        _put_text(sheet[f"C{row}"], labels.units.get(name, ""))
        if isinstance(value := held(fit.pce.inputs[name]).value, str):
            _put_text(sheet[f"B{row}"], value)
        else:
            sheet[f"B{row}"], (sheet[f"D{row}"], sheet[f"E{row}"]) = value, ranges[name]
        sheet[f"B{row}"].fill = PatternFill("solid", fgColor=_TO_FILL_IN)
        sheet[f"F{row}"] = _outside_test(fit, name, row)
    sheet["A1"].font = sheet["B1"].font = Font(bold=True, size=13)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
