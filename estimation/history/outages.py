"""From event records and failed checks to merged outages."""

from dataclasses import fields, replace
from datetime import datetime

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, pick
from estimation.history.spans import Spans, following, in_order, latest, run_starts
from estimation.history.timeline import Checks, FoundBy, Outages, Result
from estimation.history.window import as_timedelta, hours_from
from estimation.units import DAY, WEEK

_DELAYS = ("admin_delay", "logistic_delay", "technical_delay")


def coded(words: pd.Series, names: type[FoundBy] | type[Result]) -> Indices:
    """A column of canonical words as the numbers of an enumeration; 0 for an empty cell."""
    codes, found = pd.factorize(words)
    return pick(np.array([names[word.upper()] for word in found], np.intp), codes, 0)


def has_effect(events: pd.DataFrame, effect: str) -> Flags:
    return np.asarray((events.effect == effect).to_numpy(bool, na_value=False))


def read_records(events: pd.DataFrame, asset: Indices, origin: datetime) -> Outages:
    """One outage for each event record, planned or not, in the order of the table."""
    began = events.failed_at.fillna(events.detected_at)
    noticed = events.detected_at.fillna(began)
    delays = {name: events[f"{name}_h"].to_numpy() for name in _DELAYS}
    start = hours_from(origin, began)
    end = hours_from(origin, _restored_at(events, began, noticed))
    detected = np.fmin(hours_from(origin, noticed), end)
    is_safe = has_effect(events, "safe")
    # A spurious trip shows itself, and no check is needed to find it.
    found_by = np.where(is_safe, FoundBy.SELF, coded(events.detected_by, FoundBy))
    has_both = (events.failed_at.notna() & events.detected_at.notna()).to_numpy()
    # The one moment of a failure that a check or a demand found is that of its detection.
    dated = ~np.isin(found_by, (FoundBy.CHECK, FoundBy.DEMAND)) | (detected > start)
    return Outages(
        asset=asset,
        start=start,
        detected=detected,
        end=np.where(np.isnan(end), detected, end),
        restored=~np.isnan(end),
        dated=dated,
        found_by=found_by,
        fault_detection=np.where(has_both & dated, detected - start, np.nan),
        repair=_repair_hours(events, origin, detected, end),
        event=np.arange(len(asset)),
        is_safe=is_safe,
        day_only=np.zeros(len(asset), bool),
        **delays,
    )


def _restored_at(events: pd.DataFrame, began: pd.Series, noticed: pd.Series) -> pd.Series:
    """Each outage's end, from the first of four sources that the record has."""
    repair = events.repair_h.to_numpy()
    delays = sum(events[f"{name}_h"].to_numpy() for name in _DELAYS)
    after_down_time = began + as_timedelta(events.downtime_h.to_numpy())
    after_repair = events.repair_started_at + as_timedelta(repair)
    after_delays_and_repair = noticed + as_timedelta(delays + repair)
    return (
        events.restored_at.fillna(after_down_time)
        .fillna(after_repair)
        .fillna(after_delays_and_repair)
    )


def _repair_hours(events: pd.DataFrame, origin: datetime, detected: Floats, end: Floats) -> Floats:
    """As stated, else from the start of the repair to the restoration; NaN if unknown."""
    stated = events.repair_h.to_numpy()
    delays = np.nansum([events[f"{name}_h"].to_numpy() for name in _DELAYS], axis=0)
    # The repair cannot have taken the time that the delays took.
    longest = np.maximum(end - detected - delays, 0)
    timed = np.minimum(end - hours_from(origin, events.repair_started_at), longest)
    return np.where(np.isnan(stated), np.maximum(timed, 0), stated)


def with_open_ends(records: Outages, events: pd.DataFrame, checks: Checks) -> Outages:
    """Let the outages that are still open run on for ever.

    A record with no end is not open if its asset later failed again or passed a check: then the
    end was never written down. Nor is it if that is so throughout its file.
    """
    if not (endless := ~records.restored & events.still_open.to_numpy()).any():
        return records
    overtaken = endless & (_last_seen_up(records, checks) > records.detected)
    file = pd.factorize(events.source_file, use_na_sentinel=False)[0]
    never_ends = np.isin(file, file[overtaken]) & ~np.isin(file, file[records.restored])
    return replace(records, end=np.where(endless & ~overtaken & ~never_ends, np.inf, records.end))


