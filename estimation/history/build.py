"""From clean tables to the history of the fleet."""

from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

import numpy as np
import pandas as pd

from estimation.arrays import Indices, pick
from estimation.errors import InputError
from estimation.history import outages as outage_rules
from estimation.history.days import SECOND, apart_within_days
from estimation.history.fleet import Roster, grouped, list_assets
from estimation.history.kinds_of_test import logged_kinds
from estimation.history.spans import Spans, in_order
from estimation.history.timeline import Checks, History, Outages, Result
from estimation.history.window import When, choose_window, count_strays, hours_from
from estimation.messages import message
from estimation.tables import NOT_A_FAILURE, TEXT, Tables, Window
from estimation.units import DAY

MOST_COPIED_RECORDS = 20_000_000

Records = TypeVar("Records", Outages, Spans, Checks)


def build_history(
    tables: Tables, start: When = None, end: When = None, by: str = "group"
) -> History:
    """Merge the records into timelines, in groups by a column of any table."""
    roster = Roster.of(tables)
    if not len(roster.names):
        raise InputError(message("There are no records. Give a log, or import one first."))
    window = choose_window(tables, start, end)
    column = by if by == "group" else roster.find_column(by)
    of_failures = roster.describes_failures(column)
    groups, group = grouped(roster.labels("group" if of_failures else column))
    tests, test = logged_kinds(tables.checks)
    checks = _checks_in_order(tables, roster, window, test)
    failures, planned, harmless = _sorted_records(tables, roster, window, checks)
    if end is None:
        window = _reaching_past(window, failures.take(failures.day_only))
    length = float(hours_from(window.start, window.end))
    outages = outage_rules.merged(failures)
    checks = outage_rules.without_harmless_findings(checks, harmless, outages)
    outages = outage_rules.with_failed_checks(outages, checks)
    is_bypass = (tables.events.kind == "bypass").to_numpy(bool)[planned.event]
    history = History(
        window=window,
        groups=groups,
        assets=list_assets(roster, group, window.start),
        outages=outages,
        planned=outage_rules.planned_spans(planned, checks, outages, length),
        stops=_merged_until(planned.take(~is_bypass), length),
        bypasses=_merged_until(planned.take(is_bypass), length),
        checks=checks,
        shown=(0.0, length),
        start_is_given=start is not None,
        end_is_given=end is not None,
        tests=tests,
        checks_logged_from=_start_of_check_log(tables, window, checks),
        left_out=count_strays(tables, window, start, end),
    )
    if not of_failures:
        return history
    labels = pick(tables.events[column].astype(TEXT).to_numpy(object), outages.event, None)
    return _by_kind_of_failure(history, *grouped(pd.Series(labels, dtype=TEXT)), column)


def _checks_in_order(tables: Tables, roster: Roster, window: Window, test: Indices) -> Checks:
    """The check log by asset and time, in hours from the start of the window."""
    checks = Checks(
        asset=roster.in_checks,
        time=hours_from(window.start, tables.checks.checked_at),
        result=outage_rules.coded(tables.checks.result, Result),
        duration=tables.checks.duration_h.to_numpy(),
        test=test,
    )
    return checks.take(in_order(checks.asset, checks.time))


def _start_of_check_log(tables: Tables, window: Window, checks: Checks) -> float:
    """The first passed check, if the log tells of failures before it; else before all time.

    So where there is no log at all, no hour counts as examined.
    """
    is_failed, events = checks.result == Result.FAIL, tables.events
    first_pass = checks.time[~is_failed].min(initial=np.inf)
    began = hours_from(window.start, events.failed_at.fillna(events.detected_at))
    first_failure = np.append(began, checks.time[is_failed]).min(initial=np.inf)
    return float(first_pass if first_failure < first_pass else -np.inf)


def _sorted_records(
    tables: Tables, roster: Roster, window: Window, checks: Checks
) -> tuple[Outages, Outages, Outages]:
    """The failures, the planned work or bypasses, and the records of an item that still worked."""
    events = tables.events
    records = outage_rules.read_records(events, roster.in_events, window.start)
    records = outage_rules.with_open_ends(records, events, checks)
    is_planned = (events.kind != "failure").to_numpy(bool)
    is_harmless = outage_rules.has_effect(events, "none") & ~is_planned
    failures = apart_within_days(records.take(~is_planned & ~is_harmless), events, tables.timezone)
    if NOT_A_FAILURE in events:
        # That an item ran says nothing against what a check found in it.
        is_harmless &= events[NOT_A_FAILURE].isna().to_numpy()
    harmless = records.take(is_harmless)
    # Such an order may stay open for months, and says nothing of the checks made meanwhile.
    return failures, records.take(is_planned), replace(harmless, end=harmless.detected)


def _merged_until(records: Outages, until: float) -> Spans:
    ends = np.maximum(np.minimum(records.end, until), records.start)
    return Spans(records.asset, records.start, ends).merged()


def _reaching_past(window: Window, day_only: Outages) -> Window:
    """The log's last day holds all of its records, and their down time."""
    length = float(hours_from(window.start, window.end))
    last = day_only.take(day_only.start < length + DAY)
    ends = np.append(last.start + SECOND, last.end[np.isfinite(last.end)])
    if not len(ends) or ends.max() <= length + SECOND / 2:
        return window
    return replace(window, end=window.start + timedelta(seconds=round(ends.max() * 3600)))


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
        raise InputError(
            message(
                "{column:quoted} has {kinds:count} values: too many to group this fleet by.",
                column=column,
                kinds=kinds,
            )
        )

    every_outage = _for_each_kind(outages, size, kinds)
    is_own = np.tile(kind, kinds) == every_outage.asset // size
    idle = _with_outages(
        _for_each_kind(planned, size, kinds), every_outage.take(~is_own), history.shown[1]
    )
    fleet = assets.take(np.tile(np.arange(size), kinds))
    return replace(
        history,
        groups=groups,
        assets=replace(fleet, group=np.repeat(np.arange(kinds), size)),
        outages=every_outage.take(is_own),
        planned=idle,
        checks=_for_each_kind(checks, size, kinds),
        shares_assets=True,
    )


def _for_each_kind(records: Records, fleet_size: int, kinds: int) -> Records:
    """A copy of the records for each kind, in which asset a of kind k is k · fleet_size + a."""
    count = len(records.asset)
    copies = records.take(np.tile(np.arange(count), kinds))
    return replace(copies, asset=copies.asset + fleet_size * np.repeat(np.arange(kinds), count))


def _with_outages(planned: Spans, outages: Outages, until: float) -> Spans:
    """The planned time out with these outages added, each cut off at `until`."""
    ends = np.fmax(np.fmin(outages.end, until), outages.start)
    return planned.joined(Spans(outages.asset, outages.start, ends))
