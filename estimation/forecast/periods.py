"""Each group's hidden failures and exposure, period by period of the calendar.

A hidden failure is counted when it is found, so exposure is counted when its failures would be
found: hours that no check has looked at yet belong to a later period. At a constant rate the
counts are then in proportion to the exposure, however the checks are timed.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Columns, Flags, Floats, Indices, ratio, total
from estimation.history.check_record import CheckRegime
from estimation.history.spans import Spans
from estimation.history.timeline import FoundBy, History
from estimation.history.unrevealed import unrevealed_hours
from estimation.units import DAY, YEAR

MOST_PERIODS = 24
HARDLY_CHECKED = 0.25
MOST_SHORT_PERIODS = 12
# The failures that short periods need: in each on average, and in all.
BUSY_PERIOD, BUSY_LOG = 3, 12


@dataclass(frozen=True, eq=False)
class Detection:
    """By group: how hidden failures come to light."""

    checking: CheckRegime
    miss: Floats
    demand_rate: Floats  # per hour
    hidden_share: Floats  # of the failures that do not say how they were found

    @property
    def mean_wait(self) -> Floats:
        """About the hours for which a failure lies hidden; 0 where nothing tells.

        Checks alone take T (1 + m) / (2 (1 - m)) with the miss probability m, and demands
        compete with them.
        """
        is_watched = self.checking.is_mostly_logged | (self.checking.assumed_interval > 0)
        interval = np.nan_to_num(self.checking.interval) * is_watched
        by_checks = interval * (1 + self.miss) / (2 * (1 - self.miss))
        return by_checks / (1 + self.demand_rate * by_checks)


@dataclass(frozen=True, eq=False)
class Grid:
    """By group: equal periods, cut off at `start` and `stop`. Hours from the start of the window.

    The first period reaches back to `start`, however long that makes it.
    """

    origin: Floats
    length: Floats
    start: Floats
    stop: Floats
    periods: int

    @property
    def edges(self) -> Floats:
        """A row for each group."""
        edges = self.origin[:, None] + self.length[:, None] * np.arange(self.periods + 1)
        edges[:, 0] = self.start
        return np.clip(edges, self.start[:, None], self.stop[:, None])

    def edge_after(self, group: Indices, time: Floats) -> Indices:
        """The number of the first edge that is later than each time; past the last if none is."""
        steps = np.floor((time - self.origin[group]) / self.length[group])
        edge: Indices = np.clip(steps + 1, 1, self.periods).astype(np.intp)
        edge[time < self.start[group]] = 0
        edge[time >= self.stop[group]] = self.periods + 1
        return edge


@dataclass(frozen=True, eq=False)
class Periods(Columns):
    """A row for each group and a column for each period, oldest first; empty ones have no hours."""

    count: Floats
    hours: Floats  # of exposure
    start: Floats  # hours from the start of the window
    end: Floats
    length: Floats  # by group alone, as are the next two: of a whole period
    wait: Floats  # for which a failure lies hidden, on average
    is_blurred: Flags  # misses or demands spread one period's failures over several

    @property
    def time(self) -> Floats:
        """About when each period's failures happened."""
        return (self.start + self.end) / 2 - self.wait[:, None]

    def until(self, moment: Floats) -> "Periods":
        """Only the periods that had ended by each group's moment."""
        has_ended = self.end <= moment[:, None]
        return replace(self, count=self.count * has_ended, hours=self.hours * has_ended)


def yearly_grid(history: History, detection: Detection) -> Grid:
    """Whole years, so that each holds every season and the same rounds of checks.

    With a check log they are counted from a month into the log, so that no new record moves them
    and a round on the anniversary is not split. Without one they end just after the last hidden
    failure, a period spans the stated interval if that is longer, and an unfinished quiet one is
    left out: its checks may be still to come.
    """
    groups, checking = len(history.groups), detection.checking
    start, stop = observed_span(history)
    group, found_at, weight = hidden_failures(history, detection)
    last_found = _latest(group[weight > 0], found_at[weight > 0], groups, np.nan)
    length = _period_length(history, detection, last_found - start, total(group, weight, groups))
    anchor = np.where(checking.is_mostly_logged, start, last_found) + length / 12
    anchor = np.where(np.isnan(last_found), stop, anchor)
    quiet = np.maximum(stop - anchor, 0) / length
    quiet = np.where(checking.is_mostly_logged, np.ceil(quiet), np.floor(quiet))
    last_edge = anchor + quiet * length
    # A remnant of less than half a period joins the period after it.
    needed = np.clip(np.round((last_edge - start) / length), 1, MOST_PERIODS)
    return Grid(
        origin=last_edge - needed * length,
        length=length,
        start=start,
        stop=np.minimum(stop + 1 / 3600, last_edge),
        periods=int(needed.max()),
    )


