import random

import pytest
import sqlalchemy as sa
from pandas.testing import assert_frame_equal

from estimation.errors import InputError
from estimation.ingest import ReadOptions, Upload, read_tables
from estimation.ingest.versions.changes import Changes
from estimation.store import Store, export_tables, ledger, schema
from estimation.tables import COLUMNS, canonical

HEADER = "asset,failed_at,restored_at\n"
JANUARY = HEADER + "A,2024-01-01 08:00,2024-01-01 09:00\nB,2024-01-30 08:00,\n"
FEBRUARY = JANUARY.replace("08:00,\n", "08:00,2024-02-02 08:00\n") + "C,2024-02-05 08:00,\n"
AWKWARD = """asset,group,failed_at,restored_at,downtime_h,note,=Bay's "x"
=1+1,"'); DROP TABLE events; --",2024-01-01 08:00:00.25,,0.30000000000000004,"two
lines, \\N",-5
'007,NA,2024-01-02,,,@Ёж \\. 100%,'=x
"""


def reading(*texts, **options):
    files = [Upload(f"{len(text)}.csv", text.encode()) for text in texts]
    return read_tables(files, ReadOptions(**options))


def assert_same(found, expected):
    for table in COLUMNS:
        assert_frame_equal(getattr(found, table), getattr(expected, table), check_exact=True)
        assert_frame_equal(getattr(found, table), canonical(table, getattr(found, table)))
    assert found.timezone == expected.timezone


def test_overlapping_exports_add_only_what_is_new(store):
    assert store.add(reading(JANUARY)).changes == Changes(added=2)
    assert store.add(reading(FEBRUARY)).changes == Changes(added=1, replaced=1, unchanged=1)
    assert list(store.tables().events["still_open"]) == [False, False, True]
    with store.transaction(write=False) as connection:
        assert connection.scalar(sa.select(sa.func.count(schema.records["events"].c.id))) == 4


def test_a_file_imported_again_changes_nothing_even_after_a_correction(store):
    store.add(reading(JANUARY))
    store.add(reading(JANUARY.replace("09:00", "10:00")))
    before = store.tables()
    assert store.add(reading(JANUARY, map=["asset=asset"], day_first=True)).id is None
    assert store.active_imports() == (1, 2)
    assert_same(store.tables(), before)


def test_undo_restores_what_was_there_and_the_past_can_be_rebuilt(store):
    store.add(reading(JANUARY))
    first = store.tables()
    store.add(reading(FEBRUARY, AWKWARD))
    second = store.tables()
    store.undo(2)
    assert_same(store.tables(), first)
    assert_same(store.tables([1, 2]), second)
    assert store.inputs([2]) == reading(FEBRUARY, AWKWARD).inputs
    assert [bool(it.undone_at) for it in store.imports()] == [False, True]
    for id, message in ((2, "already undone"), (9, "no import 9")):
        with pytest.raises(InputError, match=message):
            store.undo(id)


def random_file(chance):
    choices = chance.choice(
        [
            {"failed_at": ["2024-01-01", "2024-01-02 08:00"], "restored_at": ["", "2024-02-01"]}
            | {
                "WONUM": ["", "1", "2"],
                "note": ["", "x"],
                "kind": ["", "planned"],
                "Bay": "12",
                "status": ["", "", "CAN"],
            },
            {"group": "GH", "in_service": ["", "2020-01-01"], "Bay": "12"},
            {"timestamp": ["2024-01-01", "2024-01-03"], "state": ["down", "up"]},
        ]
    )
    needed = [it for it in choices if it in ("failed_at", "group", "timestamp", "state")]
    names = [it for it in choices if it in needed or chance.random() < 0.5]
    rows = [
        ",".join([chance.choice("AB"), *(chance.choice(choices[name]) for name in names)])
        for _ in range(chance.randint(0, 4))
    ]
    return "\n".join([",".join(["asset", *names]), *rows])


@pytest.mark.slow
def test_any_imports_and_undos_give_what_reading_the_active_files_gives(store):
    chance = random.Random(1)
    pool, files = [random_file(chance) for _ in range(25)], {}
    for _ in range(45):
        if len(store.active_imports()) > 1 and chance.random() < 0.3:
            store.undo(chance.choice(store.active_imports()))
        else:
            texts = chance.sample(pool, chance.randint(1, 2))
            expected = store.preview(reading(*texts)).changes
            done = store.add(reading(*texts))
            assert done.changes == expected
            files[done.id] = texts
        active = [text for id in store.active_imports() for text in files[id]]
        assert_same(store.tables(), reading(*active).tables)


@pytest.mark.both_pandas
@pytest.mark.slow
@pytest.mark.parametrize("timezone", [None, "Europe/Berlin"])
def test_an_export_imports_again_to_the_same_tables(store, tmp_path, timezone):
    others = ("asset,group,duty\nA,G,0.125\n", "asset,checked_at,result\nA,2024-01-01,ok\n")
    store.add(
        reading(AWKWARD, JANUARY, "asset,failed_at\nZ,2024-01-01\n", *others, timezone=timezone)
    )
    store.add(reading(FEBRUARY, timezone=timezone))
    store.undo(2)
    tables = store.tables()
    assert list(tables.events["asset"][:2]) == ["=1+1", "'007"]
    paths = export_tables(tables, tmp_path / "out")
    assert '"\'=1+1"' in paths[1].read_text(encoding="utf-8")
    with Store.open(tmp_path / "other.db") as other:
        other.add(read_tables(tmp_path / "out"))
        assert_same(other.tables(), tables)


def test_times_on_an_unknown_clock_do_not_join_times_in_utc(store):
    store.add(reading(JANUARY, timezone="Asia/Tokyo"))
    with pytest.raises(InputError, match="--timezone"):
        store.add(reading(FEBRUARY))
    assert store.active_imports() == (1,)


def test_a_failure_at_the_last_step_leaves_nothing(store, monkeypatch):
    store.add(reading(JANUARY))
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(ledger, "save_snapshot", lambda *_: 1 / 0)
        store.add(reading(FEBRUARY))
    assert len(store.imports()) == 1
    assert store.add(reading(FEBRUARY)).id == 2
    store.undo(1)
    assert_same(store.tables(), reading(FEBRUARY).tables)
