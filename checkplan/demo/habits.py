"""Made-up logs of a plant with bad habits, event by event. Hours, and rates per hour.

It shares no formula with the planner, so it can judge the planner's claims.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.history.window import moments_from
from estimation.tables import COLUMNS, MOMENT, Tables, canonical
from estimation.units import MONTH, YEAR

Row = dict[str, object]
RESTORE_HOURS = 8.0
BYPASSES_A_YEAR = 2


@dataclass(frozen=True)
class Habits:
    """A share is of the group's assets; the two channels of a pair share their habits."""

    untested_share: float = 0.0
    lateness: float = 0.0  # a check's mean delay, as a share of its interval
    skip_chance: float = 0.0
    other_interval_share: float = 0.0  # the register gives these `other_interval`
    other_interval: float = 3 * MONTH
    bypass_hours: float = 0.0  # a year, for each asset
    bypass_kind: str = "bypass"  # as the log has it: bypass, or planned
    common_cause: float = 0.0
    unlogged_share: float = 0.0  # these are checked, but only their failures are logged
    replaced_share: float = 0.0  # these tags first held an older model
    older_rate_factor: float = 0.3


@dataclass(frozen=True)
class Equipment:
    """A group. Its tags are `tag-1`, `tag-2`, and so on; with `pairs`, 1 and 2 are redundant."""

    name: str
    tag: str
    assets: int
    hidden_rate: float
    interval: float
    pairs: bool = False
    habits: Habits = field(default_factory=Habits)


@dataclass(frozen=True, eq=False)
class HabitPlant:
    """The tables, and the truth that they may not show."""

    equipment: tuple[Equipment, ...]
    tables: Tables
    start: datetime
    end: datetime
    last_sound: dict[str, float]  # by tag: the hour of its last real check, or of its fitting


def simulate_habits(
    equipment: Sequence[Equipment], start: datetime, hours: float, seed: int
) -> HabitPlant:
    log = _Log(np.random.default_rng(seed), hours)
    for group in equipment:
        size = 2 if group.pairs else 1
        for first in range(1, group.assets + 1, size):
            log.add(group, [f"{group.tag}-{first + channel}" for channel in range(size)])
    assets, events, checks = (_table(name, log.rows[name], start) for name in COLUMNS)
    tables = Tables(assets, events, checks)
    end = moments_from(start, np.array([hours]))[0].item()
    return HabitPlant(tuple(equipment), tables, start, end, log.last_sound)


class _Log:
    def __init__(self, random: np.random.Generator, hours: float) -> None:
        self._random, self._hours = random, hours
        self.rows: dict[str, list[Row]] = {name: [] for name in COLUMNS}
        self.last_sound: dict[str, float] = {}

    def add(self, group: Equipment, tags: list[str]) -> None:
        """One asset or one pair, from the start of the log to its end."""
        habits = group.habits
        is_untested, has_other, omits_passes, was_replaced = self._random.random(4) < (
            habits.untested_share,
            habits.other_interval_share,
            habits.unlogged_share,
            habits.replaced_share,
        )
        interval = habits.other_interval if has_other else group.interval
        checks = np.array([] if is_untested else list(self._check_times(interval, habits)))
        fitted = 24 * round(self._random.uniform(0.3, 0.9) * self._hours / 24) * was_replaced
        items = [(group.name, group.hidden_rate, fitted, np.nan)]
        if was_replaced:
            older_rate = habits.older_rate_factor * group.hidden_rate
            items.insert(0, (f"{group.name}, older model", older_rate, 0.0, fitted))
        for name, rate, born, retired in items:
            own = checks[(checks > born + 24) & ~(checks > retired)]
            struck = self._fails(habits.common_cause * rate, born, own)
            for tag in tags:
                service = {"in_service": born, "retired": retired, "check_interval_h": interval}
                self.rows["assets"].append({"asset": tag, "group": name} | service)
                failed = struck | self._fails((1 - habits.common_cause) * rate, born, own)
                self._log_checks(tag, own, failed, omits_passes)
                self.last_sound[tag] = float(own.max(initial=born))
        for tag in tags:
            self._log_bypasses(tag, habits)

    def _check_times(self, interval: float, habits: Habits) -> Iterator[float]:
        time = self._random.uniform(0, interval)
        while time < self._hours:
            if self._random.random() >= habits.skip_chance:
                yield time
            time += interval * (1 + habits.lateness * self._random.exponential())

    def _fails(self, rate: float, born: float, checks: Floats) -> np.ndarray:
        """By check: a failure has come since the one before."""
        return self._random.poisson(rate * np.diff(checks, prepend=born)) > 0

    def _log_checks(self, tag: str, times: Floats, failed: np.ndarray, omits_passes: bool) -> None:
        for time, has_failed in zip(times, failed, strict=True):
            if not omits_passes:
                result = "fail" if has_failed else "pass"
                self.rows["checks"].append({"asset": tag, "checked_at": time, "result": result})
            if has_failed:
                found = {"detected_at": time, "restored_at": time + RESTORE_HOURS}
                self.rows["events"].append(
                    {"asset": tag, "kind": "failure", "detected_by": "check"} | found
                )

    def _log_bypasses(self, tag: str, habits: Habits) -> None:
        count = (
            self._random.poisson(BYPASSES_A_YEAR * self._hours / YEAR) if habits.bypass_hours else 0
        )
        length = habits.bypass_hours / BYPASSES_A_YEAR
        self.rows["events"] += [
            {"asset": tag, "kind": habits.bypass_kind, "failed_at": at, "restored_at": at + length}
            for at in self._random.uniform(0, self._hours - length, count)
        ]


def _table(name: str, rows: list[Row], start: datetime) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    for column in frame.columns:
        if COLUMNS[name][column] == MOMENT:
            minutes = np.round(60 * frame[column].to_numpy(float))
            frame[column] = moments_from(start, minutes / 60)
    return canonical(name, frame)
