import gzip
import io
import json
import zipfile
from decimal import Decimal

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from estimation.errors import InputError
from estimation.ingest import Upload, read_tables
from estimation.ingest.formats import sources
from estimation.ingest.formats.limits import LIMITS

LOG = """asset,group,failed_at,restored_at,repair_h
007,Насос питательный,2024-01-15 08:30:00,2024-01-15 12:00:00,2.5
NA,Реле,2024-02-03 00:00:00,,1.125
"""
HEADER, FIRST, SECOND = LOG.splitlines()
FRAME = pd.read_csv(io.StringIO(LOG), dtype={"asset": str}, keep_default_na=False).astype(
    {"failed_at": "datetime64[ns]", "restored_at": "datetime64[ns]"}
)


def written(write, **options):
    write(stream := io.BytesIO(), **options)
    return stream.getvalue()


def as_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for row, cells in enumerate([FRAME.columns, *FRAME.itertuples(index=False)]):
        for at, cell in enumerate(cells):
            if cell is not pd.NaT:
                sheet.write(row, at, cell, *[dated] * isinstance(cell, pd.Timestamp))
    return written(book.save)


FORMS = {
    "bom": lambda: LOG.encode("utf-8-sig"),
    "utf-16 tabs": lambda: LOG.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda: LOG.encode("utf-16-be"),
    "russian": lambda: LOG.replace(",", ";").replace(".", ",").encode("cp1251"),
    "cr": lambda: LOG.replace("\n", "\r"),
    "spaces and quotes": lambda: LOG.replace(",Реле,", ', "Реле" ,').replace("007", " 007\xa0"),
    "title": lambda: f'Failures, 2024\n# "draft\n\n{LOG}',
    "clutter": lambda: f"{HEADER}\n{FIRST}\n,,,,\n\n{HEADER.upper()}\n{SECOND}\nTotal,,,,3.625\n",
    "empty columns": lambda: "".join(f",{line},\n" for line in LOG.splitlines()),
    "pandas index": lambda: FRAME.to_csv(),
    "gzip": lambda: gzip.compress(LOG.encode()),
    "xlsx": lambda: written(FRAME.to_excel, index=False, startrow=2, startcol=1),
    "ods": lambda: written(FRAME.to_excel, index=False, engine="odf"),
    "xls": as_xls,
    "parquet": lambda: written(FRAME.to_parquet),
    "json": lambda: FRAME.to_json(orient="records", date_format="iso"),
    "json lines": lambda: FRAME.to_json(orient="records", date_format="iso", lines=True),
    "json fenced": lambda: f"```json\n// log\n{FORMS['json']()}\n```\n",
    "json by columns": lambda: FRAME.to_json(date_format="iso"),
    "json split": lambda: FRAME.to_json(orient="split", date_format="iso"),
    "frame": lambda: FRAME.set_index("asset"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(read, form):
    reading = read(FORMS[form]())
    events = reading.tables.events
    assert list(events["asset"]) == ["007", "NA"]
    assert list(events["group"]) == ["Насос питательный", "Реле"]
    assert list(events["failed_at"]) == list(FRAME["failed_at"])
    assert list(events["restored_at"]) == list(FRAME["restored_at"])
    assert list(events["repair_h"]) == [2.5, 1.125]
    assert list(events["still_open"]) == [False, True]
    assert list(events)[-1] == "source_row"
    assert (reading.inputs[0].rows, reading.rejected) == (2, 0)


def test_western_code_page(read):
    text = "Anlage;Gruppe;Störungsbeginn\nP1;Kühlwasserpumpe größer;31.12.2024\n"
    assert read(text.encode("cp1252")).tables.events["group"][0] == "Kühlwasserpumpe größer"


def test_a_stray_byte_in_utf8_names_its_line(read):
    with pytest.raises(InputError, match="line 4"):
        read(LOG.encode() + b"Zo\xeb,x,2024-01-01,,\n")


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    text = 'Title\n\nasset,failed_at,note\nA,2024-01-01,"two\nlines"\n\nB,never,\nC,2024-01-01,\n'
    reading = read(text)
    assert list(reading.tables.events["source_row"]) == [4, 7]
    assert reading.tables.events["note"][0] == "two\nlines"
    assert reading.inputs[0].to_json()["rejected"] == [
        {
            "row": 6,
            "column": "failed_at",
            "reason": "'never' is not a date such as 2024-01-31 08:30",
        }
    ]


@pytest.mark.parametrize("last", ["fine", 'pipe of 5"'])
def test_a_stray_quote_swallows_no_row(read, last):
    text = f'asset,failed_at,note\nA,2024-01-01,"oops\nB,2024-01-02,x\nC,2024-01-03,{last}\n'
    assert list(read(text).tables.events["asset"]) == ["A", "B", "C"]


def test_rows_of_another_width_are_rejected_unless_only_a_note_is_missing(read):
    text = "asset,failed_at,restored_at,note\nA,2024-01-01,2024-01-02\nB,2024-01-01\n"
    reading = read(text + "C,2024-01-01,2024-01-02,won,t\nD,2024-01-01,2024-01-02,x,,\n")
    assert list(reading.tables.events["asset"]) == ["A", "D"]
    assert [it.row for it in reading.inputs[0].rejected] == [3, 4]


def test_a_second_header_in_another_order_is_refused(read):
    with pytest.raises(InputError, match="row 3: a second header"):
        read("asset,group,failed_at\nA,G,2024-01-01\ngroup,asset,failed_at\nG,B,2024-01-01\n")


def test_a_workbook_holds_all_tables_and_an_error_cell_is_not_an_open_outage(read):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        for title, rows in {
            "Read me": [["Exported on Monday"]],
            "a": [["Equipment", "Type"], [10001, "Pump"]],
            "b": [["asset", "checked_at", "result"], [10001, 45356, "OK"]],
            "c": [["asset", "failed_at", "restored_at"], [10001, 45356.5]],
        }.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                sheet.write_row(row, 0, cells)
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    reading = read(stream.getvalue(), name="plant.xlsx")
    assert [(it.table, it.accepted) for it in reading.inputs] == [
        *(("assets", 1), ("checks", 1), ("events", 0))
    ]
    assert "#DIV/0!" in str(reading.inputs[2].rejected[0].reason)
    assert list(reading.tables.assets.loc[0, ["asset", "group"]]) == ["10001", "Pump"]
    assert "plant.xlsx [Read me]" in str(reading.notes[0].text)


def test_a_folder_and_standard_input(tmp_path, monkeypatch):
    (tmp_path / "log.CSV").write_text(LOG, encoding="utf-8")
    (tmp_path / "settings.json").write_text(json.dumps({"seed": 1}))
    (tmp_path / "~$lock.xlsx").write_text("x")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"asset,group\n007,G\n")))
    reading = read_tables([tmp_path, "-"])
    assert [(it.table, it.rows) for it in reading.inputs] == [("events", 2), ("assets", 1)]
    assert "settings.json" in str(reading.notes[0].text)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x1f\x8b\x08",
        b"PK\x03\x04junk",
        b"PAR1\0junk",
        b'[{"a": 1',
        b"<html>",
        bytes(range(256)),
    ],
)
def test_broken_files_are_refused_by_name(content):
    with pytest.raises(InputError, match=r"broken\.dat"):
        read_tables(Upload("broken.dat", content))


