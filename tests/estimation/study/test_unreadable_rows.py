"""What cannot be read, or cannot be true, earns nothing and is asked about."""

import tomllib
from datetime import date, datetime, timedelta

import pytest

from estimation.ingest import Mapping, ReadOptions, Upload, read_tables
from estimation.store import Selection, Store, schema
from planner.approval import plan_from_store
from planner.plan import Scope, study_for
from planner.policy import Policy, policy_from_table

DAYS = [date(2023, 1, 5) + timedelta(days=12 * n) for n in range(60)]
EVENTS = "asset,failed_at,restored_at,kind\n" + "".join(
    f"{'AB'[n % 2]},{day} 08:00,{day} 10:00,\n" for n, day in enumerate(DAYS)
)
CHECKS = "asset,checked_at,result\n" + "".join(
    f"{'AB'[n % 2]},{day},pass\n" for n, day in enumerate(DAYS)
)
NEXT_YEAR = date.today() + timedelta(days=365)


def read(*texts, **mapping):
    files = [
        Upload(f"{number}.csv", it.encode() if isinstance(it, str) else it)
        for number, it in enumerate(texts)
    ]
    return read_tables(files, ReadOptions(mapping=Mapping(**mapping)))


def studied(*texts, policy="", **mapping):
    reading, rules = read(*texts, **mapping), policy_from_table(tomllib.loads(policy))
    study = study_for(reading.tables, rules, Scope(), reading.inputs)
    account = study.account.to_json()
    assert account.pop("rows_read") + account.pop("from_checks") == sum(account.values())
    return study


def asked(study):
    return [it for it in study.questions if it.kind not in ("how_found", "no_register")]


@pytest.mark.parametrize(
    ("log", "row", "failures"),
    [
        (EVENTS, "A,2023-06-01 08:00,soon,", 61),
        (EVENTS, "A,2023-06-01 08:00,2023-05-01 08:00,", 61),
        (EVENTS, "A,2023-02-31 08:00,,", 61),
        (EVENTS, ",2023-06-01 08:00,,", 61),
        (EVENTS, "A,2023-06-01 08:00,,,spilt,text", 61),
        (EVENTS, "Printed by the office,,,", 60),
        (CHECKS, "A,2023-02-31,fail", 1),
        (CHECKS, "A,2023-02-31,Stuck", 1),
    ],
    ids=lambda value: str(value)[:40],
)
def test_one_rejected_row_that_could_be_a_failure_counts_as_one(log, row, failures):
    study = studied(f"{log}{row}\n")
    (question,) = asked(study)
    assert (question.kind, study.account.counted) == ("rejected_rows", failures)
    assert sorted(study.history.assets.name) == ["A", "B"]
    assert study.window == studied(log).window
    left_out = studied(f"{log}{row}\n", policy=question.answers[1].policy)
    assert (asked(left_out), left_out.account.counted) == ([], studied(log).account.counted)
    # The answer is about that row, and not about the file's next bad one.
    other = "B,2023-13-45,fail" if log is CHECKS else "B,2023-13-45,,"
    assert asked(studied(f"{log}{row}\n{other}\n", policy=question.answers[1].policy))


@pytest.mark.parametrize(
    ("log", "row"),
    [(EVENTS, "A,2023-02-31,,planned"), (CHECKS, "A,2023-02-31,pass")],
    ids=["work", "pass"],
)
def test_a_rejected_row_that_is_plainly_no_failure_raises_nothing(log, row):
    study = studied(f"{log}{row}\n")
    assert (asked(study), study.account.counted) == ([], studied(log).account.counted)


@pytest.mark.parametrize(
    ("row", "right"),
    [("A,2023-02-31 08:00,,", "2023-02-28 08:00"), ("A,2023-06-01,soon,", "2023-06-01")],
)
def test_it_counts_once_in_overlapping_exports_and_yields_to_its_correction(row, right):
    first = f"{EVENTS}{row}\n"
    later = f"{first}B,2024-12-30 08:00,2024-12-30 09:00,\n"
    assert studied(first, later).account.counted == 62
    rejected = read(first).inputs[0].rejected_csv().replace(row.encode(), f"A,{right},,".encode())
    study = studied(first, later, rejected)
    assert (asked(study), study.account.counted) == ([], 62)


@pytest.mark.parametrize(
    ("row", "checks", "failures"),
    [
        ("A,2023-06-01,", 61, 1),
        ("A,2023-06-01,n/a", 61, 1),
        ("A,2023-06-01,Not done", 60, 0),
        ("A,,", 60, 0),
    ],
)
def test_a_check_without_a_result_has_failed_unless_it_was_not_made(row, checks, failures):
    study = studied(f"{CHECKS}{row}\n")
    assert (len(study.tables.checks), study.account.counted) == (checks, failures)
    assert [it.kind for it in asked(study)] == ["unknown_value"] * failures