def observed_span(history: History) -> tuple[Floats, Floats]:
    """By group: the first and the last moment at which any of its assets is observed."""
    is_observed, groups = history.observed_hours > 0, len(history.groups)
    group = history.assets.group[is_observed]
    return (
        -_latest(group, -history.observed_from[is_observed], groups, -history.shown[0]),
        _latest(group, history.observed_to[is_observed], groups, history.shown[1]),
    )


def _period_length(
    history: History, detection: Detection, span: Floats, failures: Floats
) -> Floats:
    """A year. In a short, busy log a half or a quarter, unless failures waited for checks."""
    checking, found = detection.checking, history.failures
    has_waited = history.by_group(~found.dated, found.asset) > 0
    length = np.full(len(span), YEAR)
    for shorter in (YEAR / 2, YEAR / 4):
        periods = span / shorter
        is_busy = failures >= np.maximum(BUSY_PERIOD * periods, BUSY_LOG)
        length[(periods <= MOST_SHORT_PERIODS) & is_busy & ~has_waited] = shorter
    return np.asarray(
        np.fmax(length, np.where(checking.is_mostly_logged, np.nan, checking.interval)), float
    )


def count_by_period(history: History, detection: Detection, grid: Grid) -> Periods:
    """Exposure = up hours - the rise in unrevealed hours - the hours that found failures lay."""
    edges, wait = grid.edges, detection.mean_wait[:, None]
    group, found_at, weight = hidden_failures(history, detection)
    count = _sum_by_period(grid, group, found_at, weight)
    undated = _sum_by_period(grid, group, found_at, (~history.failures.dated).astype(float))
    # Rounded, so that a period with no service has none.
    up_hours = np.diff(_up_hours_until(history, grid)).round(3)
    unrevealed = np.diff(_unrevealed_hours_at(history, detection, grid))
    hours = up_hours - unrevealed * _share_that_waited(history, detection)[:, None]
    hours = _with_unlogged_checks(hours, up_hours, count)
    hours -= np.minimum(undated * wait, 0.9 * hours)
    start, end = edges[:, :-1], edges[:, 1:]
    return Periods(
        count=count,
        # A failure proves some exposure.
        hours=np.maximum(hours, count * DAY),
        start=start,
        end=end,
        length=grid.length,
        wait=detection.mean_wait,
        is_blurred=(detection.mean_wait > 0) & (detection.miss + detection.demand_rate > 0),
    )


def _share_that_waited(history: History, detection: Detection) -> Floats:
    """By group: the hidden failures that do not say how they were found count where they lie."""
    group, _, weight = hidden_failures(history, detection)
    is_stated, groups = history.failures.found_by != FoundBy.UNSTATED, len(history.groups)
    return ratio(total(group, weight * is_stated, groups), total(group, weight, groups), 1.0)


def _with_unlogged_checks(hours: Floats, up_hours: Floats, count: Floats) -> Floats:
    """Failures found in a period with hardly a logged check show that the check log has a gap.

    They get the exposure that goes with them at the mean rate, or they would pass for a bad year.
    """
    per_failure = ratio(hours.sum(axis=1), count.sum(axis=1), 0.0)[:, None]
    has_gap = hours < HARDLY_CHECKED * up_hours
    return np.where(has_gap, np.maximum(hours, np.minimum(count * per_failure, up_hours)), hours)


def _latest(group: Indices, time: Floats, groups: int, otherwise: float) -> Floats:
    latest = np.full(groups, -np.inf)
    np.maximum.at(latest, group, time)
    return np.where(np.isfinite(latest), latest, otherwise)


