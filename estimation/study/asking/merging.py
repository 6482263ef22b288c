"""The question on records that overlap, and so count as one failure."""

import re
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.classify.rules import Overrule, Verdict
from estimation.history.days import SECOND
from estimation.history.fleet import Roster
from estimation.history.midnight import continues_over_midnight
from estimation.history.outages import has_effect
from estimation.history.spans import latest
from estimation.history.window import hours_from, local_time, parse_moment
from estimation.messages import message, plural
from estimation.notices import Answer, Notice, confirmation, groups_named, map_flag
from estimation.study.records import Records
from estimation.tables import Tables
from estimation.units import DAY

_KIND, _MOST_MERGED = "merged_failures", 0.2


def on_merged_failures(records: Records) -> Iterator[Notice]:
    """One row that was left open for months can swallow every failure of its asset."""
    history, tables = records.history, records.tables
    events, outages = tables.events, history.outages
    is_failure = (events.kind == "failure").to_numpy(bool) & ~has_effect(events, "none")
    is_merged = is_failure.copy()
    is_merged[outages.event[outages.event >= 0]] = False
    if history.shares_assets or not is_merged.any():
        return
    began, asset = events.failed_at.fillna(events.detected_at), Roster.of(tables).in_events
    start, group = hours_from(history.window.start, began), history.assets.group[asset]
    is_failure &= (start >= _answered_until(records)[group]) & (start < history.shown[1])
    is_failure &= ~continues_over_midnight(tables)
    merged, failures = (history.by_group(it, asset) for it in (is_merged & is_failure, is_failure))
    if not (asked := merged > _MOST_MERGED * failures).any():
        return
    groups = tuple(history.groups[it] for it in np.flatnonzero(asked))
    rows = np.flatnonzero(is_merged & is_failure & asked[group])
    into = outages.event[latest(outages.asset, outages.start, asset[rows], start[rows] + SECOND)]
    swallowed = np.bincount(into[into >= 0], minlength=len(events))
    widest = int(swallowed.argmax())
    last_day = str(local_time(began.iloc[rows].max().to_pydatetime(), tables.timezone).date())
    is_one_row = swallowed[widest] > max(len(rows) / 2, 1)
    yield Notice(
        _KIND,
        plural(
            "In {groups}, {count:count} of {failures:count} failure records begins during another "
            "outage of its asset, that of {file} row {row}. Are they one failure?",
            "In {groups}, {count:count} of {failures:count} failure records begin during another "
            "outage of their asset; {file} row {row} takes in {most:count} of them. Are "
            "overlapping rows one failure?",
            len(rows),
            groups=groups_named(groups),
            failures=failures[asked].sum(),
            file=events.source_file.iloc[widest],
            row=events.source_row.iloc[widest],
            most=swallowed[widest],
        ),
        message("They are merged, so the rate may be too low."),
        (
            confirmation(_KIND, last_day, message("Overlapping rows are one failure."), groups),
            *([_no_failure(tables, widest)] if is_one_row else []),
            Answer(
                message("The ends are wrong: count each start as a failure."),
                flag=map_flag(restored_at="", downtime_h=""),
            ),
            confirmation(_KIND, "", message("They are one failure, also in later files."), groups),
        ),
        last_day,
        groups,
        files=tuple(events.source_file.iloc[rows].dropna().unique()),
        weight=float((merged / np.maximum(failures - merged, 1))[asked].max()),
    )


def _answered_until(records: Records) -> Floats:
    """By group, in hours of the window. An answer is about the records up to the day it names."""
    history = records.history
    until = np.zeros(len(history.groups))
    for answer in records.statements.confirmations:
        if answer.kind == _KIND and re.fullmatch(r"\d{4}-\d\d-\d\d", answer.subject or ""):
            day = parse_moment(str(answer.subject), records.tables.timezone)
            named = np.isin(history.groups, answer.groups or history.groups)
            until[named] = np.maximum(until[named], hours_from(history.window.start, day) + DAY)
    return until


def _no_failure(tables: Tables, event: int) -> Answer:
    why = "It overlaps many failures, and the asset ran meanwhile."
    overrule = Overrule.of_event(tables, event, Verdict(effect="none"), "An answer", why)
    return Answer(message("That one row is no failure."), policy=overrule.text)
