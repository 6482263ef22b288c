"""The `functions` table: in files, in the store, and as people save it."""

from pathlib import Path

import pandas as pd
import pytest

import checkplan

pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]

REGISTER = pd.DataFrame(
    {"asset": ["PT-1", "PT-2", "PT-3", "PLC", "XV-1", "XV-2"], "group": list("SSSLVV")}
)
POLICY = {
    "evident_rate": 0,
    "groups": {
        name: {"hidden_rate": rate, "allowed_intervals": [hours]}
        for name, rate, hours in (("S", 7e-7, 8760), ("L", 1e-8, 17520), ("V", 3e-6, 4380))
    },
}
WINDOW = ("2020-01-01", "2025-01-01")
TABLE = """function,subsystem,voting,asset,target
Trip,sensors,2oo3,PT-1,1e-3
Trip,sensors,2oo3,PT-2,1e-3
Trip,sensors,2oo3,PT-3,1e-3
Trip,logic,1oo1,PLC,1e-3
Trip,valves,1oo2,XV-1,1e-3
Trip,valves,1oo2,XV-2,1e-3
"""
MERGED = """Safety function;Subsystem;Architecture;Tag;Target;Remark
Trip;sensors;2 out of 3;PT-1;SIL 3;new
;;;PT-2;;
;;;PT-3;;
;logic;;PLC;;
;valves;1OO2;XV-1;;
;;;XV-2;;
"""


@pytest.fixture
def written(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def functions(plan):
    return {one["name"]: one for one in plan.to_json()["functions"]}


def run(table, **policy):
    return functions(checkplan.run([REGISTER, table], POLICY | policy, window=WINDOW))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        MERGED,
        TABLE.replace("Trip,logic", "TRIP.,logic"),
        TABLE.replace(",", ";").replace("1e-3", "0,001"),
    ],
)
def test_a_table_gives_the_reference_value(written, text):
    trip = run(written(text))["Trip"]
    assert trip["structure"] == "all(2oo3(PT-1, PT-2, PT-3), PLC, 1oo2(XV-1, XV-2))"
    assert (trip["unavailability"], trip["target"]) == (pytest.approx(1.81886261e-4), 1e-3)


def test_the_policy_adds_to_a_function_of_the_table(written):
    trip = run(written(TABLE), functions={"Trip": {"sil": 2, "common_cause": 0.1}})["Trip"]
    assert trip["target"] == 1e-2 and trip["unavailability"] > 9e-4


@pytest.mark.parametrize("nothing", ["n/a", "N/A", "-", "NULL"])
def test_a_word_for_nothing_in_a_column_of_numbers_is_an_empty_cell(written, nothing):
    header, first, *others = TABLE.splitlines()
    rows = [first, *(row.replace("1e-3", nothing) for row in others)]
    text = "\n".join([f"{header},sil,beta", *(f"{row},{nothing},{nothing}" for row in rows)])
    assert run(written(text)) == run(written(TABLE))


def test_one_bad_row_rejects_its_whole_function(written):
    text = TABLE.replace("1oo1", "single") + "Other,logic,1oo1,PLC,0.01\n"
    with pytest.warns(match="6 row"):
        assert list(run(written(text))) == ["Other"]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("Trip,sensors,2oo3,PT-3,1e-3\n", "", "row 2, function 'Trip': 2oo3 needs 3 members"),
        ("XV-2,1e-3", "XV-2,1e-2", "row 7, function 'Trip': target is 0.01, but row 2"),
        (",1e-3", ",", "needs one of target"),
        ("XV-2", "XV-9", "needs the asset 'XV-9'"),
    ],
)
def test_a_function_that_does_not_add_up_is_refused(written, old, new, complaint):
    with pytest.raises(checkplan.InputError, match=complaint):
        run(written(TABLE.replace(old, new)))


def test_a_register_that_notes_functions_is_still_a_register():
    noted = REGISTER.assign(function="Trip", voting="1oo2")
    assert not functions(checkplan.run(noted, POLICY, window=WINDOW))


def test_the_store_replaces_undoes_and_exports_functions(cli, written, store_url):
    def stored(db=store_url):
        return {
            k: v["structure"]
            for k, v in functions(checkplan.plan(db, POLICY, window=WINDOW)).items()
        }

    checkplan.import_logs([REGISTER, written(TABLE + "=Other,,,PLC,SIL 1\n")], store_url)
    first = stored()
    smaller = written(TABLE.splitlines()[0] + "\nTrip,logic,,PLC,1e-7/h\n", "later.csv")
    assert cli("import", smaller, "--db", store_url).status == 0
    assert stored() == {"=Other": "PLC", "Trip": "PLC"}
    assert cli("changes", "--db", store_url).status == 0
    assert cli("undo", 2, "--db", store_url).status == 0
    assert stored() == first and len(first) == 2
    assert "functions.csv: 7 records" in cli("export-data", "out", "--db", store_url).out
    checkplan.import_logs(Path("out"), "again.db")
    assert stored("again.db") == first


def test_an_approved_plans_intervals_and_offsets_become_the_current_ones(cli, written):
    checkplan.import_logs(REGISTER, "checkplan.db")
    rules = 'hidden_rate = 2e-6\nallowed_intervals = ["1 year"]\ncurrent_interval = "1 year"\n'
    function = '[functions.F]\nstructure = "1oo2(XV-1, XV-2)"\ntarget = 5e-4\ncommon_cause = 0.1'
    policy = written(f"evident_rate = 0\n{rules}{function}", "policy.toml")
    flags = ("--policy", policy, "--from", WINDOW[0], "--to", WINDOW[1], "--json")

    def now():
        return cli("plan", *flags).json["functions"][0]["current_bound"]

    assert now() == pytest.approx(9.573e-4, abs=5e-8)
    assert cli("plans", "approve", 1).status == 0
    assert now() == pytest.approx(4.925e-4, abs=5e-8)


def test_an_approved_tag_keeps_an_interval_far_longer_than_its_groups(cli, written):
    checkplan.import_logs(REGISTER.assign(group="G", last_check="2024-12-20"), "checkplan.db")
    rules = 'hidden_rate = 2e-6\nevident_rate = 0\nallowed_intervals = ["1 month", "1 year"]\n'
    policy = written(
        f'{rules}[functions.F]\nstructure = "1oo2(XV-1, XV-2)"\nsil = 3', "policy.toml"
    )

    def first_tasks(to):
        tasks = cli("plan", "--policy", policy, "--from", WINDOW[0], "--to", to, "--json").json[
            "tasks"
        ]
        return {it["asset"]: (it["interval_hours"], it["state"]) for it in reversed(tasks)}

    first_tasks(WINDOW[1])
    assert cli("plans", "approve", 1).status == 0
    later = first_tasks("2025-06-01")
    assert (later["PLC"], later["XV-1"]) == ((730, "overdue"), (8760, "planned"))
