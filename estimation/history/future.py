"""Dates that lay in the future when their file was read. They are mistakes, or only plans."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.history.window import When, as_timedelta
from estimation.messages import message
from estimation.tables import Tables

_CLOCKS_AHEAD = timedelta(days=1)  # of UTC, anywhere on earth


def without_future_dates(tables: Tables) -> Tables:
    """Hold back each record that begins in the future, and empty the other such dates.

    The future is judged from when a file was read, so time alone never makes a mistyped date true.
    `held_back` gets a row for each date, with `is_whole` if its record has gone with it.
    """
    if not tables.read_at:
        return tables
    events, assets, held = tables.events, tables.assets, []
    began = events.failed_at.fillna(events.detected_at)
    for table, moments in (("events", began), ("checks", tables.checks.checked_at)):
        frame = getattr(tables, table)
        if (is_ahead := _is_ahead(tables, frame, moments)).any():
            held.append(_listed(frame, moments, is_ahead, table, is_whole=True))
            tables = tables.only(table, ~is_ahead.to_numpy())

    events = tables.events
    lasted = as_timedelta(events.downtime_h.to_numpy())
    ended = events.restored_at.fillna(events.failed_at.fillna(events.detected_at) + lasted)
    last = ended.fillna(events.detected_at)
    if (is_open := _is_ahead(tables, events, last)).any():
        held.append(_listed(events, last, is_open, "events", is_whole=False))
        emptied = {
            name: events[name].mask(is_open & _is_ahead(tables, events, events[name]))
            for name in ("detected_at", "repair_started_at", "restored_at")
        }
        still_open = events.still_open | (is_open & ended.notna())
        events = events.assign(
            **emptied, downtime_h=events.downtime_h.mask(is_open), still_open=still_open
        )
    if (is_ahead := _is_ahead(tables, assets, assets.last_check)).any():
        held.append(_listed(assets, assets.last_check, is_ahead, "assets", is_whole=False))
        assets = assets.assign(last_check=assets.last_check.mask(is_ahead))
    if not held:
        return tables
    return replace(
        tables, events=events, assets=assets, held_back=pd.concat(held, ignore_index=True)
    )


def check_any_is_past(tables: Tables, start: When, end: When) -> None:
    """Say why there is no window, where the reason is that every record is held back."""
    is_empty = not len(tables.events) + len(tables.checks) and None in (start, end)
    if is_empty and tables.held_back is not None:
        first = tables.held_back.iloc[0]
        raise InputError(
            message(
                "Every record is dated in the future, such as {file} row {row}: {day:day}. "
                "Correct the dates, or the clock of this computer.",
                file=first.source_file,
                row=first.source_row,
                day=first["at"].date(),
            )
        )


def _is_ahead(tables: Tables, frame: pd.DataFrame, moments: pd.Series) -> pd.Series:
    is_late = moments > min(tables.read_at.values()) + _CLOCKS_AHEAD
    if is_late.any():
        # One of our exports names the files that its rows first came from.
        codes, files = pd.factorize(frame.source_file[is_late], use_na_sentinel=False)
        latest = max(tables.read_at.values())
        limits = [tables.read_at.get(file, latest) + _CLOCKS_AHEAD for file in files]
        is_late[is_late.copy()] = moments[is_late].to_numpy() > np.array(limits, "M8[us]")[codes]
    return is_late


def _listed(
    frame: pd.DataFrame, moments: pd.Series, rows: pd.Series, table: str, is_whole: bool
) -> pd.DataFrame:
    named = frame.loc[rows, ["source_file", "source_row", "asset"]]
    return named.assign(at=moments[rows], table=table, is_whole=is_whole)
