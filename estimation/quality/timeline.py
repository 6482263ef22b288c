"""The tables as plain arrays: assets and groups as numbers, moments as hours from 1970."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices
from estimation.history.days import has_day_only
from estimation.tables import Tables, Window


def hours(moments: pd.Series) -> Floats:
    """Hours from 1970; NaN where there is no moment."""
    return (moments.to_numpy() - np.datetime64(0, "us")) / np.timedelta64(1, "h")


@dataclass(frozen=True, eq=False)
class Log:
    """Events or checks; a check ends when it starts, and an open outage at infinity."""

    frame: pd.DataFrame
    asset: Indices
    start: Floats
    end: Floats
    in_window: Flags


@dataclass(frozen=True, eq=False)
class Timeline:
    """Arrays by asset are in the order of `names`, which starts with the register's."""

    register: pd.DataFrame
    events: Log
    checks: Log
    names: pd.Index
    group: Indices  # one past `groups` for an asset without
    groups: pd.Index
    registered: Flags
    in_service: Floats  # -inf if unknown
    retired: Floats  # inf if unknown
    opens: float
    closes: float
    order: Indices  # of the events, by asset and start
    day_only: Flags  # by event

    @classmethod
    def of(cls, tables: Tables, window: Window) -> "Timeline":
        register = tables.assets.drop_duplicates("asset")
        events, checks = tables.events, tables.checks
        frames = (register, events, checks)
        asset, names = pd.factorize(pd.concat([frame["asset"] for frame in frames]))
        stated, groups = pd.factorize(pd.concat([frame["group"] for frame in frames]))
        first = np.full(len(names), len(asset))
        np.minimum.at(first, asset[stated >= 0], np.flatnonzero(stated >= 0))
        opens, closes = hours(pd.Series([window.start, window.end], dtype="datetime64[us]"))
        in_service, retired = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        in_service[: len(register)] = np.fmax(hours(register["in_service"]), -np.inf)
        retired[: len(register)] = np.fmin(hours(register["retired"]), np.inf)

        start = hours(events["failed_at"].fillna(events["detected_at"]))
        end = hours(events["restored_at"])
        end = np.where(np.isnan(end), start + events["downtime_h"].fillna(0).to_numpy(), end)
        end[events["still_open"].to_numpy()] = np.inf
        checked = hours(checks["checked_at"])
        _, event_asset, check_asset = np.split(asset, np.cumsum([len(register), len(events)]))

        def log(frame: pd.DataFrame, asset: Indices, start: Floats, end: Floats) -> Log:
            return Log(frame, asset, start, end, (start < closes) & (np.fmax(start, end) >= opens))

        return cls(
            register,
            log(events, event_asset, start, end),
            log(checks, check_asset, checked, checked),
            names,
            np.append(stated, len(groups))[first],
            groups,
            np.arange(len(names)) < len(register),
            in_service,
            retired,
            opens,
            closes,
            by_asset_and_time(event_asset, start),
            has_day_only(events, tables.timezone),
        )

    def rows(self, *chosen: tuple[Log, Flags | Indices]) -> pd.DataFrame:
        """The file, row and asset of the chosen records."""
        columns = ["source_file", "source_row", "asset"]
        parts = [log.frame[columns].iloc[rows] for log, rows in chosen]
        return pd.concat(parts, ignore_index=True)


def by_asset_and_time(asset: Indices, time: Floats) -> Indices:
    """The order of records by asset, then time. One key sorts far quicker than two."""
    if not len(time):
        return np.zeros(0, np.intp)
    seconds = np.round((time - time.min()) * 3600).astype(np.int64)
    return np.argsort(asset * (seconds.max() + 1) + seconds, kind="stable")