@pytest.mark.parametrize(
    ("log", "row"),
    [(CHECKS, f"A,{NEXT_YEAR},pass"), (EVENTS, f"A,{NEXT_YEAR} 08:00,,")],
    ids=["check", "event"],
)
def test_a_record_in_the_future_moves_neither_the_window_nor_today(tmp_path, log, row):
    with Store.open(tmp_path / "store.db") as store:
        store.add(read(f"{log}{row}\n"))
        plan = plan_from_store(store, Policy(), today=date(2025, 6, 1))
        assert (plan.study.window, plan.first_day) == (studied(log).window, date(2025, 6, 1))
        (question,) = asked(plan.study)
        assert (question.kind, plan.study.account.outside) == ("future_date", log is EVENTS)
        store.withdraw(*Selection.of_answer(question.answers[1]))
        assert asked(plan_from_store(store, Policy()).study) == []


def test_time_alone_does_not_make_a_future_date_true(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        store.add(read(CHECKS))
        with store.transaction() as connection:
            then = datetime(2024, 1, 1)
            connection.execute(schema.batches.update().values(read_at=then))
        assert plan_from_store(store, Policy()).study.window.end < then + timedelta(days=1)


def test_an_outage_that_ends_in_the_future_is_still_open():
    study = studied(f"{EVENTS}A,2024-12-30 08:00,{NEXT_YEAR} 08:00,\n")
    assert (
        study.window.end.date() == date(2024, 12, 30) and study.tables.events.still_open.sum() == 1
    )
    assert [it.kind for it in asked(study)] == ["future_date"]


def test_the_period_of_a_log_is_its_window_and_later_records_are_asked_about():
    study = studied(EVENTS, log_start="2022-01-01", log_end="2025-06-01")
    assert (study.window.start, study.window.end) == (datetime(2022, 1, 1), datetime(2025, 6, 1))
    study = studied(EVENTS, log_start="2023-06-01", log_end="2024-06-01")
    inside = sum(date(2023, 6, 1) <= day < date(2024, 6, 1) for day in DAYS)
    assert (study.account.counted, [it.kind for it in asked(study)]) == (inside, ["stray_dates"])


def test_the_first_checks_of_a_new_round_are_no_strays():
    rounds = [f"V{n},{year}-03-{n % 20 + 1:02},pass" for year in (2022,) for n in range(60)]
    log = "\n".join(
        ["asset,checked_at,result", *rounds, "V1,2023-03-01,pass", "V2,2023-03-02,pass"]
    )
    assert studied(log).window.end.year == 2023


def test_an_answer_on_merged_failures_holds_up_to_its_last_record():
    swallowing = f"{EVENTS}A,2023-01-01 08:00,2024-12-01 08:00,\n"
    (question,) = asked(studied(swallowing))
    answer = question.answers[0].policy
    assert asked(studied(swallowing, policy=answer)) == []
    later = "".join(f"B,2025-01-0{day} 08:00,2025-01-09 08:00,\n" for day in range(1, 6))
    assert [it.kind for it in asked(studied(swallowing + later, policy=answer))] == [
        "merged_failures"
    ]


REGISTER = "asset,group,in_service\nA,Valve,2023-01-01\nB,Switch,2023-01-01\n"


@pytest.mark.parametrize(
    ("register", "row", "groups"),
    [
        (REGISTER, "AA,2023-06-01,fail", {"Valve", "Switch"}),
        (REGISTER, "A,2022-12-01,fail", {"Valve"}),
        (f"{REGISTER}C,Valve,some day\n", "C,2023-06-01,fail", {"Valve", "Switch"}),
    ],
    ids=["mistyped tag", "mistyped date", "rejected register row"],
)
def test_a_failure_that_the_register_does_not_bear_out_is_asked_about(register, row, groups):
    def misplaced(*texts, policy=""):
        questions = studied(*texts, policy=policy).questions
        return [it for it in questions if it.kind == "misplaced_failures"]

    (question,) = misplaced(register, f"{CHECKS}{row}\n")
    assert set(question.groups) - {"(none)"} == groups
    assert not misplaced(register, f"{CHECKS}{row}\n", policy=question.answers[0].policy)
    assert not misplaced(register, f"{CHECKS}{row.replace('fail', 'pass')}\n")


def test_a_failed_check_with_no_tag_could_be_any_group_s():
    (question,) = asked(studied(REGISTER, f"{CHECKS},2023-06-01,fail\n"))
    assert (question.kind, set(question.groups)) == ("rejected_rows", {"Valve", "Switch"})
