"""A plan as CSV and as a workbook. Users' text never becomes a formula."""

import csv
import io
import re
from datetime import datetime
from typing import Any

import xlsxwriter

from railplan.views.cells import datum, heading, spoken
from railplan.views.parts import Table, Unit
from railplan.views.summary import Summary

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_FORMATS = {"share": "0.0%", "date": "yyyy-mm-dd hh:mm:ss", "text": "@", "number": "General"}


def as_csv(table: Table, start: datetime | None) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    for row in table.rows:
        cells = (datum(v, unit, start) for v, unit in zip(row, table.columns.values(), strict=True))
        writer.writerow(f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in cells)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def as_xlsx(summary: Summary) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Workbook(book, summary.start)
        for table in (*summary.view.tables, *summary.changes):
            writer.add_table(table)
        writer.add_summary(summary)
    return content.getvalue()


class _Workbook:
    def __init__(self, book: Any, start: datetime | None) -> None:
        self._book, self._start = book, start
        self._formats = {name: book.add_format({"num_format": f}) for name, f in _FORMATS.items()}
        self._bold = book.add_format({"bold": True, "bottom": 1})

    def add_table(self, table: Table) -> None:
        sheet = self._book.add_worksheet(re.sub(r"[][:*?/\\']", " ", table.title)[:31])
        for column, (name, unit) in enumerate(table.columns.items()):
            sheet.write_string(0, column, name, self._bold)
            widths = (len(spoken(row[column], unit, self._start)) for row in table.rows[:200])
            sheet.set_column(column, column, min(80, max([len(name), *widths]) + 4))
            for line, row in enumerate(table.rows, 1):
                self._write(sheet, line, column, row[column], unit)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)

    def add_summary(self, summary: Summary) -> None:
        sheet, start = self._book.add_worksheet("Summary"), self._start
        times = f"Clock times at UTC{start:%z}; lengths in minutes" if start else "In minutes"
        said = [("Plan", summary.title), ("Outcome", summary.verdict), ("Times", times)]
        rows: list[tuple[str, Any, Unit]] = [(name, value, "text") for name, value in said]
        rows += [(heading(h.name, h.unit, start), h.value, h.unit) for h in summary.view.headlines]
        for name, value in summary.statistics.rows:
            rows.append((name.capitalize(), value, "text" if isinstance(value, str) else "number"))
        for line, (name, value, unit) in enumerate(rows):
            sheet.write_string(line, 0, name)
            self._write(sheet, line, 1, value, unit)
        sheet.set_column(0, 1, 36)

    def _write(self, sheet: Any, line: int, column: int, value: Any, unit: Unit) -> None:
        cell = datum(value, unit, self._start)
        if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text markup, and write it unescaped.
            sheet.write_rich_string(line, column, cell[0], cell[1], cell[2:])
        elif isinstance(cell, str):
            sheet.write_string(line, column, cell, self._formats["text"])
        elif isinstance(cell, datetime):
            sheet.write_datetime(line, column, cell, self._formats["date"])
        elif cell is not None:
            sheet.write_number(line, column, cell, self._formats.get(unit, self._formats["number"]))
