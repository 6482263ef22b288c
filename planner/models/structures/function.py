"""A safety function of tags: U(t), its mean, PFH, spurious trips, and each tag's share.

The events are independent: each tag is out for causes of its own, or a common cause has left
just some of its tags out. A test restores only the tag that it tests, so a common failure passes
from one such event to another.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from estimation.arrays import Floats, total
from estimation.errors import InputError
from estimation.messages import message
from estimation.units import YEAR
from planner.models.averaging import (
    UNIT_POINTS,
    UNIT_WEIGHTS,
    drawing_moments,
    piece_edges,
    quadrature,
)
from planner.models.markov.part import DiagramPart
from planner.models.structures.decision_diagram import NODE_LIMIT, DecisionDiagram, decision_diagram
from planner.models.structures.logic import Logic, any_of
from planner.models.structures.solution import Solution
from planner.models.structures.tags import CommonSet, Tag
from planner.models.structures.undetected_time import Timeline, common_period, dwell
from planner.models.structures.voting import (
    Block,
    failure_logic,
    tags_of,
    trip_logic,
)

MOST_CALENDARS = 8  # among the tags of one common cause
Struck = tuple[str, ...]  # the tags that an event keeps out; a tag's own event is named by the tag


@dataclass(frozen=True, eq=False)
class FunctionModel:
    """A structure with given parameters. Hours, and rates per hour."""

    structure: Block
    tags: Mapping[str, Tag]
    common: tuple[CommonSet, ...] = ()
    mission: float | None = None  # means are over this time from new; None is the long run
    node_limit: int = NODE_LIMIT
    is_dated: bool = False  # every test has dates, and the mission follows those of the past
    cuts: tuple[float, ...] = ()  # the hours at which one period of the mission ends

    @property
    def unavailability(self) -> float:
        return self.solution.unavailability

    @cached_property
    def solution(self) -> Solution:
        hours, weights = self._quadrature
        return Solution(self._diagram, self._chances(self.timeline, hours), weights)

    def down_hours_by_period(self) -> Floats:
        """The expected hours of unavailability before, between and after the `cuts`."""
        hours, weights = self._quadrature
        down = self._diagram.probability(self.solution.chances) * weights * self.timeline.span
        return total(np.searchsorted(self.cuts, hours), down, len(self.cuts) + 1)

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        rates = sum(
            tag.hidden_rate + tag.demand_rate * (tag.demand_coverage > 0)
            for tag in self.tags.values()
        )
        rates += sum(part.fastest_rate for part in self._parts.values())
        return quadrature(self._edges, rates)

    @cached_property
    def timeline(self) -> Timeline:
        if self.mission is not None:
            return Timeline(self.mission, "dated tests" if self.is_dated else "none")
        return Timeline(self._period[0])

    @property
    def is_exact(self) -> bool:
        """False where the intervals have no common period, and a long time stands for it."""
        return self.mission is not None or self._period[1]

    @property
    def is_high_demand(self) -> bool:
        """Whether demands come more than once a year, so that PFH sets the SIL band."""
        return any(tag.demand_rate * YEAR > 1 + 1e-9 for tag in self.tags.values())

    def at(self, hours: Floats) -> Floats:
        """U at these moments after all was new; at a test, the value just before it."""
        life = Timeline(float(hours.max(initial=0)) + 1, "none")
        return self._diagram.probability(self._chances(life, hours))

    def sawtooth(self) -> tuple[Floats, Floats]:
        """Hours and U over the timeline, on both sides of every jump, but not during tests."""
        hours = drawing_moments(self._edges)
        in_test = sum(self._in_test(tag, self.timeline, hours) for tag in self.tags.values())
        hours = hours[in_test == 0]
        return hours, self._diagram.probability(self._chances(self.timeline, hours))

    @cached_property
    def pfh(self) -> float:
        """How often a dangerous failure, hidden or detected, takes the function down, per hour.

        The sum over events of their rate, times the chance that the function is up and the event
        alone would take it down (IEC 61508-6, B.4).
        """
        rates = {name: tag.hidden + tag.detected for name, tag in self._own_rates.items()}
        rates |= {name: part.failure_rate for name, part in self._parts.items()}
        for one, shared in self._common_rates.items():
            rates[_event_name(one.tags)] = shared.hidden + shared.detected
        solution = self.solution
        critical = ((1 - solution.chances) * solution.marginal) @ solution.weights
        return float(critical @ [rates.get(event, 0.0) for event in self._diagram.events])

    @cached_property
    def spurious_trip_rate(self) -> float:
        """How often safe and evident failures complete a vote to trip, per hour.

        A tag votes from its failure until it is restored.
        """
        rates, hours = {}, {}
        for name, tag in self.tags.items():
            rates[name] = self._own_rates[name].safe + tag.evident_rate
            hours[name] = tag.restore_time
        for one, shared in self._common_rates.items():
            name = _event_name(one.tags)
            rates[name] = shared.safe
            hours[name] = max(self.tags[tag].restore_time for tag in one.tags)
        struck = tuple(one.tags for one in self.common)
        diagram = _diagram(self.structure, struck, self.node_limit, trips=True)
        rate, held = (np.array([by[name] for name in diagram.events]) for by in (rates, hours))
        voting = rate * held / (1 + rate * held)
        return float(rate * (1 - voting) @ diagram.marginal_importance(voting[:, None])[:, 0])

    def shares(self) -> dict[str, float]:
        """Each tag's share of the mean. They add up to 1, or are all 0.

        Down time is split equally among the events that cause it together, and a common cause's
        part equally among its tags. This is the Aumann-Shapley value: each event's chance times
        its marginal importance, averaged as all chances grow from 0 in step.
        """
        chances, weights = self.solution.chances, self.solution.weights
        marginal = sum(
            weight * self._diagram.marginal_importance(step * chances)
            for step, weight in zip(UNIT_POINTS, UNIT_WEIGHTS, strict=True)
        )
        caused = (chances * marginal) @ weights
        struck = {_event_name(tags): tags for tags in self._struck}
        shares = dict.fromkeys(tags_of(self.structure), 0.0)
        for event, part in zip(self._diagram.events, caused / (caused.sum() or 1), strict=True):
            tags = struck.get(event, (event,))
            for tag in tags:
                shares[tag] += float(part) / len(tags)
        return shares

    @cached_property
    def _period(self) -> tuple[float, bool]:
        of_tests = [test.interval for tag in self.tags.values() for test in tag.tests]
        of_parts = [hours for part in self._parts.values() for hours in part.intervals]
        gaps = [it.interval / len(it.phases) for tag in self.tags.values() for it in tag.tests]
        return common_period(frozenset(of_tests + of_parts or [1.0]), min(gaps, default=math.inf))

    @cached_property
    def _parts(self) -> dict[str, DiagramPart]:
        return {name: tag.part for name, tag in self.tags.items() if tag.part}

    @cached_property
    def _edges(self) -> Floats:
        """U(t) jumps or bends where a test begins or ends, and where a restoration ends."""
        timeline = self.timeline
        restore_times = {tag.restore_time for tag in self.tags.values()}
        jumps = [np.array([*restore_times]) if timeline.begins_new else np.zeros(0)]
        for name, tag in self.tags.items():
            fellows = [it for one in self.common if name in one.tags for it in one.tags]
            slowest = max((self.tags[it].restore_time for it in fellows), default=0.0)
            for test in tag.tests:
                span = timeline.span + test.duration * (not timeline.repeats)
                moments = Timeline(span).moments(test)
                jumps += [moments + by for by in {0, -test.duration, tag.restore_time, slowest}]
        jumps += [part.checks_until(timeline.span) for part in self._parts.values()]
        jumps += [np.array(self.cuts), *(np.ravel(tag.bypasses) for tag in self.tags.values())]
        every = np.concatenate(jumps)
        return piece_edges(every % timeline.span if timeline.repeats else every, timeline.span)

    @cached_property
    def _common_rates(self) -> dict[CommonSet, "_Rates"]:
        def shared(share: float, rates: list[float]) -> float:
            # The geometric mean, as in the PDS method; no tag can fail more often than it does.
            return min(share * math.prod(rate ** (1 / len(rates)) for rate in rates), *rates)

        return {
            one: _Rates(
                shared(one.shares.hidden, [self.tags[tag].hidden_rate for tag in one.tags]),
                shared(one.shares.detected, [self.tags[tag].detected_rate for tag in one.tags]),
                shared(one.shares.safe, [self.tags[tag].safe_rate for tag in one.tags]),
            )
            for one in self.common
        }

    @cached_property
    def _own_rates(self) -> dict[str, "_Rates"]:
        own = {
            name: _Rates(tag.hidden_rate, tag.detected_rate, tag.safe_rate)
            for name, tag in self.tags.items()
        }
        for one, shared in self._common_rates.items():
            own |= {name: own[name].less(shared) for name in one.tags}
        return own

    @cached_property
    def _calendars(self) -> dict[CommonSet, list[Struck]]:
        """The tags of each common cause, joined where they have the same tests.

        A test that misses a common failure misses it in all the tags that it tests together.
        """
        calendars = {}
        for one in self.common:
            alike: dict[object, list[str]] = {}
            for name in one.tags:
                alike.setdefault(self.tags[name].tests, []).append(name)
            if len(alike) > MOST_CALENDARS:
                raise InputError(
                    message(
                        "The tags that share a cause with {tag} are tested at {count} different "
                        "times, and the limit is {most_calendars}. Test some together.",
                        tag=one.tags[0],
                        count=len(alike),
                        most_calendars=MOST_CALENDARS,
                    )
                )
            calendars[one] = [tuple(names) for names in alike.values()]
        return calendars

    @cached_property
    def _struck(self) -> tuple[Struck, ...]:
        return tuple(
            _tags_in(one, chosen)
            for one in self.common
            for chosen in _subsets(self._calendars[one])
        )

    @cached_property
    def _diagram(self) -> DecisionDiagram:
        return _diagram(self.structure, self._struck, self.node_limit)

    def _chances(self, timeline: Timeline, hours: Floats) -> Floats:
        chances = {name: self._own_chance(name, timeline, hours) for name in self.tags}
        for one in self.common:
            chances |= self._common_chances(one, timeline, hours)
        return np.array([chances[event] for event in self._diagram.events])

    def _own_chance(self, name: str, timeline: Timeline, hours: Floats) -> Floats:
        """Out with a failure of its own, after a false alarm, for a test, or bypassed."""
        tag, rates = self.tags[name], self._own_rates[name]
        if tag.part:
            return tag.part.chance_down(hours, timeline.repeats)
        standing = (rates.detected + tag.evident_rate) * timeline.restoring(tag.restore_time, hours)
        if rates.hidden:
            standing += rates.hidden * dwell([tag], timeline, hours)
        chance = -np.expm1(-standing)
        for test in tag.tests:
            if test.false_alarm and tag.restore_time:
                verdicts = timeline.tests_within(test, hours, tag.restore_time, 0)
                chance += (1 - chance) * (1 - (1 - test.false_alarm) ** verdicts)
        if any(test.duration for test in tag.tests):
            chance[self._in_test(tag, timeline, hours) > 0] = 1
        for start, end in tag.bypasses:
            chance[(hours > start) & (hours <= end)] = 1
        return np.asarray(chance + tag.bypassed * (1 - chance))

    @staticmethod
    def _in_test(tag: Tag, timeline: Timeline, hours: Floats) -> Floats:
        counts = [timeline.tests_within(test, hours, 0, test.duration) for test in tag.tests]
        return sum(counts, np.zeros(len(hours)))

    def _common_chances(
        self, one: CommonSet, timeline: Timeline, hours: Floats
    ) -> dict[str, Floats]:
        """For each choice of the set's calendars: a common failure keeps just those out.

        That follows, by inclusion and exclusion, from the dwell in at least those.
        """
        rates, calendars = self._common_rates[one], self._calendars[one]
        struck = [self.tags[name] for name in one.tags]
        standing = {chosen: np.zeros(len(hours)) for chosen in _subsets(calendars)}
        if rates.hidden:
            for chosen in standing:
                tags = [self.tags[names[0]] for names in chosen]
                standing[chosen] = rates.hidden * dwell(tags, timeline, hours, struck)
        for calendar in calendars:
            for chosen in standing:
                if calendar not in chosen:
                    with_it = tuple(it for it in calendars if it in (*chosen, calendar))
                    standing[chosen] -= standing[with_it]
        slowest = max(tag.restore_time for tag in struck)
        standing[tuple(calendars)] += rates.detected * timeline.restoring(slowest, hours)
        # What the subtraction leaves of an event that cannot happen is rounding.
        noise = 1e-12 * sum(standing.values())
        return {
            _event_name(_tags_in(one, chosen)): -np.expm1(-mean * (mean > noise))
            for chosen, mean in standing.items()
        }


@dataclass(frozen=True)
class _Rates:
    hidden: float
    detected: float
    safe: float

    def less(self, other: "_Rates") -> "_Rates":
        return _Rates(
            self.hidden - other.hidden, self.detected - other.detected, self.safe - other.safe
        )


def _subsets(calendars: list[Struck]) -> Iterator[tuple[Struck, ...]]:
    for size in range(1, len(calendars) + 1):
        yield from itertools.combinations(calendars, size)


def _tags_in(one: CommonSet, calendars: tuple[Struck, ...]) -> Struck:
    return tuple(tag for tag in one.tags if any(tag in names for names in calendars))


def _event_name(tags: Struck) -> str:
    return f"common cause in {', '.join(tags)}"


@lru_cache(maxsize=1024)
def _diagram(
    structure: Block, struck: tuple[Struck, ...], node_limit: int, trips: bool = False
) -> DecisionDiagram:
    def is_affected(tag: str) -> Logic:
        return any_of(*(_event_name(tags) for tags in struck if tag in tags), tag)

    logic = trip_logic if trips else failure_logic
    return decision_diagram(logic(structure, is_affected), node_limit)
