"""Makes the sample workbooks, each as LibreOffice saves it in xlsx, xls and ods.

`fixtures/tables/notebook` has a sheet for each form in which labs keep results. `fuzz/seeds/workbook/small` has
most of them in one. It needs openpyxl, and `soffice` on the PATH.
"""

import datetime
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment

ROOT = Path(__file__).parents[2]
HEADER = ["A", "B", "C", "y"]
FIRST, SECOND = [0.2, 0.3, 0.5], [0.6, 0.3, 0.1]
# Longer than one record of an .xls file, and with letters of one byte and of two.
LONG_NOTE = "dried & <annealed>  twice\n" + "x" * 9000 + "é→" * 3000


def add(book: Workbook, name: str, rows: list[list[Any]], merges: tuple[str, ...] = ()) -> Any:
    sheet = book.create_sheet(name)
    for row in rows:
        sheet.append(row)
    for merge in merges:
        sheet.merge_cells(merge)
    return sheet


def notebook() -> Workbook:
    book = Workbook()
    book.active.title = "about"
    book.active.append(["Samples of the ternary blend"])

    plain = add(book, "plain", [[*HEADER, "note"], [*FIRST, 10, LONG_NOTE], [*SECOND, 20, "after"]])
    plain["D2"].comment = Comment("a remark over the cell", "lab")
    rows: list[list[Any]] = [["Composition", None, None, "y"], ["A", "B", "C"], [*FIRST, 10], [*SECOND, 20]]
    add(book, "grouped", rows, ("A1:C1", "D1:D2"))
    rows = [HEADER, [None, None, None, "n", "mean", "sd"], [*FIRST, 3, 10, 1], [*SECOND, 3, 20, 2]]
    add(book, "parts", rows, ("A1:A2", "B1:B2", "C1:C2", "D1:F1"))
    rows = [HEADER, [*FIRST, 10], [None, None, None, 11], ["second day"], [*SECOND, 20]]
    add(book, "replicates", rows, ("A2:A3", "B2:B3", "C2:C3", "A4:D4"))

    typed: list[list[Any]] = [[0.2, 0.3, 2, 5], [0.6, 0.3, 4, 5], [0.1, 0.1, 3, None], [None] * 4, [None] * 4]
    rows = [[a, b, f"=1-A{n}-B{n}", v, j, f"=D{n}*E{n}"] for n, (a, b, v, j) in enumerate(typed, 2)]
    add(book, "filled down", [["A", "B", "C", "V", "J", "y"], *rows])
    add(book, "summed up", [HEADER, [*FIRST, 10], [*SECOND, 20], [f"=AVERAGE({c}2:{c}3)" for c in "ABCD"]])
    add(book, "linked", [HEADER, *([f"=plain!{c}{n}" for c in "ABCD"] for n in range(2, 6))])
    add(book, "hidden", [HEADER, [*FIRST, 10], [*SECOND, 20]]).row_dimensions[3].hidden = True

    percent = add(book, "percent", [HEADER, [0.02, 48, 50, 0.123], [*SECOND, 0.141]])
    mixed = add(book, "mixed percent", [HEADER, [*FIRST, 0.123], [*SECOND, 14.1]])
    for cell in (percent["A2"], percent["D2"], percent["D3"], mixed["D2"]):
        cell.number_format = "0.0%"
    add(book, "date", [HEADER, [*FIRST, datetime.date(2024, 3, 12)]])
    return book


def small() -> Workbook:
    book = Workbook()
    book.remove(book.active)
    rows: list[list[Any]] = [["Blend", None, None, "V", "y", "note"], ["A", "B", "C"]]
    rows += [[0.2, 0.3, "=1-A3-B3", 2, "=D3*5", '="é"&D3'], [None, None, None, 3, "=D4*5", True]]
    rows += [[*SECOND, None, "=D5*5", "=1/0"], ["Mean", None, None, None, "=AVERAGE(E3:E5)"]]
    sheet = add(book, "results", rows, ("A1:C1", "E1:E2", "A3:A4", "B3:B4", "C3:C4"))
    sheet["A3"].number_format = "0.0%"
    sheet.row_dimensions[4].hidden = True
    return book


def save(book: Workbook, path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, path.name).with_suffix(".xlsx")
        book.save(source)
        for kind in ("xlsx", "xls", "ods"):
            subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", path.parent, source], check=True)


if __name__ == "__main__":
    save(notebook(), ROOT / "fixtures/tables/notebook")
    save(small(), ROOT / "fuzz/seeds/workbook/small")
