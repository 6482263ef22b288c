"""What each group achieved. Hours from the start of the window, and rates per hour.

An item with the hidden rate λ whose checks left the gaps g₁, g₂, … was down for about
λ Σ gᵢ² / (2 Σ gᵢ) of the time. The model of a tested fleet gives that exactly, with misses,
demands, partial tests and voting. The rate is that of the whole window, in every year.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Indices, ratio, total
from estimation.history.spans import Spans
from estimation.study.evidence import FleetEvidence
from estimation.study.operation import Moments
from estimation.units import WEEK, YEAR
from planner.achieved.periods import Ledger, Periods
from planner.achieved.real_tests import RealTests, real_tests
from planner.models.tested_fleet import DatedTests, TestedFleet
from planner.models.voted.arrangement import Arrangement
from planner.optimise.beside_dates import (
    demands_on_single_items,
    left_by_shared_demands,
    not_hidden,
)
from planner.optimise.uncertain import HIDDEN, PARAMETERS, Bypassed, UncertainItems
from planner.recommend.approved import Approved
from planner.recommend.bypasses import beyond_tolerance, effect_on_sets
from planner.recommend.cases import Cases
from planner.recommend.channels import voting_sets
from planner.recommend.hidden_rate import rate_in_the_window
from planner.recommend.result import Achieved
from planner.recommend.stated import plans_on_estimates


@dataclass(frozen=True, eq=False)
class AsTested:
    """A fleet's past. The `tags` count in their groups, but answer to their functions' targets."""

    evidence: FleetEvidence
    cases: Cases
    approved: Approved
    tags: Collection[str]

    def of_group(self, group: int) -> Achieved | None:
        """None unless it needs checks, and a check log covers a week of its service."""
        if not self.is_known[group]:
            return None
        item = self.items.value[:, group]
        demands, trips = (
            (int(logged[group]), float(item[PARAMETERS.index(rate)]))
            for logged, rate in zip(
                self._demands_and_trips, ("demand_rate", "safe_rate"), strict=True
            )
        )
        return Ledger(*self._by_group[:, group]).achieved(self.periods, demands, trips)

    def bound_now(self, case: int, if_on_time: float | None) -> float | None:
        if not self.is_known[self.cases.group[case]]:
            return if_on_time
        return Ledger(*self._by_slot[:, case]).bound_now(self.periods, if_on_time)

    def assets_named(self, tags: Sequence[str]) -> Indices:
        return self._names.get_indexer(pd.Index(tags))

    @cached_property
    def _names(self) -> "pd.Index[str]":
        return pd.Index(self.evidence.register.name)

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.evidence, self.approved.first_day)

    @cached_property
    def is_known(self) -> Flags:
        """By group."""
        operation, groups = self.evidence.operation, len(self.cases.names)
        is_covered = operation.observed_to - operation.logged_from > WEEK
        has_service = total(self.evidence.register.group, is_covered, groups) > 0
        has_rate = self.items.worst[HIDDEN] > 0
        is_logged = operation.has_checks & has_service
        return np.asarray(self.cases.needs_checks[:groups] & is_logged & has_rate)

    @cached_property
    def items(self) -> UncertainItems:
        """By group, at the rate of the window and with no bypass. No other rate has a bound."""
        rules = self.cases.group_rules
        rate, items = (
            rate_in_the_window(self.evidence, rules),
            self.cases.items.take(np.arange(len(rules))),
        )
        value, worst = items.value.copy(), items.value.copy()
        value[HIDDEN] = np.nan_to_num(rate.value)
        worst[HIDDEN] = np.where(
            plans_on_estimates(rules), value[HIDDEN], np.nan_to_num(rate.bound)
        )
        return replace(
            items, value=value, worst=worst, bypassed=Bypassed(*np.zeros((2, len(rules))))
        )

    @cached_property
    def tests(self) -> RealTests:
        rules = self.cases.group_rules
        return real_tests(self.evidence, rules, self.approved, self.periods.approved_from)

    def fleet(self, tests: DatedTests) -> TestedFleet:
        operation, group = self.evidence.operation, self.evidence.register.group
        return TestedFleet(
            tests=tests,
            group=group,
            opens=operation.logged_from,
            closes=operation.observed_to,
            recurring=np.zeros((len(group), self.tests.coverage.shape[1])),
            coverage=self.tests.coverage,
            miss=self.items.value[PARAMETERS.index("miss")],
            demand_rate=demands_on_single_items(self.items),
        )

    @cached_property
    def _slot(self) -> Indices:
        """By asset: its case. A group's tags have a slot of their own, after the cases."""
        register = self.evidence.register
        is_tag = self._names.isin(self.tags)
        return np.where(is_tag, len(self.cases.group) + register.group, self.cases.of_asset)

    @cached_property
    def _group_of_slot(self) -> Indices:
        return np.append(self.cases.group, np.arange(len(self.cases.names)))

    @cached_property
    def _by_group(self) -> Floats:
        summed = np.zeros((len(self._by_slot), len(self.cases.names), len(self.periods.year)))
        np.add.at(summed.swapaxes(0, 1), self._group_of_slot, self._by_slot.swapaxes(0, 1))
        return summed

    @cached_property
    def _by_slot(self) -> Floats:
        """The fields of a `Ledger`, by slot and period."""
        tests, operation, group = self.tests, self.evidence.operation, self._group_of_slot
        is_judged = self.is_known[self.evidence.register.group]
        is_judged &= operation.observed_to > operation.logged_from
        hours, *hidden = self._hidden_hours(tests.made, is_judged)
        on_time = hidden[1]
        if len(tests.missed.asset):
            on_time = self._hidden_hours(tests.made.joined(tests.missed), is_judged)[2]

        usual = np.nan_to_num(self.cases.current[: len(self.cases.names)], nan=YEAR)
        left = left_by_shared_demands(self.items, usual)[:, group, None]
        left[1] *= self._rise_at_worst_common_cause(usual)[group, None]
        other = hours * not_hidden(self.items, usual)[group, None]
        estimate, bound = left * hidden + other
        bypasses = operation.bypasses.within(operation.logged_from, operation.observed_to)
        bypass_hours = self._hours_in(bypasses)
        defeated, degraded = self._in_bypass(bypasses, ratio(bypass_hours, hours, 0.0), hours)
        with_bypasses = [
            down + defeated * (hours - down) + degraded * hours * rise[group, None]
            for down, rise in zip((estimate, bound), self._rise_with_one_out(usual), strict=True)
        ]
        on_time = np.minimum(left[1] * on_time + other, bound)
        late = self._total(tests.late.asset, tests.late.time, 1.0)
        return np.array(
            [hours, with_bypasses[0], on_time, bound, with_bypasses[1], late, bypass_hours]
        )

    def _rise_at_worst_common_cause(self, interval: Floats) -> Floats:
        """By group: the factor by which the doubt about a logged share widens the bound."""
        items = self.items
        if not (items.worst_common_cause > 0).any():
            return np.ones(len(interval))
        exact = replace(items, worst_common_cause=np.full(len(interval), np.nan))
        return ratio(items.bound(interval), exact.bound(interval), 1.0)

    def _hidden_hours(self, tests: DatedTests, is_judged: Flags) -> Floats:
        """By slot and period: the hours in service, and down at the estimate and at the bound."""
        fleet, summed = (
            self.fleet(tests),
            np.zeros((3, len(self._group_of_slot), len(self.periods.year))),
        )
        rates = self.items.value[HIDDEN], self.items.worst[HIDDEN]
        members: dict[Arrangement, list[int]] = {}
        for group, arrangement in enumerate(self.items.arrangements):
            members.setdefault(replace(arrangement, partial_tests=()), []).append(group)
        for arrangement, groups in members.items():
            sets = self._sets(is_judged & np.isin(fleet.group, groups), arrangement)
            if sets.size:
                pieces = fleet.pieces(sets, arrangement, rates, self.periods.cuts)
                hours = pieces.hours * np.where(sets[0] == sets[-1], 1, len(sets))[pieces.owner]
                asset = sets[0][pieces.owner]
                summed += [self._total(asset, pieces.start, it * hours) for it in (1, *pieces.down)]
        return summed

    def _sets(self, is_member: Flags, arrangement: Arrangement) -> Indices:
        """By channel and set. An asset outside a whole staggered set stands for all channels."""
        register, operation, size = (
            self.evidence.register,
            self.evidence.operation,
            arrangement.slots,
        )
        serves = is_member & register.serves_at_end
        first, _ = voting_sets(register, serves, np.full(len(self.cases.names), size))
        is_alike = (first >= 0) & (operation.logged_from == operation.logged_from[first])
        is_whole = is_alike & (total(first[is_alike], 1.0, len(first))[first] == size)
        in_sets = np.flatnonzero(is_whole)[np.argsort(first[is_whole], kind="stable")]
        alone = np.tile(np.flatnonzero(is_member & ~is_whole), (arrangement.channels, 1))
        return np.hstack([in_sets.reshape(-1, arrangement.channels).T, alone])

    def _in_bypass(self, bypasses: Spans, share: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """By slot and period: the shares of time defeated and degraded."""
        rules = self.cases.group_rules
        together = ratio(
            self._hours_in(beyond_tolerance(self.evidence, rules, bypasses)), hours, 0.0
        )
        effect = effect_on_sets(
            self.items.take(self._group_of_slot).arrangements, share.T, together.T
        )
        return effect.defeated.T, effect.degraded.T

    def _rise_with_one_out(self, interval: Floats) -> Sequence[Floats]:
        """By group, for the estimate and the bound: what a bypassed spare channel adds."""
        items = self.items
        if not len(self.evidence.operation.bypasses.asset):
            return np.zeros(len(interval)), np.zeros(len(interval))
        one_out = replace(items, bypassed=Bypassed(0 * interval, np.ones(len(interval))))
        return [
            replace(one_out, value=rates).performance(interval).unavailability
            - replace(items, value=rates).performance(interval).unavailability
            for rates in (items.value, items.worst)
        ]

    def _total(self, asset: Indices, time: Floats, amount: Floats | float) -> Floats:
        slots, periods = len(self._group_of_slot), len(self.periods.year)
        cell = self._slot[asset] * periods + self.periods.at(time)
        return total(cell, amount, slots * periods).reshape(slots, periods)

    def _hours_in(self, spans: Spans) -> Floats:
        hours = np.zeros((len(self._group_of_slot), len(self.periods.year)))
        np.add.at(hours, self._slot[spans.asset], self.periods.overlap(spans.start, spans.end))
        return hours

    @cached_property
    def _demands_and_trips(self) -> list[Floats]:
        """By group, in the time that the check log covers."""
        operation, group = self.evidence.operation, self.evidence.register.group

        def counted(logged: Moments) -> Floats:
            is_covered = logged.time >= operation.logged_from[logged.asset]
            return total(group[logged.asset], is_covered, len(self.cases.names))

        return [counted(operation.demands), counted(operation.trips)]
