"""`withdraw`, `changes`, `copy`, and `undo` under an approved plan."""

import shlex
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa

import checkplan
from estimation.store import Store, schema

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

HEADER = "WONUM,asset,status,failed_at,restored_at\n"
OLD = "1,A,COMP,2022-01-01 08:00,2022-01-01 09:00\n2,B,APPR,2023-01-01 08:00,\n"
NEW = "1,A,COMP,2022-01-01 08:00,2022-01-01 11:00\n2,B,CAN,2023-01-01 08:00,\n"


@pytest.fixture
def ask(cli, store_url):
    for name, rows in (("old.csv", OLD), ("new.csv", NEW)):
        Path(name).write_text(HEADER + rows)
    return lambda *words: cli(*words, "--db", store_url)


def test_every_replacement_is_listed_with_its_values_files_and_rows(ask, cli, store_url):
    ask("import", "old.csv", "--timezone", "Europe/Berlin")
    told = "Withdrawn, as new.csv row 3 cancels it: B, 2, 2023-01-01 08:00 (old.csv row 3)."
    assert told in ask("import", "new.csv", "--timezone", "Europe/Berlin").err
    assert told in cli("estimate", "old.csv", "new.csv").err
    assert "restored_at was 2022-01-01 09:00 and is 2022-01-01 11:00" in " ".join(
        ask("changes").out.split()
    )
    _, replaced = ask("changes", 2, "--json").json["changes"]
    assert [
        (it["file"], it["row"], it["values"]["restored_at"])
        for it in (replaced["old"], replaced["new"])
    ] == [
        ("old.csv", 2, "2022-01-01T08:00:00Z"),
        ("new.csv", 2, "2022-01-01T10:00:00Z"),
    ]
    assert checkplan.changes(store_url) == ask("changes", "--json").json


def test_a_withdrawal_names_its_records_and_is_undone(ask, store_url):
    ask("import", "old.csv", "--timezone", "Asia/Tokyo")
    assert ask("withdraw", "--reason", "All").status == 2
    assert (
        "would withdraw 1 record" in ask("withdraw", "old.csv:3", "--reason", "x", "--dry-run").out
    )
    assert ask("withdraw", "--at", "2023-01-01", "--reason", "A drill").out.startswith("Import 2 ")
    account = ask("estimate", "--json").json["records"]
    assert (account["counted"], account["not_failures"], account["repeated"]) == (1, 1, 0)
    assert "withdrawal: A drill" in ask("imports").out
    ask("undo", 2)
    (change,) = checkplan.withdraw(store_url, record_id="2", reason="Again")["changes"]
    assert change["old"]["row"] == 3


@pytest.mark.parametrize("answer", [0, 1, 2], ids=["policy", "mapping", "withdraw"])
def test_each_answer_settles_identical_rows(cli, answer):
    Path("log.csv").write_text("asset,failed_at\nA,2022-01-01\n" + "A,2024-01-01\n" * 3)

    def asked(*words):
        found = cli("estimate", *words, "--json").json
        own = [it for it in found["questions"] if it["kind"] == "identical_rows"]
        return found["records"]["counted"], own

    cli("import", "log.csv")
    counted, (question,) = asked()
    assert counted == 4 and asked("log.csv")[1] == [question]
    place, lines = list(question["answers"][answer].items())[1]
    Path("answer.toml").write_text(lines)
    if place == "flag":
        assert cli(*shlex.split(lines)[1:]).status == 0
    words = () if place == "flag" else ("log.csv", f"--{place}", "answer.toml")
    assert asked(*words) == (4 if place == "policy" else 2, [])


def test_undo_under_an_approved_plan_says_so_first_and_flags_it(ask, monkeypatch):
    for words in (("import", "old.csv"), ("plan",), ("plans", "approve", 1)):
        assert ask(*words).status == 0
    with monkeypatch.context() as patched:
        patched.setattr(sys.stdin, "isatty", lambda: True)
        patched.setattr("checkplan.cli.undo.confirm", lambda *_, **__: sys.exit(1))
        assert "The approved plan 1 rests on import 1." in ask("undo", 1).err
    assert ask("plans", "--json").json["plans"][0]["undone_imports"] == []
    assert ask("undo", 1, "--json").json["flagged_plan"] == 1
    assert "rests on an undone import" in ask("plans").out
    assert "which was undone" in ask("plans", "show", 1).err


def every_row(url):
    with Store.open(url) as store, store.transaction(write=False) as connection:
        return {
            table.name: connection.execute(sa.select(table).order_by(*table.primary_key)).all()
            for table in schema.metadata.sorted_tables
        }


def test_a_copy_holds_everything_and_work_goes_on_in_it(cli, released_store, postgres_url):
    is_on_postgres = released_store.startswith("postgres")
    into = "copy.db" if is_on_postgres else postgres_url
    assert cli("withdraw", "--asset", "P-1", "--all", "--reason", "x", "--db", released_store).out
    assert cli("copy", "--db", released_store, "--into", into, "--json").json["rows"]["plans"] >= 3
    assert every_row(into) == every_row(released_store)
    assert "is not empty" in cli("copy", "--db", released_store, "--into", into).err
    assert cli("copy", "--db", into, "--into", into).status == 2
    Path("new.csv").write_text("asset,failed_at\nP-1,2025-11-01T10:00Z\n")
    assert cli("import", "new.csv", "--db", into).status == 0
