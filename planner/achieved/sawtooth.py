"""Unavailability over the window as it really was, beside what the plan's intervals would give."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.history.window import moments_from
from planner.achieved.groups import AsTested
from planner.achieved.results import function_as_tested
from planner.models.averaging import SAME_MOMENT, drawing_moments
from planner.models.structures.function import FunctionModel
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK, DatedTests
from planner.models.voted.layers import chance_down
from planner.optimise.uncertain import HIDDEN
from planner.recommend.result import Recommendation

MOST_TEETH = 500


@dataclass(frozen=True, eq=False)
class Curve:
    moments: np.ndarray  # on the clock of the tables
    unavailability: Floats


@dataclass(frozen=True, eq=False)
class Sawteeth:
    """Hidden failures at the bound on their rate. The planned tests begin with the log."""

    subject: str  # a function, or an asset
    real: Curve
    planned: Curve


def of_function(
    fleet: AsTested, name: str, model: Callable[[bool], FunctionModel]
) -> Sawteeth | None:
    """Bypasses and restorations are left out, since they would dwarf the teeth."""
    if (past := function_as_tested(fleet, model)) is None:
        return None
    real, planned = past.at_most, model(True)
    tags = {tag: replace(one, bypasses=(), restore_time=0.0) for tag, one in real.tags.items()}
    on_plan = {tag: replace(one, tests=planned.tags[tag].tests) for tag, one in tags.items()}
    curves = (
        replace(real, tags=tags).sawtooth(),
        replace(planned, tags=on_plan, mission=real.mission).sawtooth(),
    )
    start = fleet.evidence.window.start
    return Sawteeth(
        name, *(Curve(moments_from(start, past.opens + at), down) for at, down in curves)
    )


def of_group(fleet: AsTested, group: int, one: Recommendation) -> Sawteeth | None:
    """For its asset with the longest gap between checks, which in a vote stands for all."""
    if not (fleet.is_known[group] and one.interval_hours):
        return None
    register, operation, made = fleet.evidence.register, fleet.evidence.operation, fleet.tests.made
    is_logged = operation.observed_to > operation.logged_from
    is_member = (register.group == group) & is_logged
    checks = made.take((made.rank == CHECK_RANK) & is_member[made.asset])
    has_next = np.diff(checks.asset, append=-1) == 0
    ends = np.where(has_next, np.roll(checks.hours, -1), operation.observed_to[checks.asset])
    asset = int(checks.asset[(ends - checks.hours).argmax()])
    opens, closes = operation.logged_from[asset], operation.observed_to[asset]
    own = {it.asset: it.interval_hours for it in one.own_intervals}
    own |= {it.asset: it.interval_hours for it in one.tag_intervals}
    coverage = fleet.tests.coverage[group]
    intervals = {CHECK_RANK: own.get(register.name[asset], one.interval_hours)}
    intervals[OVERHAUL_RANK] = fleet.cases.rules[group].overhaul or np.inf
    for test in one.tests:
        intervals.setdefault(int(np.abs(coverage - test.coverage).argmin()), test.interval_hours)
    on_plan = [_regular(asset, rank, hours, opens, closes) for rank, hours in intervals.items()]

    def curve(tests: DatedTests) -> Curve:
        hours = drawing_moments(np.unique(np.clip([opens, *tests.hours, closes], opens, closes)))
        # At the moment of a test, the value is that just before the test.
        before = np.maximum(hours - SAME_MOMENT, opens)
        unrevealed = fleet.fleet(tests).unrevealed(
            np.full(len(hours), asset), before, 0 * hours[None]
        )
        arrangement = fleet.items.arrangements[group]
        hazard = np.repeat(fleet.items.worst[HIDDEN, group] * unrevealed, arrangement.channels, 0)
        return Curve(
            moments_from(fleet.evidence.window.start, hours), chance_down(hazard, arrangement)
        )

    real = curve(made.take(made.asset == asset))
    return Sawteeth(register.name[asset], real, curve(on_plan[0].joined(*on_plan[1:])))


def _regular(asset: int, rank: int, interval: float, opens: float, closes: float) -> DatedTests:
    step = float(np.clip(interval, (closes - opens) / MOST_TEETH, 2 * (closes - opens)))
    hours = np.arange(opens, closes, step)
    return DatedTests(np.full(len(hours), asset), hours, np.full(len(hours), rank), 0 * hours)
