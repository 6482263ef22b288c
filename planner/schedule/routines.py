"""Each group's tests as the schedule takes them: how often, how often until now, and how long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.history.kinds_of_test import CHECK, OVERHAUL, kind_named
from estimation.messages import Message, message, plural, some
from estimation.study.evidence import FleetEvidence
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK
from planner.policy import Policy, Rules
from planner.recommend.approved import Approved
from planner.recommend.result import Recommendation


@dataclass(frozen=True)
class Routine:
    """One test of one group. Hours; NaN if unknown."""

    group: int
    test: str
    rank: int
    coverage: float
    interval: float
    in_force: float
    before_approval: float  # the interval that an approved plan replaced
    work: float  # crew hours for one test


def list_routines(
    evidence: FleetEvidence,
    policy: Policy,
    recommendations: Sequence[Recommendation],
    approved: Approved,
) -> tuple[list[Routine], list[Message]]:
    """The routines, and notes on what had to be assumed or left out."""
    is_limited = policy.crew is not None and policy.crew.is_limited
    routines, notes = list[Routine](), list[Message]()
    timed, untimed = list[str](), list[str]()
    for group, one in enumerate(recommendations):
        rules = policy.rules(one.group)
        earlier = rules.current_interval or _in_the_files(evidence, group)
        in_force = (
            one.current.interval_hours if one.current else approved.hours_of(one.group) or earlier
        )
        interval = one.interval_hours
        # Having no recommendation is no reason to stop checking.
        if one.status == "no_data" and one.assets:
            in_force = rules.longest if rules.needs_stop(CHECK) else in_force
            interval = in_force if in_force > 0 else None
            notes.append(_without_recommendation(one, in_force))
        if interval is None:
            continue
        work = np.nan if rules.crew_hours is None else rules.crew_hours
        if is_limited and np.isnan(work):
            work = (one.inputs["check_time"].value if one.inputs else rules.check_time) or np.nan
            (untimed if np.isnan(work) else timed).append(one.group)
        check = Routine(group, CHECK, CHECK_RANK, rules.coverage, interval, in_force, earlier, work)
        others = list(_other_tests(check, one, rules, approved))
        if is_limited:
            untimed += [f"{one.group} / {it.test}" for it in others if np.isnan(it.work)]
        routines += [check, *others]
    return routines, [*notes, *_notes_on_work(timed, untimed)]


def _other_tests(
    check: Routine, one: Recommendation, rules: Rules, approved: Approved
) -> Iterator[Routine]:
    """An overhaul is at least the work of a check. A partial test's work is else its time."""
    if rules.overhaul:
        stated = [it.crew_hours for name, it in rules.tests.items() if kind_named(name) == OVERHAUL]
        work = stated[0] if stated and stated[0] is not None else check.work
        every = rules.overhaul
        yield Routine(check.group, OVERHAUL, OVERHAUL_RANK, 1.0, every, every, every, work)
    for rank, test in enumerate(one.tests, CHECK_RANK + 1):
        kind = rules.tests[test.name]
        # A test that was not made until now had only the full checks in its place.
        earlier = kind.current_interval or check.before_approval
        in_force = approved.partial_tests.get((one.group, test.name), kind.current_interval)
        yield Routine(
            group=check.group,
            test=test.name,
            rank=rank,
            coverage=test.coverage,
            interval=test.interval_hours,
            in_force=in_force or np.inf,
            before_approval=earlier,
            work=(kind.check_time or np.nan) if kind.crew_hours is None else kind.crew_hours,
        )


def _in_the_files(evidence: FleetEvidence, group: int) -> float:
    listed = evidence.listed_interval[group]
    return float(listed if listed > 0 else evidence.logged_interval[group])


def _without_recommendation(one: Recommendation, current: float) -> Message:
    if current > 0:
        return message(
            "{group} has no recommendation, so its tasks keep the current interval of "
            "{current:duration}, which is not shown to meet the target.",
            group=one.group,
            current=current,
        )
    return plural(
        "{group} ({count:count} asset) has no tasks, since it has no recommendation and no known "
        "interval. State its current_interval.",
        "{group} ({count:count} assets) has no tasks, since it has no recommendation and no known "
        "interval. State its current_interval.",
        one.assets,
        group=one.group,
    )


def _notes_on_work(timed: Sequence[str], untimed: Sequence[str]) -> Iterator[Message]:
    if timed:
        yield message(
            "With no crew_hours, a check's work is its check time in {groups}.", groups=some(timed)
        )
    if untimed:
        yield message(
            "The crew's load leaves out {groups}: state their crew_hours.", groups=some(untimed)
        )
