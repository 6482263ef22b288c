"""From clean tables to the history of the fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Indices, pick
from estimation.errors import InputError
from estimation.history import outages as outage_rules
from estimation.history.fleet import Roster, grouped, list_assets
from estimation.history.spans import Spans, in_order
from estimation.history.timeline import Checks, History, Result
from estimation.history.window import When, choose_window, count_strays, hours_from
from estimation.tables import TEXT, Tables

MOST_COPIED_RECORDS = 20_000_000


def build_history(
    tables: Tables, start: When = None, end: When = None, by: str = "group"
) -> History:
    """Merge the records into timelines, in groups by a column of any table."""
    roster = Roster.of(tables)
    if not len(roster.names):
        raise InputError("There are no records. Give a log, or import one first.")
    window = choose_window(tables, start, end)
    column = by if by == "group" else roster.find_column(by)
    of_failures = roster.describes_failures(column)
    groups, group = grouped(roster.labels("group" if of_failures else column))
    length = float(hours_from(window.start, window.end))
    checks = Checks(
        roster.in_checks,
        hours_from(window.start, tables.checks.checked_at),
        outage_rules.coded(tables.checks.result, Result),
        tables.checks.duration_h.to_numpy(),
    )
    checks = checks.take(in_order(checks.asset, checks.time))
    records = outage_rules.read_records(tables.events, roster.in_events, window.start)
    records = outage_rules.with_open_ends(records, tables.events, checks)
    is_planned = (tables.events.kind == "planned").to_numpy(bool)
    outages = outage_rules.merged(records.take(~is_planned))
    outages = outage_rules.with_failed_checks(outages, checks)
    history = History(
        window=window,
        groups=groups,
        assets=list_assets(roster, group, window.start),
        outages=outages,
        planned=outage_rules.planned_spans(records.take(is_planned), checks, outages, length),
        checks=checks,
        shown=(0.0, length),
        window_is_given=start is not None and end is not None,
        left_out=count_strays(tables, window, start, end),
    )
    if not of_failures:
        return history
    labels = pick(tables.events[column].astype(TEXT).to_numpy(object), outages.event, None)
    return _by_kind_of_failure(history, *grouped(pd.Series(labels, dtype=TEXT)), column)


def _by_kind_of_failure(
    history: History, groups: tuple[str, ...], kind: Indices, column: str
) -> History:
    """Every asset is exposed to every kind of failure, so each group gets the whole fleet.

    To one kind, the outages of the others are neither up time nor failures.
    """
    assets, outages, planned, checks = (
        history.assets,
        history.outages,
        history.planned,
        history.checks,
    )
    size, kinds = len(assets.name), len(groups)
    if kinds * (size + len(kind) + len(planned.asset) + len(checks.asset)) > MOST_COPIED_RECORDS:
        raise InputError(f"{column!r} has {kinds:,} values: too many to group this fleet by.")

    def copies(asset: Indices) -> tuple[Indices, Indices]:
        rows = np.tile(np.arange(len(asset)), kinds)
        return rows, asset[rows] + size * np.repeat(np.arange(kinds), len(asset))

    rows, asset = copies(outages.asset)
    is_own = kind[rows] == asset // size
    every = replace(outages.take(rows), asset=asset)
    others = every.take(~is_own)
    rows, asset = copies(planned.asset)
    idle = Spans(
        np.concatenate([asset, others.asset]),
        np.concatenate([planned.start[rows], others.start]),
        np.concatenate(
            [planned.end[rows], np.fmax(np.fmin(others.end, history.shown[1]), others.start)]
        ),
    )
    rows, asset = copies(checks.asset)
    checks = replace(checks.take(rows), asset=asset)
    rows, asset = copies(np.arange(size))
    return replace(
        history,
        groups=groups,
        assets=replace(assets.take(rows), group=asset // size),
        outages=every.take(is_own),
        planned=idle.merged(),
        checks=checks,
        shares_assets=True,
    )
