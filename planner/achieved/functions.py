"""What a function of tags achieved: its U(t) from its tags' real tests and bypasses."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats, Indices, total
from estimation.study.operation import Moments
from estimation.units import DAY, WEEK
from planner.achieved.groups import AsTested
from planner.achieved.periods import LEEWAY, Ledger
from planner.models.structures.assembly import as_dated
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import ProofDates, ProofTest, Tag
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK, DatedTests
from planner.optimise.uncertain import HIDDEN
from planner.recommend.bypasses import bypasses_of
from planner.recommend.result import Achieved, AchievedPeriod


class FunctionAsTested:
    """Over the time in which a check log covers all of the function's tags."""

    def __init__(
        self, fleet: AsTested, assets: Indices, estimated: FunctionModel, cautious: FunctionModel
    ) -> None:
        """`assets` are those of the models' tags, in their order."""
        self._fleet, self._assets = fleet, assets
        self._planned = {False: estimated, True: cautious}
        operation = fleet.evidence.operation
        self.opens = float(operation.logged_from[assets].max())
        self._closes = float(operation.observed_to[assets].min())

    @property
    def is_known(self) -> bool:
        group = self._fleet.evidence.register.group[self._assets]
        needs_checks = np.array([bool(tag.tests) for tag in self._planned[True].tags.values()])
        return bool(
            self._closes - self.opens > WEEK and self._fleet.is_known[group[needs_checks]].all()
        )

    def achieved(self) -> Achieved:
        """Demands or trips of several tags on one day count as one."""
        operation, planned = self._fleet.evidence.operation, self._planned[False]
        tags = planned.tags.values()
        demands = self._days_of(operation.demands), max(tag.demand_rate for tag in tags)
        trips = self._days_of(operation.trips), sum(tag.safe_rate for tag in tags)
        return self._ledger.achieved(self._fleet.periods, demands, trips)

    def bound_now(self, if_on_time: float | None, is_by_pfh: bool) -> float | None:
        """In the terms of its target. A PFH is judged as tested only until a plan is approved."""
        periods = self._fleet.periods
        if not is_by_pfh:
            return self._ledger.bound_now(periods, if_on_time)
        as_tested = self.at_most.pfh if np.isinf(periods.approved_from) else 0.0
        return as_tested if as_tested > LEEWAY * (if_on_time or 0) else if_on_time

    @cached_property
    def at_most(self) -> FunctionModel:
        return self._model(True, self._made, with_bypasses=True)

    @cached_property
    def _made(self) -> DatedTests:
        made = self._fleet.tests.made
        return made.take(np.isin(made.asset, self._assets))

    @cached_property
    def _ledger(self) -> Ledger:
        periods, tests, made = self._fleet.periods, self._fleet.tests, self._made
        missed = tests.missed.take(np.isin(tests.missed.asset, self._assets))
        bypasses = self._fleet.evidence.operation.bypasses
        bypasses = bypasses.take(np.isin(bypasses.asset, self._assets))
        as_checked = self._model(True, made) if len(bypasses.asset) else self.at_most
        on_time = self._model(True, made.joined(missed)) if len(missed.asset) else as_checked
        estimated = self._model(False, made, with_bypasses=True)
        late = self._own(tests.late)
        starts, ends = (
            np.clip(it, self.opens, self._closes) for it in (bypasses.start, bypasses.end)
        )
        return Ledger(
            hours=periods.overlap(np.array([self.opens]), np.array([self._closes]))[0],
            down=estimated.down_hours_by_period(),
            down_on_time=on_time.down_hours_by_period(),
            down_as_checked=as_checked.down_hours_by_period(),
            down_at_most=self.at_most.down_hours_by_period(),
            late_checks=total(periods.at(late), 1.0, len(periods.year)),
            bypass_hours=periods.overlap(starts, ends).sum(axis=0),
        )

    def _model(
        self, at_bounds: bool, tests: DatedTests, with_bypasses: bool = False
    ) -> FunctionModel:
        """The planned model, at the rates of the window and with these tests."""
        fleet, planned = self._fleet, self._planned[at_bounds]
        rates = (fleet.items.worst if at_bounds else fleet.items.value)[HIDDEN]
        bypasses, tags, dates = fleet.evidence.operation.bypasses, {}, {}
        for asset, (name, tag) in zip(self._assets.tolist(), planned.tags.items(), strict=True):
            own, group = tests.take(tests.asset == asset), fleet.evidence.register.group[asset]
            kinds = _kinds_of_test(tag, fleet.tests.coverage[group])
            for rank, kind in kinds.items():
                of_rank = own.take(own.rank == rank)
                hours = tuple(np.sort(of_rank.hours - self.opens).tolist())
                dates[name, kind.name] = ProofDates(float(of_rank.interval.max(initial=DAY)), hours)
            is_outlier = fleet.cases.is_outlier[fleet.cases.of_asset[asset]]
            tags[name] = replace(
                tag,
                hidden_rate=float(rates[group]) if kinds and not is_outlier else tag.hidden_rate,
                tests=tuple(kinds.values()),
                bypassed=0.0,
                bypasses=bypasses_of(bypasses, asset, self.opens) if with_bypasses else (),
            )
        cuts = tuple((fleet.periods.cuts - self.opens).tolist())
        return as_dated(replace(planned, tags=tags, cuts=cuts), dates, self._closes - self.opens)

    def _own(self, moments: Moments) -> Floats:
        time = moments.time[np.isin(moments.asset, self._assets)]
        return time[(time >= self.opens) & (time <= self._closes)]

    def _days_of(self, moments: Moments) -> int:
        return len(np.unique(self._own(moments) // DAY))


def _kinds_of_test(tag: Tag, coverage: Floats) -> dict[int, ProofTest]:
    """By rank: the tag's full check, and the log's other kinds. None if it needs no checks."""
    if not tag.tests:
        return {}
    check = tag.tests[0]
    kinds = {CHECK_RANK: check}
    if check.coverage < 1:
        kinds[OVERHAUL_RANK] = ProofTest(check.interval, beyond=check.coverage, name="overhaul")
    for rank in range(CHECK_RANK + 1, len(coverage)):
        kinds[rank] = ProofTest(check.interval, coverage[rank], miss=check.miss, name=str(rank))
    return kinds


def in_series(groups: Sequence[Achieved]) -> Achieved:
    """A function of whole groups: the sum of theirs, in the years that all of them have."""

    def summed(periods: Sequence[AchievedPeriod]) -> dict[str, Any]:
        names = vars(periods[0]).keys() - {"years"}
        return {name: sum(getattr(period, name) for period in periods) for name in names}

    shared = sorted(set.intersection(*(set(group.years) for group in groups)))
    years = {
        year: replace(groups[0].years[year], **summed([group.years[year] for group in groups]))
        for year in shared
    }
    return replace(groups[0], **summed(groups), years=years)
