"""The question on records that overlap, and so count as one failure."""

from collections.abc import Iterator

import numpy as np

from estimation.classify.rules import Overrule, Verdict
from estimation.history.fleet import Roster
from estimation.history.midnight import continues_over_midnight
from estimation.history.outages import has_effect
from estimation.history.spans import latest
from estimation.history.window import hours_from
from estimation.messages import message, plural
from estimation.notices import Answer, Notice, confirmation, groups_named, map_flag
from estimation.study.records import Records

_MOST_MERGED = 0.2


def on_merged_failures(records: Records) -> Iterator[Notice]:
    """One row that was left open for months can swallow every failure of its asset."""
    history, tables = records.history, records.tables
    events, outages = tables.events, history.outages
    is_failure = (events.kind != "planned").to_numpy(bool) & ~has_effect(events, "none")
    is_merged = is_failure.copy()
    is_merged[outages.event[outages.event >= 0]] = False
    if history.shares_assets or not is_merged.any():
        return
    is_failure &= ~continues_over_midnight(tables)
    start = hours_from(history.window.start, events.failed_at.fillna(events.detected_at))
    is_failure &= (start >= 0) & (start < history.shown[1])
    is_merged &= is_failure
    asset = Roster.of(tables).in_events
    merged, failures = (history.by_group(it, asset) for it in (is_merged, is_failure))
    if not (asked := merged > _MOST_MERGED * failures).any():
        return
    groups = tuple(history.groups[group] for group in np.flatnonzero(asked))
    rows = np.flatnonzero(is_merged & asked[history.assets.group[asset]])
    into = outages.event[latest(outages.asset, outages.start, asset[rows], start[rows] + 1e-6)]
    swallowed = np.bincount(into[into >= 0], minlength=len(events))
    widest = int(swallowed.argmax())
    answers = [
        confirmation(
            "merged_failures", meaning=message("Overlapping rows are one failure."), groups=groups
        )
    ]
    if swallowed[widest] > max(len(rows) / 2, 1):
        why = "It overlaps many failures, and the asset ran meanwhile."
        overrule = Overrule.of_event(tables, widest, Verdict(effect="none"), "An answer", why)
        answers.append(Answer(message("That one row is no failure."), policy=overrule.text))
    answers.append(
        Answer(
            message("The ends are wrong: count each start as a failure."),
            flag=map_flag(restored_at="", downtime_h=""),
        )
    )
    yield Notice(
        "merged_failures",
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
        tuple(answers),
        groups=groups,
        files=tuple(events.source_file.iloc[rows].dropna().unique()),
        weight=float((merged / np.maximum(failures - merged, 1))[asked].max()),
    )
