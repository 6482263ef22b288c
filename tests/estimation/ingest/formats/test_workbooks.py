import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from estimation.errors import InputError

HEADER = ["asset", "failed_at", "restored_at"]
START = "2024-01-01 08:00"


def xlsx(*sheets, cells=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for address in cells:
        sheet[address] = "x"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(*rows):
    """A cell is text, or its own XML; so is a row."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(
        row
        if isinstance(row, str)
        else "<table:table-row>{}</table:table-row>".format(
            "".join(cell if cell[0] == "<" else text.format(cell) for cell in row)
        )
        for row in rows
    )
    pd.DataFrame([["x"]]).to_excel(blank := io.BytesIO(), engine="odf")
    with zipfile.ZipFile(blank) as parts, zipfile.ZipFile(made := io.BytesIO(), "w") as archive:
        for name in parts.namelist():
            part = parts.read(name)
            if name == "content.xml":
                start, end = part.index(b"<table:table-row"), part.index(b"</table:table>")
                part = part[:start] + body.encode() + part[end:]
            archive.writestr(name, part)
    return made.getvalue()


def stray_xlsx():
    return xlsx([HEADER, ["A", START]], cells=["CQ1048576"])


def stray_ods():
    gap = '<table:table-row table:number-rows-repeated="1048574"><table:table-cell/>'
    indent = '<table:table-cell table:number-columns-repeated="94"/>'
    return ods(HEADER, f"{gap}</table:table-row>", [indent, "x"])


@pytest.mark.parametrize("make", [stray_xlsx, stray_ods])
def test_a_stray_cell_is_refused_by_its_address(read, make):
    with pytest.raises(InputError, match=r"log.xlsx \[S\w+\] reaches to CQ1048576, but"):
        read(make(), name="log.xlsx")


def test_the_empty_rows_that_libreoffice_writes_are_no_stray_cells(read):
    rest = '<table:table-row table:number-rows-repeated="1048574"><table:table-cell '
    rest += 'table:number-columns-repeated="16384"/></table:table-row>'
    assert len(read(ods(HEADER, ["A", START], rest)).tables.events) == 1


def test_a_hidden_sheet_is_passed_over_with_a_note(read):
    visible, old = ([HEADER, ["A", START, f"2024-01-01 {hour}:00"]] for hour in (10, 20))
    reading = read(xlsx([["Notes"]], visible, old, cells=["CQ1048576"], hidden=[2]))
    assert list(reading.tables.events.restored_at.dt.hour) == [10]
    assert "the sheet 'S2' is hidden" in str(reading.inputs[0].notes[0].text)
    with pytest.raises(InputError, match="only in hidden sheets"):
        read(xlsx([], visible, hidden=[1]))


def with_placeholder_zeros():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADER, ["A", START, "=B2+1"], ["=A2", START], ["B", START]]):
            sheet.write_row(row, 0, cells)
    return stream.getvalue()


FORMULA = '<table:table-cell table:formula="of:=1"/>'


@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx([HEADER, ["A", START, "=B2+1"], ["=A2", START], ["B", START]]),
        lambda: ods(HEADER, ["A", START, FORMULA], [FORMULA, START], ["B", START]),
        with_placeholder_zeros,
    ],
)
def test_a_formula_with_no_stored_value_is_rejected(read, make):
    reading = read(make())
    rejected = reading.inputs[0].rejected
    assert [(it.row, it.column) for it in rejected] == [(2, "restored_at"), (3, "asset")]
    assert all("formula with no stored value" in str(it.reason) for it in rejected)
    assert list(reading.tables.events.asset) == ["B"]


def test_a_formula_with_a_stored_value_is_read(read):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["asset", "failed_at", "downtime_h"])
        for row, hours in ((1, 0), (2, 3)):
            sheet.write_row(row, 0, [f"A{row}", START])
            sheet.write_formula(row, 2, "=D1", None, hours)
    assert list(read(stream.getvalue()).tables.events.downtime_h) == [0, 3]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("hours", [[30], [24], [6, 30, 48, 2000.5]])
def test_a_duration_of_over_a_day_in_the_format_of_a_time(read, hours, from_1904):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"date_1904": from_1904}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm"})
        sheet.write_row(0, 0, ["asset", "failed_at", "downtime_h"])
        for row, amount in enumerate(hours, start=1):
            sheet.write_row(row, 0, [f"A{row}", START])
            sheet.write(row, 2, amount / 24, clock)
    assert list(read(stream.getvalue()).tables.events.downtime_h) == pytest.approx(hours)


def test_the_first_day_of_1900_is_still_no_date(read):
    rows = [HEADER, ["A", datetime(2024, 1, 1, 8), date(1900, 1, 1)]]
    assert list(read(xlsx(rows)).tables.events.still_open) == [True]
