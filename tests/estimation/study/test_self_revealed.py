"""That some work orders showed themselves is said of those work orders only."""

import tomllib

import checkplan
from estimation.ingest import Upload

ORDERS = "asset,group,failed_at\n" + "".join(
    f"R{n % 4},Relay,2023-{n + 1:02}-20 08:00\n" for n in range(9)
)
LATER = ORDERS.replace("2023", "2024")
CHECKS = "asset,group,checked_at,result\n" + "".join(
    f"R{n},Relay,{year}-06-0{n + 1},pass\n" for year in range(2019, 2025) for n in range(4)
)


def planned(answer="", **files):
    uploads = [Upload(f"{name}.csv", text.encode()) for name, text in files.items()]
    return checkplan.run(uploads, {"target": 0.05} | tomllib.loads(answer)).to_json()


def answers(found):
    return [it["answers"] for it in found["questions"] if it["kind"] == "how_found"]


def outcome(found):
    (group,) = found["groups"]
    return (
        group["recommendation"]["verdict"] == "no_checks",
        bool(found["tasks"]),
        bool(answers(found)),
    )


def test_tested_relays_keep_their_checks():
    (offered,) = answers(planned(orders=ORDERS, checks=CHECKS))
    assert not any("also later" in answer["text"] for answer in offered)
    answer = offered[1]["policy"]
    found = planned(answer, orders=ORDERS, checks=CHECKS)
    assert outcome(found) == (False, True, False)
    assert found["groups"][0]["estimates"]["hidden_rate"]["value"] == 0
    for later in (
        {"orders": ORDERS + LATER.split("\n", 1)[1]},
        {"orders": ORDERS, "more": ORDERS.replace("-20", "-10")},
    ):
        assert outcome(planned(answer, checks=CHECKS, **later)) == (False, True, True)


def test_equipment_that_nobody_checks_needs_no_checks_until_a_check_log_comes():
    (offered,) = answers(planned(orders=ORDERS))
    these, also_later = offered[1]["policy"], offered[-1]["policy"]
    assert outcome(planned(these, orders=ORDERS)) == (True, False, False)
    assert outcome(planned(these, orders=ORDERS, later=LATER)) == (False, True, True)
    assert outcome(planned(also_later, orders=ORDERS, later=LATER)) == (True, False, False)
    assert outcome(planned(also_later, orders=ORDERS, checks=CHECKS)) == (False, True, False)