@pytest.mark.parametrize(
    ("limit", "size", "form"),
    [
        ("bytes", 50, "bom"),
        ("bytes when unpacked", 50, "gzip"),
        ("bytes when unpacked", 50, "xlsx"),
        ("cells in a sheet", 5, "xlsx"),
        ("rows", 1, "bom"),
        ("rows", 1, "parquet"),
        ("columns", 4, "bom"),
        ("characters in a cell", 18, "bom"),
    ],
)
def test_limits(read, monkeypatch, limit, size, form):
    monkeypatch.setitem(LIMITS, limit, size)
    with pytest.raises(InputError, match=f"more than {size} {limit},"):
        read(FORMS[form]())


def test_one_cell_far_out_in_a_workbook_is_refused_before_it_is_unpacked(read):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "asset")
        sheet.write("XFD1048576", "x")
    assert zipfile.is_zipfile(stream)
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read(stream.getvalue())


def test_a_table_below_another_is_never_silently_mixed_or_lost(read):
    register, log = "asset,group\nA,G\n", "asset,failed_at\nA,2024-01-01\n"
    with pytest.raises(InputError, match="second header"):
        read(register + log)
    assert "above the header): rows 1, 2." in str(read(register + LOG).inputs[0].notes[0].text)


def test_a_cell_merged_down_holds_for_each_row(read):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["asset", "A", "B"])
        sheet.write("B1", "group")
        sheet.merge_range("B2:B3", "Pump")
    assert list(read(stream.getvalue()).tables.assets["group"]) == ["Pump", "Pump"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_too_many_rows_are_refused_before_they_are_parsed(read, pack, tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 2)
    assert read(pack(LOG.encode())).inputs[0].rows == 2
    monkeypatch.setattr(sources, "_parse", lambda *_: pytest.fail("It was parsed."))
    (tmp_path / "log.csv").write_bytes(content := pack(f"{LOG}{FIRST}\n".encode()))
    for source in (tmp_path / "log.csv", Upload("log.csv", content)):
        with pytest.raises(InputError, match="more than 2 rows"):
            read_tables(source)


def test_a_database_s_decimal_keeps_its_point_whatever_the_mapping_says(read):
    hours = [Decimal("1.500"), Decimal("2.000"), Decimal("1E+3")]
    frame = pd.DataFrame({"asset": [*"ABC"], "failed_at": "2024-01-01", "downtime_h": hours})
    assert list(read(frame, decimal=",").tables.events["downtime_h"]) == [1.5, 2, 1000]


def test_wildcards_that_no_shell_has_expanded(tmp_path):
    folder = tmp_path / "[plant]"
    folder.mkdir()
    for name in ("b.csv", "a.csv", "~$a.csv", "c.txt"):
        (folder / name).write_text(LOG, encoding="utf-8")
    files = [it.file for it in read_tables(str(folder / "*.cs?")).inputs]
    assert files == [str(folder / "a.csv"), str(folder / "b.csv")]
    with pytest.raises(InputError, match="No file matches"):
        read_tables(str(folder / "*.xlsx"))
