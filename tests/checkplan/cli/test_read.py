"""`read` and `reread`."""

from pathlib import Path

import pytest

LOG = "Kennung,Wann,Grund\n" + "".join(
    f"K-{n % 3},2024-{n + 1:02}-15,{'ab'[n % 2] * 3}\n" for n in range(8)
)


def test_a_file_that_cannot_be_read_yet_is_shown_and_its_mapping_file_reads_it(cli):
    Path("log.csv").write_text(LOG)
    said = cli("read", "log.csv", "--out", "reading.toml")
    assert said.status == 0 and "Not readable yet" in said.out and "aaa (4), bbb (4)" in said.out
    (layout,) = cli("read", "log.csv", "--json").json["layouts"]
    assert (layout["table"], layout["confirmed"], layout["rows_by_year"]) == (None, False, None)
    assert [it["field"] for it in layout["columns"]] == ["asset", None, None]

    text = Path("reading.toml").read_text().replace("# [values", "[values")
    text = text.replace('# "aaa"', '"aaa"').replace('# "bbb" = "failure"', '"bbb" = "planned"')
    Path("reading.toml").write_text(text)
    assert (
        "[values.kind] needs its column"
        in cli("import", "log.csv", "--mapping", "reading.toml").err
    )
    Path("reading.toml").write_text(text.replace('kind = ""', 'kind = "Grund"\nfailed_at = "Wann"'))
    assert "add --force" in cli("read", "log.csv", "--out", "reading.toml").err
    assert cli("import", "log.csv", "--mapping", "reading.toml").status == 0
    Path("later.csv").write_text(LOG.replace("2024", "2025"))
    (layout,) = cli("read", "later.csv", "--json").json["layouts"]
    assert (layout["table"], layout["confirmed"]) == ("events", True)
    assert [it["meaning"] for it in layout["columns"][2]["values"]] == ["failure", "planned"]


def test_one_mapping_file_holds_a_reading_for_each_layout(cli):
    Path("log.csv").write_text("asset,Date,Cause\nA,2024-01-15,x\nA,2024-02-15,y\n")
    Path("checks.csv").write_text("asset,Date,Result\nA,2024-01-20,OK\n")
    cli("read", "log.csv", "checks.csv", "--out", "both.toml")
    cli("read", "log.csv", "--out", "one.toml")
    for mapping, confirmed in (("both.toml", [True, True]), ("one.toml", [True, False])):
        layouts = cli("read", "log.csv", "checks.csv", "--mapping", mapping, "--json").json[
            "layouts"
        ]
        assert [it["table"] for it in layouts] == ["events", "checks"]
        assert [it["confirmed"] for it in layouts] == confirmed


def test_reread_is_listed_and_undone_as_an_import(cli):
    def failures():
        return cli("estimate", "--json").json["records"]["counted"]

    Path("log.csv").write_text(LOG)
    cli("import", "log.csv", "--map", "failed_at=Wann")
    Path("log.csv").unlink()
    assert cli("reread").status == 2
    Path("sorted.toml").write_text('[columns]\nkind = "Grund"\n[values.kind]\nbbb = "planned"')
    assert cli("reread", 7, "--mapping", "sorted.toml").status == 2
    assert "Records changed: 4" in cli("reread", "--mapping", "sorted.toml").out
    assert failures() == 4 and "read again: log.csv" in cli("imports").out
    assert cli("changes").out.count("planned") == 4
    assert cli("undo", 2).status == 0 and failures() == 8


@pytest.mark.slow
def test_imports_of_an_earlier_release_stay_as_they_are_and_say_so(cli, released_store):
    db = ("--db", released_store)
    imports = cli("imports", *db, "--json").json
    said = cli("reread", *db, "--map", "mode=", "--json")
    assert said.json["import"]["id"] is None and 1 in [it["import"] for it in said.json["not_kept"]]
    assert "stays as it is" in said.err and cli("imports", *db, "--json").json == imports
