from pathlib import Path

import openpyxl
import pytest

LOG = "Unit no,Failure date,Restored\nA,13/01/2024 08:00,13/01/2024 09:00\nB,soon,\n"
MAP = ("--map", "asset=Unit no")


@pytest.fixture
def log(cli):
    Path("log.csv").write_text(LOG)
    return "log.csv"


def test_import_list_export_and_undo(cli, log, store_url):
    db = ("--db", store_url)
    first = cli("import", log, *MAP, *db)
    assert (first.status, first.out[:38]) == (0, "Import 1: 1 new record, 1 row rejected")
    assert "failed_at <- Failure date" in first.err
    assert "Rejected row 3, column Failure date: 'soon' is not a date" in first.err
    assert "nothing changed" in cli("import", log, *MAP, *db).out

    rejected = Path("rejected/log.rejected.csv")
    rejected.write_bytes(rejected.read_bytes().replace(b",soon,", b",2024-02-01,"))
    assert cli("import", rejected, *MAP, *db, "--json").json["import"]["added"] == 1
    files = cli("export-data", "--out", "data", *db, "--json").json["files"]
    assert [it["rows"] for it in files] == [0, 2, 0]
    assert cli("export-data", "data", *db).status == 2

    assert cli("undo", 1, *db).status == 0
    assert [bool(it["undone_at"]) for it in cli("imports", *db, "--json").json["imports"]] == [1, 0]
    assert "undone" in cli("imports", *db).out
    assert cli("undo", 1, *db).status == 2


def test_a_dry_run_and_a_strict_failure_write_nothing(cli, log):
    assert cli("import", log, *MAP, "--dry-run", "--json").json["import"]["added"] == 1
    assert cli("import", log, *MAP, "--strict").status == 2
    assert cli("imports").status == 2
    assert [path.name for path in Path().iterdir()] == [log]


def test_a_saved_mapping_reads_the_next_file_alike(cli, log):
    cli("import", log, *MAP, "--save-mapping", "plant.toml")
    Path("next.csv").write_text("Unit no,Failure date,Restored\nA,01/02/2024 08:00,\n")
    assert "--day-first" in cli("import", "next.csv", *MAP).err
    assert cli("import", "next.csv", "--mapping", "plant.toml").status == 0
    cli("export-data", "data")
    assert "2024-02-01 08:00:00" in Path("data/events.csv").read_text(encoding="utf-8")


def test_the_template_can_be_filled_in_and_imported(cli):
    assert cli("template", "t.xlsx").status == 0
    book = openpyxl.load_workbook("t.xlsx")
    book["checks"].append(["007", "Relay", "2024-01-01", "pass"])
    book.save("t.xlsx")
    inputs = cli("import", "t.xlsx", "--json").json["inputs"]
    assert {it["table"]: it["accepted"] for it in inputs} == {"assets": 0, "events": 0, "checks": 1}
    assert cli("template", "t.xlsx").status == 2


def test_bad_usage_exits_with_2(cli, log):
    assert "missing.csv: No such file" in cli("import", "missing.csv").err
    for flags in (["--day-first", "--month-first"], ["--timezone", "Mars"], ["--map", "asset"]):
        assert cli("import", log, *MAP, *flags).status == 2
