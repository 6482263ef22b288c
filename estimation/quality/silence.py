"""Groups and assets whose records stop, or start, far inside the window.

Time in which equipment was gone, or not logged, would count as service without failure.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.messages import Message, message, paragraph, plural
from estimation.notices import Notice
from estimation.quality.timeline import Timeline, by_asset_and_time
from estimation.units import WEEK

# The chance that a fleet at constant rates gets a warning of one kind.
_FALSE_ALARM = 0.01
# Real failures come in bursts, so the silence must also be well beyond any earlier one.
_TIMES_THE_LONGEST_GAP = 2
_FEWEST_INTERVALS = 4


@dataclass(frozen=True, eq=False)
class Silence:
    """A stretch at one end of the window in which a group has no record."""

    is_late_start: bool  # else the records stop
    code: int  # of the group, in the timeline
    edge: float  # the group's first or last record, in hours from 1970
    hours: float
    expected: float  # events, at the rate that the group has while it is logged
    logged_events: float
    row: int  # the event nearest to it

    @property
    def kind(self) -> str:
        return "late_group" if self.is_late_start else "silent_group"


def group_silences(timeline: Timeline) -> list[Silence]:
    """Those that chance cannot explain: first the groups that fall silent, then the late ones."""
    events = timeline.events
    if not len(events.asset):
        return []
    size = len(timeline.groups) + 1
    owner = timeline.group[events.asset]
    spans = _Spans(timeline, timeline.group, by_asset_and_time(owner, events.start), size)
    first, last = heard_between(timeline)
    silent, due_after = spans.unlikely(last, np.full(size, timeline.closes))
    # A group that is down at the end has a reason for its silence.
    down = np.zeros(len(timeline.names), bool)
    down[events.asset[(events.start < timeline.closes) & (events.end >= timeline.closes)]] = True
    silent &= np.bincount(timeline.group, ~down, size) > 0
    late, due_before = spans.unlikely(np.full(size, timeline.opens), first)
    logged = np.bincount(owner, minlength=size)
    return [
        Silence(
            False,
            it,
            last[it],
            timeline.closes - last[it],
            due_after[it],
            logged[it],
            spans.last_row[it],
        )
        for it in np.flatnonzero(silent).tolist()
    ] + [
        Silence(
            True,
            it,
            first[it],
            first[it] - timeline.opens,
            due_before[it],
            logged[it],
            spans.first_row[it],
        )
        for it in np.flatnonzero(late).tolist()
    ]


def heard_between(timeline: Timeline) -> tuple[Floats, Floats]:
    """Each group's first and last record; NaN if it has none. A check counts as one."""
    first, last = np.full((2, len(timeline.groups) + 1), np.nan)
    for log in (timeline.events, timeline.checks):
        np.fmin.at(first, timeline.group[log.asset], log.start)
        np.fmax.at(last, timeline.group[log.asset], log.start)
    return first, last


def silence_warning(timeline: Timeline, silence: Silence, is_left_out: bool) -> Notice:
    """With `is_left_out`, the stretch does not count as service."""
    describe = _on_late_start if silence.is_late_start else _on_silence
    found = describe(timeline, silence.code, day_of(silence.edge), silence.hours, silence.expected)
    rows = timeline.rows((timeline.events, np.array([silence.row])))
    said = paragraph([found, _consequence(silence, is_left_out)])
    group = _name_of(timeline, silence.code)
    return Notice(silence.kind, said, groups=() if group is None else (group,), rows=rows)


def _consequence(silence: Silence, is_left_out: bool) -> Message:
    if is_left_out:
        return message("That time is not counted as service.")
    if silence.is_late_start:
        return message(
            "If it was not yet in service or logged, it looks better than it is: enter in_service "
            "in the register, or start the window later."
        )
    return message(
        "If it was retired or its log stops, it looks better than it is: enter retired in the "
        "register, or end the window earlier."
    )


def silent_assets(timeline: Timeline, of_groups: Sequence[Silence]) -> Iterator[Notice]:
    """One warning for all the assets that fall silent while their groups do not."""
    events = timeline.events
    if not len(events.asset):
        return
    with_group = np.isin(timeline.group, [it.code for it in of_groups if not it.is_late_start])
    count = len(timeline.names)
    spans = _Spans(timeline, np.arange(count), timeline.order, count)
    heard = spans.last.copy()
    for log in (events, timeline.checks):
        np.maximum.at(heard, log.asset, np.minimum(log.end, timeline.closes))
    alone = spans.unlikely(heard, np.full(count, timeline.closes))[0] & ~with_group
    if alone.any():
        rows = timeline.rows((events, spans.last_row[alone]))
        said = plural(
            "{count:count} asset fell silent for far longer than the earlier rate makes likely "
            "(first: {first}). If retired, enter that in the register.",
            "{count:count} assets fell silent for far longer than the earlier rate makes likely "
            "(first: {first}). If retired, enter that in the register.",
            len(rows),
            first=rows["asset"].iloc[0],
        )
        yield Notice("silent_asset", said, rows=rows)