def _last_seen_up(records: Outages, checks: Checks) -> Floats:
    """By record: the last time at which its asset began an outage or passed a check."""
    passed = checks.take(checks.result == Result.PASS)
    last_seen = np.full(records.asset.max() + 1, -np.inf)
    np.maximum.at(last_seen, records.asset, records.start)
    has_record = passed.asset < len(last_seen)
    np.maximum.at(last_seen, passed.asset[has_record], passed.time[has_record])
    return last_seen[records.asset]


def merged(records: Outages) -> Outages:
    """Records of one asset that overlap or touch are one outage, which the first one describes."""
    records = records.take(in_order(records.asset, records.start))
    first = run_starts(records.asset, records.start, records.end)
    if len(first) == len(records.asset):
        return records

    def summed(hours: Floats) -> Floats:
        known = np.logical_or.reduceat(~np.isnan(hours), first)
        return np.where(known, np.add.reduceat(np.nan_to_num(hours), first), np.nan)

    end = np.maximum.reduceat(records.end, first)
    outages = records.take(first)
    is_safe = np.logical_and.reduceat(records.is_safe, first)
    # A spurious trip must not hide a dangerous failure that was found beside it.
    said = np.where(records.is_safe, FoundBy.UNSTATED, records.found_by)
    found_by = np.where(
        said[first] == FoundBy.UNSTATED, np.maximum.reduceat(said, first), said[first]
    )
    found_by = np.where(is_safe, FoundBy.SELF, found_by)
    was_hidden = np.isin(found_by, (FoundBy.CHECK, FoundBy.DEMAND))
    return replace(
        outages,
        end=end,
        restored=np.logical_or.reduceat(records.restored, first) & np.isfinite(end),
        found_by=found_by,
        is_safe=is_safe,
        dated=outages.dated & (~was_hidden | (outages.detected > outages.start)),
        admin_delay=summed(records.admin_delay),
        logistic_delay=summed(records.logistic_delay),
        technical_delay=summed(records.technical_delay),
        repair=summed(records.repair),
    )


def without_harmless_findings(checks: Checks, harmless: Outages, failures: Outages) -> Checks:
    """A failed check whose only event says that the item still worked shows the function sound."""
    rows = np.flatnonzero(checks.result == Result.FAIL)
    if not len(rows) or not len(harmless.asset):
        return checks
    failed = checks.take(rows)
    is_harmless = _event_of(failed, merged(harmless), checks)[0] >= 0
    is_harmless &= _event_of(failed, failures, checks)[0] < 0
    result = checks.result.copy()
    result[rows[is_harmless]] = Result.PASS
    return replace(checks, result=result)


def with_failed_checks(outages: Outages, checks: Checks) -> Outages:
    """A failed check and the event that it opened are one failure; alone, it is one too."""
    failed = checks.take(checks.result == Result.FAIL)
    if not len(failed.asset):
        return outages
    opened, is_retest = _event_of(failed, outages, checks)
    finds = (opened >= 0) & ~is_retest
    found_at = np.full(len(outages.asset), np.nan)
    np.fmin.at(found_at, opened[finds], (failed.time + np.nan_to_num(failed.duration))[finds])
    without_event = _found_by(failed.take(opened < 0))
    return merged(_joined(_detected_by_checks(outages, found_at), without_event))


def _detected_by_checks(outages: Outages, found_at: Floats) -> Outages:
    """Date each outage's detection by the check that found it; `found_at` is NaN if none did."""
    by_check = ~np.isnan(found_at)
    # An event with one moment, well before the check that found it, states when the item failed.
    was_earlier = (outages.detected == outages.start) & (found_at > outages.start + DAY)
    was_earlier &= outages.dated
    has_moment = (outages.detected > outages.start) | was_earlier
    detected = np.where(
        was_earlier, np.fmin(found_at, outages.end), np.fmin(outages.detected, found_at)
    )
    start = np.minimum(outages.start, detected)
    dated = np.where(by_check, has_moment & (detected > start), outages.dated)
    return replace(
        outages,
        start=start,
        detected=detected,
        dated=dated,
        found_by=np.where(by_check, FoundBy.CHECK, outages.found_by),
        fault_detection=np.where(
            by_check, np.where(dated, detected - start, np.nan), outages.fault_detection
        ),
    )