def hidden_failures(history: History, detection: Detection) -> tuple[Indices, Floats, Floats]:
    """By failure in the window: its group, when it came to light, and how far it is hidden."""
    failures = history.failures
    group = history.assets.group[failures.asset]
    was_found = np.isin(failures.found_by, (FoundBy.CHECK, FoundBy.DEMAND))
    is_unstated = failures.found_by == FoundBy.UNSTATED
    found_at = np.where(was_found, failures.detected, failures.start)
    found_at = np.minimum(found_at, history.observed_to[failures.asset])
    return group, found_at, was_found + is_unstated * detection.hidden_share[group]


def _sum_by_period(grid: Grid, group: Indices, time: Floats, amount: Floats) -> Floats:
    groups, places = len(grid.start), grid.periods + 2
    cell = group * places + grid.edge_after(group, time)
    return total(cell, amount, groups * places).reshape(groups, places)[:, 1:-1]


def _sum_by_group(history: History, asset: Indices, amounts: Floats) -> Floats:
    """Of rows with a column for each edge."""
    return np.column_stack([history.by_group(column, asset) for column in amounts.T])


def _hours_since(grid: Grid, group: Indices, time: Floats) -> Floats:
    """By group and edge: Σ (edge - time), over the times before it."""
    groups, places = len(grid.start), grid.periods + 2
    cell = group * places + grid.edge_after(group, time)
    count, summed = (
        np.cumsum(total(cell, it, groups * places).reshape(groups, places)[:, :-1], axis=1)
        for it in (1.0, time)
    )
    return np.asarray(count * grid.edges - summed)


def _up_hours_until(history: History, grid: Grid) -> Floats:
    """By group and edge. Short planned stops take the same share of every period, so they stay."""
    outages, planned = history.outages, history.planned

    def hours_in(spans: Spans) -> Floats:
        first, last = history.observed_from[spans.asset], history.observed_to[spans.asset]
        start, end = np.clip(spans.start, first, last), np.clip(spans.end, first, last)
        group = history.assets.group[spans.asset]
        return _hours_since(grid, group, start) - _hours_since(grid, group, end)

    everyone = np.arange(len(history.assets.name))
    return (
        hours_in(Spans(everyone, history.observed_from, history.observed_to))
        - hours_in(Spans(outages.asset, outages.start, outages.end))
        - hours_in(planned.take(planned.end - planned.start > DAY))
    )


def _unrevealed_hours_at(history: History, detection: Detection, grid: Grid) -> Floats:
    """By group and edge: the hours whose failures would still lie hidden. It needs a check log."""
    asset = np.flatnonzero(detection.checking.is_logged[history.assets.group])
    group, checks, outages = history.assets.group[asset], history.checks, history.outages
    first, last = history.observed_from[asset, None], history.observed_to[asset, None]
    moment = np.clip(grid.edges[group], first, last)
    interval = np.nan_to_num(detection.checking.interval)[group, None]

    checked = _last_before_edges(history, grid, checks.asset, checks.time)[asset]
    # Before an asset's first logged check, checks are taken to have come at the usual interval.
    ahead = history.first_checks[asset, None] - moment
    assumed = interval - np.mod(ahead, np.where(interval > 0, interval, np.nan))
    since_check = np.where(np.isnan(checked), assumed, moment - checked)
    since_check = np.where(np.isnan(since_check), moment - first, since_check)
    hours = unrevealed_hours(
        np.maximum(since_check, 0),
        interval,
        detection.miss[group, None],
        detection.demand_rate[group, None],
    )
    # An asset that was found failed has nothing left to reveal.
    found = _last_before_edges(history, grid, outages.asset, outages.detected)[asset]
    sound_from = np.fmax(history.assets.in_service, detection.checking.assumed_until)
    age = moment - np.fmax(found, sound_from[asset, None])
    return _sum_by_group(history, asset, np.fmin(hours, np.maximum(age, 0)))


def _last_before_edges(history: History, grid: Grid, asset: Indices, time: Floats) -> Floats:
    """By asset and edge: the latest of these moments before it; NaN if there is none."""
    edge = grid.edge_after(history.assets.group[asset], time)
    edge[time < history.observed_from[asset]] = 0
    edge[time > history.observed_to[asset]] = grid.periods + 1
    places = grid.periods + 2
    latest = np.full(len(history.assets.name) * places, -np.inf)
    np.maximum.at(latest, asset * places + edge, time)
    latest = np.maximum.accumulate(latest.reshape(-1, places)[:, :-1], axis=1)
    return np.where(np.isfinite(latest), latest, np.nan)
