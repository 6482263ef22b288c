"""A log in words that nobody knows earns nothing until its form is filled in, and then is right."""

import random
import string
from datetime import datetime, timedelta

import pandas as pd
import pytest

import checkplan
from estimation.ingest import Mapping, Upload

# No question is open on the plain logs, so that the nonsense alone could make one provisional.
POLICY = {"target": 0.02, "hidden_share": 1, "confirm": [{"question": "no_register"}]}
WINDOW = ("2020-01-01", "2024-01-01")
WORDS = {
    "kind": ["failure", "failure", "planned", "no_failure"],
    "detected_by": ["check", "demand", "self"],
    "result": [*["pass"] * 12, "fail", "false_alarm", "not_done"],
}


def made_up_log(chance, table):
    rows = []
    for number in range(8):
        asset = {"asset": f"K-{number}", "group": "GH"[number % 2]}
        for turn in range(8):
            at = datetime(2020, 2, 1) + timedelta(
                days=175 * turn + number, hours=chance.randint(1, 20)
            )
            if table == "checks":
                rows.append(asset | {"checked_at": at, "result": chance.choice(WORDS["result"])})
            else:
                words = {name: chance.choice(WORDS[name]) for name in ("kind", "detected_by")}
                rows.append(
                    asset | {"failed_at": at, "restored_at": at + timedelta(hours=2)} | words
                )
    return pd.DataFrame(rows)


def in_nonsense(chance, log, share):
    """The log with a share of its headings and words replaced, and what each of them was."""

    def word(plain):
        return (
            "".join(chance.choices(string.ascii_lowercase, k=7))
            if chance.random() < share
            else plain
        )

    words = {name: {it: word(it) for it in log[name].unique()} for name in WORDS if name in log}
    # To pool the groups is no misreading, so their heading goes only when all the others do.
    headings = {name: word(name) if name != "group" or share == 1 else name for name in log}
    garbled = log.replace(words).rename(columns=headings)
    return garbled[chance.sample(list(garbled), len(headings))], headings, words


def as_file(log):
    return Upload("export.csv", log.to_csv(index=False).encode())


def planned(log, **flags):
    groups = checkplan.run(as_file(log), POLICY, window=WINDOW, **flags).to_json()["groups"]
    return {it["group"]: it["recommendation"] | {"failures": it["failures"]} for it in groups}


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]
)
def test_one_pass_through_the_form(seed):
    chance, table = random.Random(seed), ("events", "checks")[seed % 2]
    log = made_up_log(chance, table)
    right = planned(log)
    garbled, headings, words = in_nonsense(chance, log, share=1 if seed % 8 < 2 else 0.4)

    (form,) = checkplan.read(as_file(garbled))["layouts"]
    if form["problem"]:
        with pytest.raises(checkplan.InputError):
            planned(garbled)
    else:
        for name, group in planned(garbled).items():
            is_longer = group["interval_hours"] > right[name]["interval_hours"] * (1 + 1e-9)
            assert not (is_longer and group["verdict"] == "meets")

    shown = {column["name"]: column["values"] for column in form["columns"]}
    marks = {}
    for name, written in words.items():
        meant = {nonsense: plain for plain, nonsense in written.items()}
        listed = {value["value"]: value["rows"] for value in shown[headings[name]]}
        assert listed == garbled[headings[name]].value_counts().to_dict()
        marks[name] = {value: meant[value] for value in listed}
    columns = {name: [heading] for name, heading in headings.items()}
    reading = Mapping(table=table, headings=list(shown), columns=columns, values=marks)
    assert planned(garbled, mapping=reading) == right
