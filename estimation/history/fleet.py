"""Who is in the fleet, and in which group."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Indices, ratio, total
from estimation.errors import InputError, did_you_mean
from estimation.history.own_targets import own_targets
from estimation.history.timeline import Assets
from estimation.history.window import hours_from
from estimation.tables import ORIGIN_COLUMNS, TEXT, WHOLE_FLEET, Tables

NO_VALUE = "(none)"


@dataclass(frozen=True, eq=False)
class Roster:
    """Every asset that any table names, and the asset of each row."""

    tables: Tables
    names: pd.Index
    in_register: Indices
    in_events: Indices
    in_checks: Indices

    @classmethod
    def of(cls, tables: Tables) -> "Roster":
        frames = (tables.assets, tables.events, tables.checks)
        codes, names = pd.factorize(pd.concat([frame.asset for frame in frames]), sort=True)
        ends = np.cumsum([len(frame) for frame in frames])
        return cls(tables, names, *np.split(codes.astype(np.intp), ends[:-1]))

    def labels(self, column: str) -> pd.Series:
        """Each asset's value of a column: the register's, else that of its last record."""
        tables = self.tables
        labels = pd.Series(index=range(len(self.names)), dtype=TEXT)
        for frame, asset in (
            (tables.assets, self.in_register),
            (tables.events, self.in_events),
            (tables.checks, self.in_checks),
        ):
            if column in frame and len(frame) and labels.isna().any():
                labels = labels.fillna(frame[column].groupby(asset).last().astype(TEXT))
        return labels

    def describes_failures(self, column: str) -> bool:
        """Whether a column tells of failures, as `mode` does, and not of assets."""
        tables = self.tables
        if column in ("group", "asset") or column not in tables.events:
            return False
        if column in tables.assets and tables.assets[column].notna().any():
            return False
        if column in ("mode", "detected_by", "note"):
            return True
        return bool((tables.events[column].groupby(self.in_events).nunique() > 1).any())

    def find_column(self, typed: str) -> str:
        """The column that `--by` means, whatever its letter case."""
        frames = (self.tables.assets, self.tables.events, self.tables.checks)
        filled = [
            name
            for frame in frames
            for name in frame.columns
            if name not in (*ORIGIN_COLUMNS, "still_open")
            and (name == "group" or frame[name].notna().any())
        ]
        alike = [name for name in filled if name.casefold() == typed.strip().casefold()]
        if not alike:
            raise InputError(
                f"No table has values in a column {typed!r} to group "
                f"by.{did_you_mean(typed, filled)} The columns are: "
                f"{', '.join(sorted(set(filled)))}."
            )
        return typed if typed in alike else alike[0]


def grouped(labels: pd.Series) -> tuple[tuple[str, ...], Indices]:
    """The names of the groups in natural order, and the group of each label."""
    codes, found = pd.factorize(labels.fillna(NO_VALUE if labels.notna().any() else WHOLE_FLEET))
    padded = found.str.replace(r"\d+", lambda digits: digits[0].zfill(20), regex=True)
    order = sorted(
        range(len(found)), key=list(zip(padded.str.lower(), found, strict=True)).__getitem__
    )
    return tuple(found[order]), np.argsort(order)[codes]


def could_be_a_group(tables: Tables, name: str) -> bool:
    """Whether some column other than the tags has this value, so that `--by` could give it."""
    return name in (WHOLE_FLEET, NO_VALUE) or any(
        frame[column].eq(name).any()
        for frame in (tables.assets, tables.events, tables.checks)
        for column in frame.columns
        if frame[column].dtype == TEXT and column not in ("asset", *ORIGIN_COLUMNS)
    )


def list_assets(roster: Roster, group: Indices, origin: datetime) -> Assets:
    """The fleet with what the register and the logs say of each asset."""
    tables, size = roster.tables, len(roster.names)

    def registered(values: Floats) -> Floats:
        known = np.full(size, np.nan)
        known[roster.in_register] = values
        return known

    in_service, retired, last_check = (
        registered(hours_from(origin, tables.assets[column]))
        for column in ("in_service", "retired", "last_check")
    )
    checked = hours_from(origin, tables.checks.checked_at)
    np.fmax.at(last_check, roster.in_checks, checked)
    began = hours_from(origin, tables.events.failed_at.fillna(tables.events.detected_at))
    # A retirement date has no hour, and a failure on that day is in service.
    is_failed = (tables.checks.result == "fail").to_numpy(bool)
    failed, when = (
        np.append(roster.in_events, roster.in_checks[is_failed]),
        np.append(began, checked[is_failed]),
    )
    same_day = when < retired[failed] + 24
    np.fmax.at(retired, failed[same_day], when[same_day])
    metered = _duty_from_meter(
        np.concatenate([roster.in_events, roster.in_checks]),
        np.concatenate([began, checked]),
        np.concatenate([tables.events.meter_h, tables.checks.meter_h]),
        size,
    )
    stated = registered(tables.assets.duty.to_numpy())
    return Assets(
        name=roster.names.to_numpy(object),
        group=group,
        site=roster.labels("site").fillna("").to_numpy(object),
        registered=np.isin(np.arange(size), roster.in_register),
        in_service=in_service,
        retired=retired,
        last_check=last_check,
        duty=_shared_in_group(np.where(np.isnan(stated), metered, stated), metered, group),
        check_interval=registered(tables.assets.check_interval_h.to_numpy()),
        target=registered(own_targets(tables.assets)),
        logged_from=np.full(size, np.nan),
        logged_to=np.full(size, np.nan),
    )


def _duty_from_meter(asset: Indices, time: Floats, reading: Floats, size: int) -> Floats:
    """Running hours over elapsed hours between readings; a meter that was reset is passed over."""
    read = np.flatnonzero(~np.isnan(reading))
    read = read[np.lexsort((time[read], asset[read]))]
    run, elapsed = np.diff(reading[read]), np.diff(time[read])
    usable = (np.diff(asset[read]) == 0) & (run >= 0)
    owner = asset[read][1:][usable]
    duty = ratio(total(owner, run[usable], size), total(owner, elapsed[usable], size))
    return np.where(duty > 0, np.minimum(duty, 1), np.nan)


def _shared_in_group(duty: Floats, metered: Floats, group: Indices) -> Floats:
    """Assets that seldom fail have too few readings; they run as their metered peers do."""
    peers = pd.Series(metered).groupby(group).transform("mean").to_numpy()
    return np.where(np.isnan(duty), peers, duty)