def _joined(first: Outages, second: Outages) -> Outages:
    columns = {
        field.name: np.concatenate([getattr(first, field.name), getattr(second, field.name)])
        for field in fields(Outages)
    }
    return Outages(**columns)


def _event_of(failed: Checks, outages: Outages, checks: Checks) -> tuple[Indices, Flags]:
    """Each failed check's outage or -1, and whether the check only retested a known failure.

    It is the outage under way or dated that day, else the next one if the check raised it.
    """
    before = latest(outages.asset, outages.start, failed.asset, failed.time)
    after = following(outages.asset, outages.start, failed.asset, failed.time)
    hours_since = failed.time - pick(outages.detected, before, -np.inf)
    hours_until = pick(outages.start, after, np.inf) - failed.time - np.nan_to_num(failed.duration)
    during = failed.time <= pick(outages.end, before, -np.inf)
    # An event dated without its hour is at the midnight before the check.
    same_day = (hours_since < DAY) & (hours_since <= np.abs(hours_until))
    same_day &= pick(_may_be_by_check(outages), before, False)
    raised = _raised_next_event(failed, outages, checks, after, hours_until)
    opened = np.where(during | same_day, before, np.where(raised, after, -1))
    return opened, during & _was_already_known(outages, before, hours_since)


def _may_be_by_check(outages: Outages) -> Flags:
    return np.isin(outages.found_by, (FoundBy.UNSTATED, FoundBy.CHECK))


def _raised_next_event(
    failed: Checks, outages: Outages, checks: Checks, after: Indices, hours_until: Floats
) -> Flags:
    """Whether the outage `after` each failed check is the work order that the check raised.

    That may come a week later, or any time later if it says that a check found it, but not after
    the item has passed again.
    """
    next_start = pick(outages.start, after, np.inf)
    longest_wait = np.where(pick(outages.found_by, after, 0) == FoundBy.CHECK, np.inf, WEEK)
    in_time = pick(_may_be_by_check(outages), after, False) & (hours_until <= longest_wait)
    next_pass = _time_of_next(checks.take(checks.result == Result.PASS), failed)
    # A later failed check, nearer to that event, is the one that opened it.
    has_rival = (_time_of_next(failed, failed) < next_start + DAY) & (hours_until > WEEK)
    return np.asarray(in_time & (next_start <= next_pass) & ~has_rival, bool)


def _time_of_next(checks: Checks, failed: Checks) -> Floats:
    """The first of `checks` on the same asset after each failed check; infinite if none."""
    row = following(checks.asset, checks.time, failed.asset, failed.time)
    return pick(checks.time, row, np.inf)


def _was_already_known(outages: Outages, outage: Indices, hours_since: Floats) -> Flags:
    """Whether something else found the outage, or its logged detection is over a day old."""
    found_otherwise = ~pick(_may_be_by_check(outages), outage, True)
    logs_detection = pick((outages.detected > outages.start) | ~outages.dated, outage, False)
    return np.asarray(found_otherwise | (logs_detection & (hours_since > DAY)), bool)


def _found_by(failed: Checks) -> Outages:
    """Failures of which only the check is known."""
    size = len(failed.asset)
    never = np.zeros(size, bool)
    unknown = dict.fromkeys(("fault_detection", *_DELAYS, "repair"), np.full(size, np.nan))
    return Outages(
        asset=failed.asset,
        start=failed.time,
        detected=failed.time,
        end=failed.time,
        restored=never,
        dated=never,
        found_by=np.full(size, FoundBy.CHECK, np.intp),
        event=np.full(size, -1),
        is_safe=never,
        day_only=never,
        **unknown,
    )


def planned_spans(planned: Outages, checks: Checks, outages: Outages, until: float) -> Spans:
    """Planned outages and the time out for checks, less what a failure already claims."""
    timed = checks.take(checks.duration > 0)
    return Spans(
        np.concatenate([planned.asset, timed.asset]),
        np.concatenate([planned.start, timed.time]),
        np.concatenate(
            [np.maximum(np.minimum(planned.end, until), planned.start), timed.time + timed.duration]
        ),
    ).without(Spans(outages.asset, outages.start, outages.end))
