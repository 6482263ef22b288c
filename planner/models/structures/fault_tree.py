"""A fault tree whose basic events follow the laws of the Open-PSA format, all new at time 0."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from planner.models.averaging import SAME_MOMENT, piece_edges, quadrature
from planner.models.item.restart import span
from planner.models.structures.decision_diagram import NODE_LIMIT, DecisionDiagram, decision_diagram
from planner.models.structures.logic import Gate, Logic, inputs_first
from planner.models.structures.solution import Solution

MOST_TESTS = 100_000
_MOST_CHANCES = 100_000_000


@dataclass(frozen=True)
class Constant:
    probability: float

    def at(self, hours: Floats) -> Floats:
        return np.full(len(hours), self.probability)


@dataclass(frozen=True)
class Repairable:
    """Open-PSA's GLM; with only a failure rate, its exponential law. Rates are per hour.

    q(t) = γ exp(-(λ + μ) t) + λ / (λ + μ) (1 - exp(-(λ + μ) t))
    """

    failure_rate: float
    repair_rate: float = 0.0
    failed_at_start: float = 0.0

    def at(self, hours: Floats) -> Floats:
        both = self.failure_rate + self.repair_rate
        return self.failed_at_start * np.exp(-both * hours) + self.failure_rate * span(both, hours)


@dataclass(frozen=True)
class PeriodicTest:
    """Perfect tests that take no time, at `first` and then every `interval` hours.

    At the moment of a test the value is that just before it.
    """

    failure_rate: float
    interval: float
    first: float
    repair_rate: float | None = None  # None is repair at once

    def tests(self, until: float) -> Floats:
        if (until - self.first) / self.interval > MOST_TESTS:
            raise InputError(f"An event has more than {MOST_TESTS:,} tests in the time asked for.")
        return np.arange(self.first, until, self.interval)

    def at(self, hours: Floats) -> Floats:
        starts = np.append(0.0, self.tests(hours.max(initial=0)))
        last = np.maximum(np.searchsorted(starts, hours - SAME_MOMENT) - 1, 0)
        in_repair = np.zeros(len(starts))
        if self.repair_rate is not None:
            for test, length in enumerate(np.diff(starts)):
                in_repair[test + 1] = self._after(length, in_repair[test])
        return self._after(hours - starts[last], in_repair[last])

    def _after(self, hours: Floats, in_repair: Floats) -> Floats:
        """Down this long after a test that left it under repair with the given chance."""
        failed = -np.expm1(-self.failure_rate * hours)
        if self.repair_rate is None:
            return failed
        slower, faster = sorted((self.failure_rate, self.repair_rate))
        repaired_and_sound = (
            self.repair_rate * np.exp(-slower * hours) * span(faster - slower, hours)
        )
        return (1 - in_repair) * failed + in_repair * (1 - repaired_and_sound)


Law = Constant | Repairable | PeriodicTest


@dataclass(frozen=True)
class BasicEvent:
    """A share of a law's probability: all of it, or a beta factor's part."""

    law: Law
    share: float = 1.0


@dataclass(frozen=True, eq=False)
class FaultTree:
    top: Logic
    events: Mapping[str, BasicEvent]
    node_limit: int = NODE_LIMIT

    @cached_property
    def diagram(self) -> DecisionDiagram:
        return decision_diagram(self.top, self.node_limit)

    @cached_property
    def changes_with_time(self) -> bool:
        return not all(isinstance(law, Constant) for law in self._laws)

    @property
    def has_negation(self) -> bool:
        return any(isinstance(it, Gate) and it.kind != "atleast" for it in inputs_first(self.top))

    def at(self, hours: Floats) -> Floats:
        """The probability of the top event at these moments."""
        return self.diagram.probability(self._chances(hours))

    def over(self, mission: float) -> Solution:
        """For means over the first `mission` hours."""
        if not self.changes_with_time:
            return Solution(self.diagram, self._chances(np.zeros(1)), np.ones(1))
        tests = [law.tests(mission) for law in self._laws if isinstance(law, PeriodicTest)]
        edges = piece_edges(np.concatenate([[], *tests]), mission)
        rates = math.fsum(
            law.failure_rate + (law.repair_rate or 0)
            for law in self._laws
            if not isinstance(law, Constant)
        )
        hours, weights = quadrature(edges, rates)
        if len(hours) * len(self._laws) > _MOST_CHANCES:
            raise InputError("The mission holds too many tests for so many events. Shorten it.")
        return Solution(self.diagram, self._chances(hours), weights)

    @cached_property
    def _laws(self) -> list[Law]:
        return [self.events[name].law for name in self.diagram.events]

    def _chances(self, hours: Floats) -> Floats:
        by_law = {law: law.at(hours) for law in set(self._laws)}
        events = [self.events[name] for name in self.diagram.events]
        chances = [event.share * by_law[event.law] for event in events]
        return np.reshape(chances, (len(events), len(hours)))
