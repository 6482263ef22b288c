"""A plant's true history is exported in pieces. The records must end as the truth, or ask."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import pytest

from estimation.ingest import ReadOptions, Upload, read_tables

pytestmark = pytest.mark.slow

FIRST_DAY, DAYS, STEP = datetime(2023, 10, 1), 180, 30


@dataclass(eq=False)
class Outage:
    asset: str
    number: int
    start: datetime
    end: datetime
    mode: str
    slip: timedelta  # by which its start is first entered wrongly
    wrong_mode: bool
    is_false: bool  # it is cancelled when its slips are corrected
    corrected: datetime

    def as_entered(self, now):
        """Its start, end, mode and status in the maintenance system."""
        is_raw = now < self.corrected
        end = self.end if self.end <= now and not self.is_false else None
        status = "CAN" if self.is_false and not is_raw else "COMP" if end else "APPR"
        mode = "other" if is_raw and self.wrong_mode else self.mode
        return self.start - self.slip * is_raw, end, mode, status


class Plant:
    def __init__(self, seed):
        chance = self.chance = random.Random(seed)
        self.numbered, self.timed, self.one_name = (bool(seed >> bit & 1) for bit in range(3))
        self.zone = chance.choice([None, "America/Chicago"])
        self.outages = [outage for asset in "ABC" for outage in self._outages(asset)]
        self.checks = []
        for asset in "ABC":
            for day in chance.sample(range(DAYS), 4):
                at = FIRST_DAY + timedelta(day, hours=9)
                retest = [(asset, at, "fail"), (asset, at + timedelta(hours=6), "pass")]
                self.checks += retest[chance.random() < 0.6 :]

    def _outages(self, asset):
        chance, start, number = self.chance, FIRST_DAY + timedelta(10, hours=6), 0
        while start < FIRST_DAY + timedelta(DAYS - 20):
            # One order may cover two outages, and numbers start again each year.
            number += chance.random() < 0.8
            end = start + timedelta(hours=chance.choice([1, 2, 150]))
            slip = timedelta(hours=chance.choice([0, 0, 0, 0, 0, 1, 72]))
            faults = (chance.random() < 0.1, chance.random() < 0.1)
            mode, corrected = chance.choice(["leak", "stuck"]), start + timedelta(20)
            yield Outage(asset, number, start, end, mode, slip, *faults, corrected)
            following = end + timedelta(hours=chance.choice([3, 100, 300, 600]) + 1)
            number *= following.year == start.year
            # An order's second outage is not on the day of its first.
            number += following - start < timedelta(2)
            start = following.replace(hour=max(following.hour, 5))

    def written(self, moment):
        return "" if moment is None else f"{moment:%Y-%m-%d}" + f" {moment:%H:%M}" * self.timed

    def exports(self):
        """Each has what changed since the one before, and all of some days further back."""
        before = FIRST_DAY
        for day in range(STEP, DAYS + 2 * STEP, STEP):
            now = FIRST_DAY + timedelta(day, hours=12)
            since = before - timedelta(self.chance.choice([0, 25, 70]))
            rows = ["asset,failed_at,restored_at,mode,status,WONUM"]
            for it in sorted(self.outages, key=lambda it: it.start):
                start, end, mode, status = entered = it.as_entered(now)
                if it.start <= now and (it.start > since or entered != it.as_entered(before)):
                    cells = [it.asset, self.written(start), self.written(end), mode, status]
                    rows.append(",".join([*cells, str(it.number) * self.numbered]))
            checks = [
                f"{a},{self.written(at)},{it}" for a, at, it in self.checks if since < at <= now
            ]
            for name, lines in (("orders", rows), ("checks", ["asset,checked_at,result", *checks])):
                if len(lines) > 1:
                    name += "" if self.one_name else f"-{day}"
                    upload = Upload(f"{name}.csv", "\n".join(lines).encode())
                    yield upload
            before = now


def judged(plant, tables):
    """The true records that are lost, and the false ones that stand with and without a question."""

    def written(moments):
        if plant.zone:
            moments = moments.dt.tz_localize("UTC").dt.tz_convert(plant.zone)
        return [plant.written(it) if it == it else "" for it in moments]

    events, checks = tables.events, tables.checks
    found = {
        "events": zip(
            events.asset,
            written(events.failed_at),
            written(events.restored_at),
            events["mode"],
            strict=True,
        ),
        "checks": zip(checks.asset, written(checks.checked_at), checks.result, strict=True),
    }
    lost = Counter(
        (it.asset, plant.written(it.start), plant.written(it.end), it.mode)
        for it in plant.outages
        if not it.is_false
    )
    lost.update((asset, plant.written(at), result) for asset, at, result in plant.checks)
    doubts = tables.doubts
    named = set() if doubts is None else set(zip(doubts.table, doubts.position, strict=True))
    asked, silent = [], []
    for table, rows in found.items():
        for position, row in sorted(enumerate(rows), key=lambda it: (table, it[0]) in named):
            if lost[row]:
                lost[row] -= 1
            else:
                (asked if (table, position) in named else silent).append(row)
    return list(lost.elements()), asked, silent


@pytest.mark.both_pandas
@pytest.mark.parametrize("seed", range(16))
def test_the_records_are_the_truth_or_a_question_names_them(seed):
    plant = Plant(seed)
    tables = read_tables(list(plant.exports()), ReadOptions(timezone=plant.zone)).tables
    lost, asked, silent = judged(plant, tables)
    assert (lost, silent) == ([], [])
    # Keeping every row and asking would be no answer.
    assert len(asked) <= sum(bool(it.slip or it.wrong_mode) for it in plant.outages)


@pytest.mark.parametrize("seed", [2, 5])
def test_the_store_ends_the_same_way(store, seed):
    plant = Plant(seed)
    for export in plant.exports():
        store.add(read_tables(export, ReadOptions(timezone=plant.zone)), channel="inbox")
    lost, _, silent = judged(plant, store.tables())
    assert (lost, silent) == ([], [])