class _Spans:
    """The first and last event of each owner (a group, or an asset), and its longest pause."""

    def __init__(self, timeline: Timeline, owner_of: Indices, order: Indices, size: int) -> None:
        self._timeline, self._owner_of, self._size = timeline, owner_of, size
        events = timeline.events
        owner, start = owner_of[events.asset[order]], events.start[order]
        follows = np.diff(owner, prepend=-1) == 0
        gaps = np.where(follows, np.diff(start, prepend=0.0), 0.0)
        self._intervals = np.bincount(owner, gaps > 0, size).astype(float)
        self._longest = np.zeros(size)
        np.maximum.at(self._longest, owner, gaps)
        self.first_row, self.last_row = np.zeros(size, np.intp), np.zeros(size, np.intp)
        self.first_row[owner[~follows]] = order[~follows]
        ends = np.append(~follows[1:], True)
        self.last_row[owner[ends]] = order[ends]
        self.first, self.last = events.start[self.first_row], events.start[self.last_row]

    def unlikely(self, start: Floats, end: Floats) -> tuple[Flags, Floats]:
        """Whether no event from `start` to `end` is too unlikely, and how many were due."""
        active, quiet = self._service(self.first, self.last), self._service(start, end)
        ratio = np.divide(quiet, active, out=np.zeros(self._size), where=active > 0)
        # After n intervals of an unknown constant rate, the chance of none is (1 + ratio)^-n.
        surprise = self._intervals * np.log1p(ratio)
        long = end - start > np.maximum(_TIMES_THE_LONGEST_GAP * self._longest, WEEK)
        long &= self._intervals >= _FEWEST_INTERVALS
        timeline = self._timeline
        counts = self._service(np.fmax(start, timeline.opens), np.fmin(end, timeline.closes)) > 0
        tested = max(int(np.count_nonzero(self._intervals)), 1)
        return long & counts & (surprise > np.log(tested / _FALSE_ALARM)), self._intervals * ratio

    def _service(self, start: Floats, end: Floats) -> Floats:
        """Each owner's asset-hours in service between its `start` and `end`."""
        since = np.maximum(start[self._owner_of], self._timeline.in_service)
        until = np.minimum(end[self._owner_of], self._timeline.retired)
        return np.bincount(self._owner_of, np.maximum(until - since, 0), self._size).astype(float)


def _on_silence(timeline: Timeline, code: int, day: date, hours: float, events: float) -> Message:
    facts = {"day": day, "span": hours, "events": events}
    if group := _name_of(timeline, code):
        found = message(
            "Group {group} has no record since {day:day}, though about {events:number} "
            "events would be expected in the {span:duration} since.",
            group=group,
            **facts,
        )
    elif len(timeline.groups):
        found = message(
            "The equipment without a group has no record since {day:day}, though about "
            "{events:number} events would be expected in the {span:duration} since.",
            **facts,
        )
    else:
        found = message(
            "The fleet has no record since {day:day}, though about {events:number} events "
            "would be expected in the {span:duration} since.",
            **facts,
        )
    return found


def _on_late_start(
    timeline: Timeline, code: int, day: date, hours: float, events: float
) -> Message:
    facts = {"day": day, "span": hours, "events": events}
    if group := _name_of(timeline, code):
        found = message(
            "Group {group} has no record before {day:day}, though about {events:number} "
            "events would be expected in the {span:duration} until then.",
            group=group,
            **facts,
        )
    elif len(timeline.groups):
        found = message(
            "The equipment without a group has no record before {day:day}, though about "
            "{events:number} events would be expected in the {span:duration} until then.",
            **facts,
        )
    else:
        found = message(
            "The fleet has no record before {day:day}, though about {events:number} "
            "events would be expected in the {span:duration} until then.",
            **facts,
        )
    return found


def _name_of(timeline: Timeline, code: int) -> str | None:
    return str(timeline.groups[code]) if code < len(timeline.groups) else None


def day_of(hours: float) -> date:
    return (datetime(1970, 1, 1) + timedelta(hours=hours)).date()
