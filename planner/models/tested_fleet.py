"""The hidden down time of a fleet whose tests have dates. Hours, and rates per hour.

Hidden failures fall into layers, by the least thorough test that finds them. Each layer builds up
between its tests as `planner.models.dated_tests` has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Columns, Floats, Indices
from estimation.history.unrevealed import unrevealed_hours
from planner.models.averaging import cut_for_decay, gauss_rule
from planner.models.dated_tests import UnrevealedHours, left_by_regular_tests, sort_keys
from planner.models.voted.arrangement import Arrangement
from planner.models.voted.layers import chance_down

# A test finds all that those of a higher rank do. Partial tests follow, the most thorough first.
OVERHAUL_RANK, CHECK_RANK = 0, 1


@dataclass(frozen=True, eq=False)
class DatedTests(Columns):
    """An overhaul is listed as a full check too."""

    asset: Indices
    hours: Floats
    rank: Indices
    interval: Floats  # of the tests before it, if it is the first; 0 if the asset was new then

    def joined(self, *others: "DatedTests") -> "DatedTests":
        columns = zip(*(vars(tests).values() for tests in (self, *others)), strict=True)
        return DatedTests(*map(np.concatenate, columns))


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of time in which no test is made of a set of channels."""

    owner: Indices  # the set
    start: Floats
    hours: Floats
    down: Floats  # a row for each hidden rate: the mean chance that the set is down


@dataclass(frozen=True, eq=False)
class TestedFleet:
    """Every layer of an asset needs a test at or before the moment at which the asset opens."""

    tests: DatedTests
    # By asset.
    group: Indices
    opens: Floats
    closes: Floats
    recurring: Floats  # and by rank: the interval of a test that is too frequent to date, else 0
    # By group.
    coverage: Floats  # and by rank; 0 beyond its last test
    miss: Floats
    demand_rate: Floats

    def pieces(
        self, sets: Indices, arrangement: Arrangement, rates: Sequence[Floats], cuts: Floats
    ) -> Pieces:
        """For `sets` of assets, a row for each channel. No piece reaches across one of the `cuts`.

        Each of the `rates` is by group, and the last is the highest.
        """
        owner, start, length = self._between_tests(sets, cuts)
        group = self.group[sets[0]][owner]
        piece, after, length = cut_for_decay(length, (self.demand_rate + rates[-1])[group])
        owner, start, group = owner[piece], start[piece], group[piece]
        # The chance that n channels are all failed grows as the nth power of time.
        points, weights = gauss_rule(max(3, len(sets) // 2 + 2))
        ahead = after + length * points[:, None]
        distinct = sets[:1] if (sets == sets[0]).all() else sets
        hours = np.array([self.unrevealed(assets[owner], start, ahead) for assets in distinct])
        hours = np.broadcast_to(hours, (len(sets), *ahead.shape))
        down = [weights @ chance_down(rate[group] * hours, arrangement) for rate in rates]
        return Pieces(owner, start, length, np.array(down))

    def unrevealed(self, asset: Indices, start: Floats, ahead: Floats) -> Floats:
        """Σ share · unrevealed hours over the layers, at `ahead` hours after each start."""
        hours, group = np.zeros(ahead.shape), self.group[asset]
        for rank, layer in enumerate(self._layers):
            share, interval = self._share[group, rank], self.recurring[asset, rank]
            rows = np.flatnonzero((share > 0) & (interval == 0))
            hours[:, rows] += share[rows] * layer.at(asset[rows], start[rows], ahead[:, rows])
            # A recurring partial test has no dates, so its layer is taken in mid-interval.
            rows = np.flatnonzero((share > 0) & (interval > 0))
            hours[:, rows] += share[rows] * unrevealed_hours(
                interval[rows] / 2,
                interval[rows],
                self.miss[group[rows]],
                self.demand_rate[group[rows]],
            )
        return hours

    def _between_tests(self, sets: Indices, cuts: Floats) -> tuple[Indices, Floats, Floats]:
        """The time of each set, cut at every test: each piece's set, first hour and hours."""
        every = np.arange(sets.shape[1])
        opens, closes = self.opens[sets].min(axis=0), self.closes[sets].max(axis=0)
        set_of = np.full(len(self.group), -1)
        set_of[sets] = every
        owner = np.append(set_of[self.tests.asset], every.repeat(len(cuts)))
        hours = np.append(self.tests.hours, np.tile(cuts, len(every)))
        inside = (owner >= 0) & (hours > opens[owner]) & (hours < closes[owner])
        at_tests = sort_keys(owner[inside], hours[inside])
        edges = np.concatenate([sort_keys(every, opens), at_tests, sort_keys(every, closes)])
        edges.sort(kind="stable")
        steps = np.diff(edges)
        kept = np.flatnonzero((steps.real == 0) & (steps.imag > 0))
        return edges.real[kept].astype(np.intp), edges.imag[kept], steps.imag[kept]

    @cached_property
    def _share(self) -> Floats:
        """By group and rank: the share of the hidden rate that no later rank finds."""
        return np.maximum(-np.diff(self.coverage, append=0), 0)

    @cached_property
    def _layers(self) -> list[UnrevealedHours]:
        return [self._layer(rank) for rank in range(self.coverage.shape[1])]

    def _layer(self, rank: int) -> UnrevealedHours:
        """By asset, for the failures that the test of this rank and the more thorough ones find.

        What only an overhaul finds, no demand exposes and no overhaul misses.
        """
        is_checked, tests = rank != OVERHAUL_RANK, self.tests
        finds = (tests.rank <= rank) & ((tests.rank != OVERHAUL_RANK) == is_checked)
        tests = tests.take(finds & (self._share[self.group[tests.asset], rank] > 0))
        miss, demands = (
            by_group[self.group] * is_checked for by_group in (self.miss, self.demand_rate)
        )
        left = left_by_regular_tests(tests.interval, miss[tests.asset], demands[tests.asset])
        return UnrevealedHours.of_tests(tests.asset, tests.hours, miss[tests.asset], left, demands)
