"""Tags and groups under new names keep their history."""

import tomllib
from dataclasses import replace

import pytest

import checkplan
from checkplan.demo.plant import demo_logs
from estimation.classify.renaming import Rename, likely_renumbering
from estimation.ingest import Upload, read_tables
from estimation.store import Store
from planner.approval import approve_plan, plan_from_store, save_plan
from planner.policy import parse_policy

REGISTER = "asset,group,in_service\n" + "".join(
    f"{tag}-{n},{group},2020-01-01\n"
    for tag, group in (("XV", "Valve"), ("P", "Pump"))
    for n in range(1, 5)
)
LOG = "asset,failed_at,detected_by\n" + "".join(
    f"{('XV', 'P')[n % 2]}-{n % 3 + 1},{2021 + n // 4}-{n % 4 * 3 + 1:02}-10 08:00,check\n"
    for n in range(12)
)
TO_SDV = '[[rename]]\nasset = { from = "XV-*", to = "SDV-*" }'


def files(*texts):
    return [Upload(f"{number}.csv", text.encode()) for number, text in enumerate(texts)]


def estimated(*texts, policy=""):
    return checkplan.estimate(files(*texts), tomllib.loads(policy)).to_json()


def sizes(found):
    return {it["group"]: (it["assets"], it["failures"]) for it in found["groups"]}


def asked(found):
    return [it for it in found["questions"] if it["kind"] == "unlisted_asset"]


@pytest.mark.slow
def test_a_renumbered_register_does_not_halve_the_rate(tmp_path):
    def valves(policy=""):
        found = checkplan.plan(db, tomllib.loads(policy)).to_json()
        (group,) = [
            it for it in found["groups"] if "valve" in it["group"].lower() and it["assets"] > 70
        ]
        return (group["assets"], group["failures"], group["estimates"]["failure_rate"]), found

    logs, db = {path.stem: path for path in demo_logs()}, tmp_path / "store.db"
    checkplan.import_logs([logs["assets"], logs["events"]], db)
    before, _ = valves()
    renumbered = logs["assets"].read_bytes().replace(b"XV-", b"SDV-")
    checkplan.import_logs(Upload("register.csv", renumbered), db)
    meanwhile, found = valves()
    (question,) = asked(found)
    assert (meanwhile, question["answers"][0]["policy"]) == (before, TO_SDV)
    after, found = valves(TO_SDV)
    assert (after, asked(found)) == (before, [])
    assert {task["asset"][:3] for task in found["tasks"]} & {"XV-", "SDV"} == {"SDV"}


def test_a_later_register_that_lacks_assets_is_asked_about():
    (question,) = asked(estimated(REGISTER, LOG, REGISTER.replace("P-4,Pump,2020-01-01\n", "")))
    assert "lacks 1 asset: P-4" in question["text"] and question["groups"] == ["Pump"]
    corrections = "asset,group,in_service\nP-4,Pump,2020-02-02\n"
    assert asked(estimated(REGISTER, LOG, corrections)) == []


def test_renumbered_assets_can_be_said_to_be_others():
    texts = (REGISTER, LOG, REGISTER.replace("XV", "SDV"))
    (question,) = asked(estimated(*texts))
    found = estimated(*texts, policy=question["answers"][1]["policy"])
    assert (sizes(found)["Valve"], asked(found)) == ((8, 6), [])


def test_a_log_that_is_exported_again_under_the_new_tags_counts_once():
    dated = LOG.replace(" 08:00", "")
    found = estimated(REGISTER, dated, dated.replace("XV", "SDV"), policy=TO_SDV)
    assert sizes(found) == {"Pump": (4, 6), "Valve": (4, 6)}


def test_tags_and_groups_merge_and_an_overrule_follows():
    policy = """
        rename = [
            { asset = { from = "P-1", to = "P-2" } },
            { group = { from = "Valve", to = "pump" } },
        ]
        overrule = [{ asset = "P-1", at = 2021-10-10, effect = "none", by = "QA", why = "Worked" }]
    """
    found = estimated(REGISTER, LOG, policy=policy)
    assert (sizes(found), found["warnings"]) == ({"pump": (7, 11)}, [])


def test_groups_that_differ_in_case_or_spaces_are_one_and_keep_their_rules():
    register = REGISTER.replace("XV-1,Valve", "XV-1,VAL VE").replace("XV-2,Valve", "XV-2,valve")
    found = checkplan.run(files(register, LOG), {"groups": {"valve": {"target": 0.2}}}).to_json()
    assert sizes(found) == {"Pump": (4, 6), "Valve": (4, 6)}
    assert found["groups"][1]["recommendation"]["target"] == 0.2
    assert not any("no such group" in note for note in found["notes"])


def test_a_renamed_group_keeps_its_target_and_its_approved_interval(tmp_path):
    rules = "target = 0.1\n[groups.Valve]\ntarget = 0.2\n"
    with Store.open(tmp_path / "store.db") as store:
        store.add(read_tables(files(REGISTER, LOG)))
        approved = plan_from_store(store, parse_policy(rules)).record
        approve_plan(store, save_plan(store, approved, ""), "QA")
        renamed = parse_policy(
            rules + '[[rename]]\ngroup = { from = "Valve", to = "Shutdown valve" }'
        )
        valve = plan_from_store(store, renamed).record.recommendations[1]
    assert (valve.group, valve.target) == ("Shutdown valve", 0.2)
    assert valve.current.interval_hours == approved.recommendations[1].interval_hours


def test_a_rename_that_finds_nothing_is_named_and_a_wrong_one_refused():
    found = estimated(REGISTER, LOG, policy=TO_SDV.replace("XV", "VX"))
    assert [it["kind"] for it in found["warnings"]] == ["idle_statement"]
    with pytest.raises(checkplan.InputError, match=r"as many \*"):
        parse_policy(TO_SDV.replace("XV-*", "XV-1"))


def test_a_pattern_is_proposed_only_where_it_leaves_the_other_tags_alone():
    gone, added = ["XV-1", "XV-2"], ["SDV-1", "SDV-2", "Q-9"]
    whole = Rename("asset", "XV-*", "SDV-*")
    assert likely_renumbering(gone, added, ["P-1"]) == [whole]
    singly = [replace(whole, old=f"XV-{n}", new=f"SDV-{n}") for n in (1, 2)]
    assert likely_renumbering(gone, added, ["XV-3"]) == singly
    assert likely_renumbering(gone, ["SDV-7"], []) == []


def test_the_successive_items_of_a_tag_stay_apart_under_its_new_name():
    register = "asset,group,in_service,retired\nXV-1,G,2020-01-01,2022-01-01\nXV-1,G,2022-01-01,\n"
    log = "asset,failed_at\nXV-1,2021-03-01\nXV-1,2023-03-01\n"
    assert (
        sizes(estimated(register, log, policy=TO_SDV))
        == sizes(estimated(register, log))
        == {"G": (2, 2)}
    )
