"""Small logs for tests, with moments written as hours from the start of 2020."""

from datetime import datetime, timedelta

import pandas as pd

from checkplan.demo.made_up_logs import simulate_fleet
from estimation.study.analysis import Known
from estimation.study.results import Study
from estimation.tables import COLUMNS, MOMENT, Tables, canonical
from estimation.units import YEAR
from planner.plan import make_plan
from planner.policy import policy_from_table
from planner.record import Scope

ORIGIN = datetime(2020, 1, 1)


def at(hours):
    return ORIGIN + timedelta(hours=hours)


def tables(events=(), assets=(), checks=()):
    def frame(name, rows):
        rows = [
            {k: at(v) if COLUMNS[name].get(k) == MOMENT else v for k, v in row.items()}
            for row in rows
        ]
        frame = pd.DataFrame(rows)
        if "still_open" in frame:
            frame["still_open"] = frame.still_open.eq(True)
        if "kind" in frame:
            frame["kind"] = frame.kind.fillna("failure")
        return canonical(name, frame)

    return Tables(frame("assets", assets), frame("events", events), frame("checks", checks))


def outage(asset, start, end=None, **others):
    ending = {} if end is None else {"restored_at": end}
    return {"asset": asset, "failed_at": start} | ending | others


def check(asset, time, result="pass", **others):
    return {"asset": asset, "checked_at": time, "result": result} | others


def register(count, group="G", **others):
    return [{"asset": f"{group}{n}", "group": group} | others for n in range(count)]


def study(hours=1000, by="group", known=None, **logs):
    return Study.of(tables(**logs), ORIGIN, at(hours), by, known=lambda _: known or Known())


def plan(policy, hours=10_000, scope=None, **logs):
    return make_plan(
        tables(**logs), policy_from_table(policy), Scope(ORIGIN, at(hours), **(scope or {}))
    )


def simulated(*groups, years=10, seed=1, **known):
    fleet = simulate_fleet(groups, ORIGIN, years * YEAR, seed)
    return Study.of(fleet.tables, ORIGIN, fleet.end, known=lambda _: Known(**known))
