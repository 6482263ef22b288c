"""The logs of a made-up fleet with known parameters. Hours, and rates per hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Indices, expand
from estimation.errors import InputError
from estimation.history.window import moments_from
from estimation.messages import message
from estimation.tables import Tables, canonical
from estimation.units import YEAR

MOST_RECORDS = 50_000_000
# How a restoration's mean divides among the steps of its chain.
STEP_SHARES = {
    "admin_delay_h": 0.15,
    "logistic_delay_h": 0.3,
    "technical_delay_h": 0.1,
    "repair_h": 0.45,
}
STEP_SIGMA = 0.6
_RESULTS = pd.Categorical(["pass", "false_alarm", "fail"], ["pass", "false_alarm", "fail"])


@dataclass(frozen=True)
class MadeUpGroup:
    """Assets that follow the one-item model with the restart clock."""

    name: str = "Made-up item"
    assets: int = 50
    interval: float = YEAR
    hidden_rate: float = 0.05 / YEAR
    shape: float = 1.0  # Weibull ageing; the scale is 1 / hidden_rate
    evident_rate: float = 0.0
    demand_rate: float = 0.0
    false_alarm: float = 0.0
    miss: float = 0.0
    check_time: float = 0.0
    restore_time: float = 8.0
    spread: float = 0.0  # coefficient of variation of the hidden rate between assets
    oldest: float = 0.0  # the greatest age when the log begins; ages are uniform
    tag: str = "A"
    sites: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    by_year: tuple[float, ...] = ()  # factors on a hidden rate of shape 1; the last one stays

    def __post_init__(self) -> None:
        if self.assets < 1 or self.interval <= 0 or self.shape <= 0 or self.spread < 0:
            raise InputError(
                message("The number of assets, the interval and the shape must be above 0.")
            )
        if not (0 <= self.miss < 1 and 0 <= self.false_alarm < 1):
            raise InputError(
                message("The chances of a miss and of a false alarm must be from 0 to below 1.")
            )


@dataclass(frozen=True, eq=False)
class MadeUpFleet:
    """The tables, and by row of the register the truth that they do not show."""

    tables: Tables
    start: datetime
    end: datetime
    hidden_rate: Floats
    age: Floats  # hours since the last renewal, when the log ends


def simulate_fleet(
    groups: Sequence[MadeUpGroup], start: datetime, hours: float, seed: int
) -> MadeUpFleet:
    """Run every asset life by life. Hidden failures are logged only by when they were found."""
    rng = np.random.default_rng(seed)
    group, number = expand(np.array([one.assets for one in groups]))

    def each(name: str) -> Floats:
        return np.array([getattr(one, name) for one in groups], float)[group]

    busiest = 1 / each("interval") + each("hidden_rate") + each("evident_rate")
    if (busiest * (hours + each("oldest"))).sum() > MOST_RECORDS:
        raise InputError(
            message(
                "That would be over {most_records:count} records. Use fewer assets or years.",
                most_records=MOST_RECORDS,
            )
        )
    variance = np.maximum(each("spread") ** 2, 1e-30)
    rate = each("hidden_rate") * np.where(variance > 1e-30, rng.gamma(1 / variance, variance), 1)
    in_service = -np.floor(rng.uniform(size=len(group)) * each("oldest") / 24) * 24
    events, checks, born = _run(
        rng, {n: each(n) for n in _MODEL}, rate, in_service, hours, _yearly_factors(groups)[group]
    )
    width = len(str(number.max() + 1))
    tags = np.array([one.tag for one in groups])[group]
    names = pd.array(
        np.char.add(np.char.add(tags, "-"), np.char.zfill((number + 1).astype(str), max(width, 3))),
        "string[pyarrow]",
    )

    def moment(time: ArrayLike) -> np.ndarray:
        return np.asarray(moments_from(start, np.round(np.asarray(time) * 3600) / 3600))

    sites = [
        groups[g].sites[n % len(groups[g].sites)] if groups[g].sites else None
        for g, n in zip(group, number, strict=True)
    ]
    register = pd.DataFrame(
        {
            "asset": names,
            "group": np.array([one.name for one in groups], object)[group],
            "site": sites,
            "in_service": moment(in_service),
        }
    )
    is_open = (events.restored_at >= hours).to_numpy()
    events.loc[is_open, ["restored_at", *STEP_SHARES]] = np.nan
    events["mode"] = _modes(rng, groups, group[events.asset]).where(events.kind == "failure")
    events = events.assign(
        asset=names[events.asset.to_numpy()],
        failed_at=moment(events.detected_at.where(~events.detected_by.isin(["check", "demand"]))),
        detected_at=moment(events.detected_at),
        restored_at=moment(events.restored_at),
        still_open=is_open,
    )
    checks = checks.assign(
        asset=names[checks.asset.to_numpy()], checked_at=moment(checks.checked_at)
    )
    tables = Tables(
        canonical("assets", register), canonical("events", events), canonical("checks", checks)
    )
    return MadeUpFleet(
        tables, start, moment(np.array(hours)).item(), rate, np.maximum(hours - born, 0)
    )


_MODEL = (
    "interval",
    "shape",
    "evident_rate",
    "demand_rate",
    "false_alarm",
    "miss",
    "check_time",
    "restore_time",
)


def _yearly_factors(groups: Sequence[MadeUpGroup]) -> Floats:
    """A row for each group; no columns if no rate changes."""
    years = max(len(one.by_year) for one in groups)
    rows = [(one.by_year or (1.0,)) + (one.by_year or (1.0,))[-1:] * years for one in groups]
    return np.array([row[:years] for row in rows]).reshape(len(groups), years)


def _on_calendar(life: Floats, born: Floats, factors: Floats) -> Floats:
    """The age at which the yearly factors have added up to a life that was drawn at factor 1."""
    if not factors.shape[1]:
        return life
    left, age, years = life.copy(), np.zeros(len(life)), factors.shape[1]
    for year in range(years):
        ends = np.inf if year == years - 1 else (year + 1) * YEAR
        lived = np.minimum(left / factors[:, year], np.maximum(ends - born - age, 0))
        age += lived
        if year < years - 1:
            left = np.maximum(left - lived * factors[:, year], 0)
    return age


def _run(
    rng: np.random.Generator,
    model: dict[str, Floats],
    rate: Floats,
    in_service: Floats,
    hours: float,
    factors: Floats,
) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    """Events and checks within the log, and when each asset was last renewed."""
    born, events, checks = in_service.copy(), [], []
    asset = np.arange(len(born))
    while len(asset):
        interval, shape, evident_rate, demand_rate, false_alarm, miss, check_time, restore_time = (
            model[name][asset] for name in _MODEL
        )
        size, period = len(asset), interval + check_time
        with np.errstate(divide="ignore"):
            silent = _on_calendar(rng.weibull(shape) / rate[asset], born[asset], factors[asset])
            visible = rng.exponential(size=size) / evident_rate
            demand = silent + rng.exponential(size=size) / demand_rate
        alarm = (
            np.where(false_alarm > 0, rng.geometric(np.maximum(false_alarm, 1e-9)), np.inf)
            * interval
        )
        finding = (np.ceil(silent / interval) + rng.geometric(1 - miss) - 1) * interval
        # Ages at which each ending would come: self, false alarm, demand, check.
        ages = np.array(
            [
                np.where(visible < silent, visible, np.inf),
                np.where(alarm < silent, alarm, np.inf),
                demand,
                finding,
            ]
        )
        ending, age = ages.argmin(axis=0), np.minimum(ages.min(axis=0), 1e15)
        made = np.floor(age / interval + 1e-9)
        detected = born[asset] + age + made * check_time
        logged = np.minimum(made, np.floor((hours - born[asset] + check_time) / period)).astype(
            np.intp
        )
        row, place = expand(logged)
        is_last = (place + 1 == made[row]) & (ending[row] % 2 == 1)
        checks.append(
            pd.DataFrame(
                {
                    "asset": asset[row],
                    "checked_at": (born[asset] - check_time)[row] + (place + 1) * period[row],
                    "result": _RESULTS[np.where(is_last, (ending[row] + 1) // 2, 0)],
                    "duration_h": check_time[row],
                }
            )
        )
        steps = {
            name: np.round(
                share * restore_time * rng.lognormal(-(STEP_SIGMA**2) / 2, STEP_SIGMA, size), 2
            )
            for name, share in STEP_SHARES.items()
        }
        restored = detected + sum(steps.values())
        events.append(
            pd.DataFrame(
                {
                    "asset": asset,
                    "kind": np.where(ending == 1, "planned", "failure"),
                    "detected_at": detected,
                    "detected_by": np.array(["self", None, "demand", "check"])[ending],
                    "restored_at": restored,
                    "note": np.array([None, "restored after a false alarm", None, None])[ending],
                }
                | steps
            )
        )
        born[asset] = np.where(detected < hours, restored, born[asset])
        asset = asset[restored < hours]

    def within(frames: list[pd.DataFrame], time: str) -> pd.DataFrame:
        frame = pd.concat(frames, ignore_index=True)
        return frame[(frame[time] >= 0) & (frame[time] < hours)].sort_values(
            time, ignore_index=True
        )

    return within(events, "detected_at"), within(checks, "checked_at"), born


def _modes(rng: np.random.Generator, groups: Sequence[MadeUpGroup], group: Indices) -> pd.Series:
    """A mode for each event; each of a group's modes is about half as likely as the one before."""
    sizes = np.array([max(len(one.modes), 1) for one in groups])
    names = np.array([mode for one in groups for mode in one.modes or (None,)], object)
    choice = (rng.geometric(0.5, len(group)) - 1) % sizes[group]
    return pd.Series(names[(np.cumsum(sizes) - sizes)[group] + choice])
