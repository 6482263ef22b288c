"""A changed reading applies to the stored files, as one step that can be undone."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
import sqlalchemy as sa
from pandas.testing import assert_frame_equal

from estimation.classify.rules import Overrule, Verdict
from estimation.errors import InputError
from estimation.ingest import Mapping, ReadOptions, Upload, open_files, read_tables
from estimation.store import Selection, Store, StoreError, copy_store, schema
from estimation.study.records import Records
from estimation.study.statements import Statements

HEADER = "asset,bay,failed_at,why\n"
MAY = HEADER + "A,1,2024-05-01 08:00,Zork\nA,2,2024-05-02 08:00,Blip\nB,1,2024-05-03 08:00,Zork\n"
JUNE = HEADER + "B,1,2024-05-03 08:00,Zork\nB,2,2024-06-04 08:00,Blip\nB,2,2024-06-05 08:00,Zork\n"
SORTED = Mapping(columns={"kind": ["why"]}, values={"kind": {"Zork": "failure", "Blip": "planned"}})
BY_BAY = Mapping(columns={"asset": ["bay+asset"]})


def add(store, text, name="log.csv", mapping=None):
    options = ReadOptions(mapping=mapping)
    return store.add(read_tables(Upload(name, text.encode()), options, earlier=store.layouts()))


def kinds(store):
    return "".join(store.tables().events.sort_values("failed_at").kind.str[0])


@pytest.fixture
def filled(store):
    add(store, MAY, "may.csv")
    add(store, JUNE, "june.csv")
    return store


def test_it_gives_what_importing_so_would_have_given_and_undo_takes_it_back(filled):
    before = filled.tables().events
    done = filled.reread(SORTED)
    assert (done.id, done.reread, done.changes.replaced) == (3, ("may.csv", "june.csv"), 2)
    files = [Upload("may.csv", MAY.encode()), Upload("june.csv", JUNE.encode())]
    direct = read_tables(files, ReadOptions(mapping=SORTED)).tables.events
    assert_frame_equal(filled.tables().events, direct)
    assert_frame_equal(filled.tables([1, 2]).events, before)
    assert [it.differences["kind"][1] for it in filled.revisions(3)[3].revisions()] == [
        "planned"
    ] * 2
    assert filled.reread(SORTED).id is None
    filled.undo(3)
    assert_frame_equal(filled.tables().events, before)
    assert filled.layouts() == {}


def test_only_the_named_imports_are_read_again_and_undoing_one_takes_its_new_reading_too(filled):
    filled.reread(SORTED, [2])
    assert kinds(filled) == "fffpf"
    filled.undo(2)
    assert kinds(filled) == "fff"


def test_each_file_is_kept_once_and_compressed_and_a_copy_has_it(store, tmp_path):
    text = HEADER + "A,1,2024-05-01,Zork\n" * 5000
    add(store, text, "a.csv")
    store.add(read_tables([Upload("b.csv", text.encode()), Upload("may.csv", MAY.encode())]))
    with store.transaction(write=False) as connection:
        sizes = list(connection.scalars(sa.select(sa.func.length(schema.source_files.c.content))))
    assert len(sizes) == 2 and max(sizes) < len(text) / 100
    with Store.open(tmp_path / "copy.db") as copy:
        copy_store(store, copy)
        # Import 2 holds the same file, which must not come to stand beside the first.
        assert copy.reread(BY_BAY, [1]).reread == ("a.csv", "b.csv")
        assert len(copy.tables().events) == 5003


def test_a_damaged_copy_is_not_read(filled):
    with filled.transaction() as connection:
        connection.execute(schema.source_files.update().values(content=b"junk"))
    with pytest.raises(StoreError, match=r"may\.csv is damaged"):
        filled.reread(SORTED)


def test_a_withdrawal_survives_a_new_reading_and_its_undoing(filled):
    def days():
        return sorted(filled.tables().events.failed_at.dt.day)

    filled.withdraw(Selection(["may.csv:2"]), "A drill")
    filled.reread(BY_BAY)
    assert days() == [2, 3, 4, 5] and set(filled.tables().events.asset) == {"2/A", "1/B", "2/B"}
    filled.withdraw(Selection(["june.csv:3"]), "Entered twice")
    filled.reread(SORTED)
    assert days() == [2, 3, 5]
    filled.undo(6)
    filled.undo(4)
    assert days() == [2, 3, 5] and set(filled.tables().events.asset) == {"A", "B"}
    filled.undo(3)
    assert days() == [1, 2, 3, 5]


def test_a_withdrawal_follows_its_row_into_another_table(filled):
    filled.withdraw(Selection(["may.csv:2"]), "A drill")
    columns = {"checked_at": ["failed_at"], "result": ["why"]}
    filled.reread(Mapping("checks", columns=columns, values={"result": {"Blip": "pass"}}))
    tables = filled.tables()
    assert (len(tables.events), sorted(tables.checks.checked_at.dt.day)) == (0, [2, 3, 4, 5])
    filled.undo(3)
    assert len(filled.tables().checks) == 5


def test_a_withdrawal_does_not_reach_the_same_row_of_the_next_export(store):
    add(store, MAY)
    add(store, JUNE.replace("B,1,2024-05-03", "B,1,2024-06-03"))
    store.withdraw(Selection(["log.csv:2"], asset="B"), "A drill")
    store.reread(BY_BAY)
    assert sorted(store.tables().events.failed_at.dt.strftime("%m%d")) == [
        *("0501", "0502", "0503", "0604", "0605")
    ]


def test_an_overrule_survives_it(filled):
    overrule = Overrule("A", None, date(2024, 5, 2), Verdict(effect="none"), "QA", "It worked")
    filled.reread(BY_BAY)
    filled.reread(SORTED)
    records = Records(filled.tables(), statements=Statements(overrules=(overrule,)))
    events = records.tables.events
    assert list(events.asset[events.effect.notna()]) == ["2/A"] and not records.classified.problems


def test_a_confirmed_reading_serves_later_files_and_a_new_value_is_asked_about(store):
    add(store, MAY, mapping=SORTED)
    add(store, JUNE + "B,1,2024-06-06 08:00,Preventive\n", "june.csv")
    assert kinds(store) == "fpfpff"
    (question,) = store.inputs()[-1].questions
    assert (question.kind, question.subject) == ("unknown_value", "why: Preventive")
    store.reread(Mapping.of_answer(question.answers[0]))
    assert kinds(store) == "fpfpfp" and not store.inputs()[-1].questions


def test_confirming_a_reading_with_a_new_file_applies_it_to_the_stored_ones(store):
    add(store, MAY, "may.csv")
    done = add(store, JUNE, "june.csv", SORTED)
    assert (done.files, done.reread, kinds(store)) == (("june.csv",), ("may.csv",), "fpfpf")
    store.undo(done.id)
    assert kinds(store) == "fff"


def test_a_file_that_comes_again_with_another_reading_takes_its_own_place(store):
    add(store, MAY)
    add(store, MAY, mapping=BY_BAY)
    assert sorted(store.tables().events.asset) == ["1/A", "1/B", "2/A"]


def test_a_mapping_reaches_only_the_tables_that_it_fits(filled):
    add(filled, "asset,group\nA,G\nB,G\n", "register.csv")
    assert filled.reread(replace(SORTED, table="events")).reread == ("may.csv", "june.csv")
    assert filled.reread(Mapping(values={"kind": {"Blip": "failure"}})).reread == (
        "may.csv",
        "june.csv",
    )
    (other,) = open_files(Upload("x.csv", b"asset,failed_at,x\n")).forms
    for mapping, error in (
        (Mapping(columns={"kind": ["wy"]}), "Did you mean 'why'"),
        (other.mapping(), "headings that no file has"),
    ):
        with pytest.raises(InputError, match=error):
            filled.reread(mapping)


def test_a_reading_that_fails_changes_nothing(filled):
    with pytest.raises(InputError, match="no column gives asset"):
        filled.reread(Mapping(columns={"asset": [""]}))
    assert (len(filled.imports()), kinds(filled)) == (2, "fffff")


def test_a_dataframe_is_kept_with_its_true_numbers(store):
    frame = pd.DataFrame({"asset": ["A"], "failed_at": ["2024-05-01"], "lost": [1.234]})
    store.add(read_tables(frame))
    store.reread(Mapping(decimal=",", columns={"downtime_h": ["lost [h]"]}))
    assert list(store.tables().events.downtime_h) == [1.234]
