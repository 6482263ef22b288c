"""Event-by-event simulation of the check-interval models, to verify them.

It draws lives, demands and verdicts and adds up the hours. It shares no formula with the models.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats, Indices
from estimation.errors import InputError
from estimation.messages import message
from planner.models.ageing.long_run import Life
from planner.models.item.parameters import Item
from planner.models.voted.arrangement import Arrangement

CONFIDENCE = 0.999
_STANDARD_ERRORS = 3.29
_MOST_PASSES = 200_000


@dataclass(frozen=True)
class Sampled:
    """A simulated mean and its two-sided interval at `CONFIDENCE`."""

    value: float
    lower: float
    upper: float
    seen: int  # how many runs, in effect, the interval's width rests on

    def holds(self, value: float) -> bool:
        """Whether the interval holds `value`, allowing for rounding where nothing is random."""
        return self.lower * (1 - 1e-9) <= value <= self.upper * (1 + 1e-9)


@dataclass(frozen=True)
class Simulation:
    """What was counted, in the units of `Performance`."""

    unavailability: Sampled
    restoration_frequency: Sampled
    dangerous_failure_frequency: Sampled
    spurious_trip_rate: Sampled  # on the calendar clock, of evident failures alone


def simulate_item(
    item: Item,
    interval: float,
    arrangement: Arrangement,
    life: Life | None = None,
    *,
    seed: int = 0,
    effort: int = 1_000_000,
) -> Simulation:
    """Simulate about `effort` lives, or on the calendar clock a like number of events."""
    item, random = arrangement.credited(item), np.random.default_rng(seed)
    if arrangement.on_calendar:
        if life is not None:
            raise InputError(message("Ageing is simulated for one item on the restart clock only."))
        counts, hours = _on_calendar(item, interval, arrangement, random, effort)
        return Simulation(*(_ratio(count, hours) for count in counts))
    if life is None and not (item.hidden_rate or item.revealed_rate or item.false_alarm):
        raise InputError(
            message("This item never fails and is never restored: there is no life to draw.")
        )
    lives = (
        _wait(random, item.hidden_rate, effort) if life is None else life.isf(random.random(effort))
    )
    failed, stopped, checks, tripped = _one_life(item, interval, lives, random)
    out = checks * item.check_time + random.exponential(item.restore_time, effort)
    down, hours = stopped - failed + out, stopped + out
    is_detected, safe_trips = np.zeros(effort, bool), np.zeros(effort, int)
    if item.detected_rate or item.safe_rate:
        is_detected = tripped & (random.random(effort) * item.revealed_rate < item.detected_rate)
        safe_trips = random.poisson(item.safe_rate * failed)
    trips = (tripped & ~is_detected) + safe_trips
    counts = np.array([down, np.ones(effort), (failed < stopped) | is_detected, trips])
    return Simulation(*(_ratio(count, hours) for count in counts))


def simulate_horizon(
    item: Item,
    interval: float,
    life: Life,
    age: float,
    horizon: float,
    *,
    seed: int = 0,
    effort: int = 200_000,
) -> Sampled:
    """The share of the next `horizon` hours that `effort` sound assets of this age are down."""
    random = np.random.default_rng(seed)
    surviving = float(life.sf(age))
    if surviving < 1e-290:
        raise InputError(message("No asset lives to this age, so none can be simulated."))
    period = interval + item.check_time
    left, up = np.full(effort, float(horizon)), np.zeros(effort)
    lives = np.maximum(life.isf(surviving * random.random(effort)) - age, 0)
    running = np.arange(effort)
    while running.size:
        failed, stopped, checks, _ = _one_life(item, interval, lives, random)
        periods, rest = np.divmod(left[running], period)
        up[running] += np.minimum(failed, periods * interval + np.minimum(rest, interval))
        left[running] -= stopped + checks * item.check_time + item.restore_time
        running = running[left[running] > 0]
        lives = life.isf(random.random(running.size))
    down = horizon - up
    return _ratio(np.where(down > 1e-12 * horizon, down, 0), np.full(effort, horizon))


def _one_life(
    item: Item, interval: float, lives: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, Floats, Flags]:
    """Hours of service until the item is down and until it is stopped; its checks; its trip."""
    size = lives.size
    trip = _wait(random, item.revealed_rate, size)
    alarm_check = random.geometric(item.false_alarm, size) if item.false_alarm else np.inf
    finding_check = np.floor(lives / interval) + random.geometric(1 - item.miss, size)
    demand = lives + _wait(random, item.demand_rate, size)
    failed = np.minimum(lives, np.minimum(trip, alarm_check * interval))
    silent = failed == lives
    last_check = np.where(silent, finding_check, alarm_check)
    interruption = np.where(silent, demand, trip)
    stopped = np.minimum(interruption, last_check * interval)
    checks = np.minimum(np.floor(interruption / interval), last_check)
    return failed, stopped, checks, failed == trip


def _on_calendar(
    item: Item, interval: float, arrangement: Arrangement, random: np.random.Generator, effort: int
) -> tuple[Floats, Floats]:
    overhaul = max(arrangement.overhaul or 0, interval)
    # Long enough to forget the sound start: missed failures, restorations and one overhaul.
    memory = math.log(1e-5) / math.log(item.miss) if item.miss else 0
    warm_up = math.ceil(memory + (12 * item.restore_time + overhaul) / interval)
    rounds = max(warm_up, 40)
    rates = (item.hidden_rate + item.revealed_rate) * arrangement.channels + item.demand_rate
    visits_made = (warm_up + rounds) * arrangement.slots
    events = (warm_up + rounds) * rates * interval
    if visits_made + events > _MOST_PASSES:
        raise InputError(
            message("There are too many events between overhauls or checks to simulate.")
        )
    # A visit that finds nothing costs far less than an event.
    work = events + visits_made / (8 if item.false_alarm else 50)
    fleet = _Fleet(item, arrangement, random, int(np.clip(2 * effort / work, 200, 300_000)))
    due = random.uniform(0, overhaul, fleet.size)
    visits = np.array_split(np.arange(arrangement.channels), arrangement.slots)
    for number in range(warm_up + rounds):
        if number == warm_up:
            fleet.counts[:] = 0
        for turn, visited in enumerate(visits, 1):
            end = (number + turn / len(visits)) * interval
            fleet.run(end - float(item.check_time), visited[:0])
            if item.check_time:
                fleet.run(end, visited)
            fleet.judge(visited)
        if arrangement.overhaul is None:
            continue
        overhauled = np.flatnonzero(due < (number + 1.5) * interval)
        fleet.counts[_RESTORATIONS, overhauled] += fleet.uncovered[overhauled].sum(1)
        fleet.uncovered[overhauled] = False
        due[overhauled] += overhaul
    fleet.counts[_RESTORATIONS] /= arrangement.channels
    return fleet.counts, np.full(fleet.size, rounds * interval)


_DOWN, _RESTORATIONS, _DANGEROUS, _TRIPS = range(4)
_COVERED, _UNCOVERED, _TRIP, _DEMAND, _RESTORED, _DETECTED, _HALT, _RESUME = _KINDS = range(8)


class _Fleet:
    """Independent copies of one group, each moving from its own event to its next."""

    def __init__(
        self, item: Item, arrangement: Arrangement, random: np.random.Generator, size: int
    ) -> None:
        self.item, self.needed, self.random, self.size = item, arrangement.needed, random, size
        channels = arrangement.channels
        own, everyone = np.eye(channels, dtype=bool), np.ones((1, channels), dtype=bool)
        covered = item.hidden_rate * arrangement.coverage
        uncovered, common = item.hidden_rate - covered, arrangement.common_cause
        sources = [
            (_RESTORED, own, 0.0),
            (_COVERED, own, covered * (1 - common)),
            (_COVERED, everyone, covered * common),
            (_UNCOVERED, own, uncovered * (1 - common)),
            (_UNCOVERED, everyone, uncovered * common),
            (_TRIP, own, item.evident_rate),
            (_DEMAND, everyone, item.demand_rate),
        ]
        if item.detected_rate:
            together = item.detected_rate * arrangement.common_shares.detected
            sources += [
                (_DETECTED, own, item.detected_rate - together),
                (_HALT, everyone, together),
            ]
            sources.append((_RESUME, everyone, 0.0))
        self.kinds = np.array([kind for kind, struck, _ in sources for _ in struck])
        self.rates = np.array([rate for _, struck, rate in sources for _ in struck])
        self.struck = np.concatenate([struck for _, struck, _ in sources])
        self.next = _wait(random, self.rates, (size, self.rates.size))
        self.soonest = self.next.min(1)
        self.now = np.zeros(size)
        flags = np.zeros((4, size, channels), dtype=bool)
        self.hidden, self.uncovered, self.restoring, self.tripped = flags
        self.halted = np.zeros(size, dtype=bool)  # by a detected common failure
        self.troubled = np.zeros(size, dtype=bool)  # the others need no looking at
        self.counts = np.zeros((4, size))

    def run(self, end: float, out_for_check: Indices) -> None:
        """Play every event up to `end`."""
        serving = np.ones(self.hidden.shape[1], dtype=bool)
        serving[out_for_check] = False
        rows = np.flatnonzero(self.soonest < end)
        while rows.size:
            source, moment = self.next[rows].argmin(1), self.soonest[rows]
            was_up = self._up(rows, serving)
            self.counts[_DOWN, rows] += ~was_up * (moment - self.now[rows])
            self.now[rows] = moment
            self.next[rows, source] = moment + _wait(self.random, self.rates[source], rows.size)
            kind = self.kinds[source]
            hit = [self.struck[source] & (kind == each)[:, None] for each in _KINDS]
            sound = ~(self.hidden[rows] | self.restoring[rows])
            trips = hit[_TRIP] & sound
            voted = (self.tripped[rows] & serving).sum(1) + 1 >= self.needed
            self.counts[_TRIPS, rows] += (trips & serving).any(1) & voted
            self.hidden[rows] |= hit[_COVERED] & sound
            self.uncovered[rows] |= hit[_UNCOVERED]
            detected = hit[_DETECTED] & sound
            self.restoring[rows] |= detected
            halts = (kind == _HALT) & ~self.halted[rows]
            self.counts[_RESTORATIONS, rows] += halts * serving.size
            self.halted[rows] |= halts
            self.counts[_DANGEROUS, rows] += was_up & ~self._up(rows, serving)
            self.halted[rows] &= kind != _RESUME
            if halts.any():
                duration = self.random.exponential(self.item.restore_time, halts.sum())
                self.next[rows[halts], -1] = moment[halts] + duration
            self.restoring[rows] &= ~hit[_RESTORED]
            self.tripped[rows] = (self.tripped[rows] | trips) & ~hit[_RESTORED]
            self._restore(rows, trips | detected | (hit[_DEMAND] & self.hidden[rows]))
            rows = rows[self.soonest[rows] < end]
        down = np.full(self.size, serving.sum() < self.needed)
        rows = np.flatnonzero(self.troubled)
        down[rows] = ~self._up(rows, serving)
        self.counts[_DOWN] += down * (end - self.now)
        self.now[:] = end

    def judge(self, visited: Indices) -> None:
        """End a check of the `visited` channels."""
        rows = np.flatnonzero(self.troubled | (self.item.false_alarm > 0))
        cells = np.ix_(rows, visited)
        luck = self.random.random((rows.size, visited.size))
        condemned = np.zeros((rows.size, self.hidden.shape[1]), dtype=bool)
        condemned[:, visited] = ~self.restoring[cells] & np.where(
            self.hidden[cells], luck >= self.item.miss, luck < self.item.false_alarm
        )
        some = condemned.any(1)
        self._restore(rows[some], condemned[some])

    def _restore(self, rows: Indices, channels: Flags) -> None:
        self.counts[_RESTORATIONS, rows] += channels.sum(1)
        self.hidden[rows] &= ~channels
        self.restoring[rows] |= channels
        row, channel = np.nonzero(channels)
        duration = self.random.exponential(self.item.restore_time, row.size)
        self.next[rows[row], channel] = self.now[rows[row]] + duration
        self.soonest[rows] = self.next[rows].min(1)
        self.troubled[rows] = self._out(rows).any(1)

    def _out(self, rows: Indices) -> Flags:
        return (
            self.hidden[rows]
            | self.uncovered[rows]
            | self.restoring[rows]
            | self.halted[rows, None]
        )

    def _up(self, rows: Indices, serving: Flags) -> Flags:
        working: Indices = (serving & ~self._out(rows)).sum(1)
        return working >= self.needed


def _wait(random: np.random.Generator, rate: float | Floats, size: int | tuple[int, int]) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return random.standard_exponential(size) / rate


def _ratio(amounts: Floats, hours: Floats) -> Sampled:
    """A total over total hours, with the normal interval for a ratio of independent runs."""
    value = float(amounts.sum() / hours.sum())
    squares = ((amounts - value * hours) / hours.sum()) ** 2
    margin = _STANDARD_ERRORS * math.sqrt(squares.sum())
    varies = margin > 1e-12 * value
    seen = round(1 / np.sum((squares / squares.sum()) ** 2)) if varies else 0
    return Sampled(value, max(value - margin, 0.0), value + margin, seen)
