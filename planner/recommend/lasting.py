"""Whether a group or a function lasts until its stop, and until when it would."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy.optimize import brentq

from estimation.errors import InputError
from estimation.history.kinds_of_test import CHECK
from estimation.messages import Message, message, paragraph
from estimation.units import DAY, MONTH, WEEK, YEAR
from planner.models.structures.assembly import Setting
from planner.models.voted.arrangement import PartialTest
from planner.optimise.interval import longest_interval
from planner.policy import Policy
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.result import FunctionResult, PlannedTest, Recommendation, Run
from planner.recommend.tags.results import PlannedFunction

LONGEST_RUN = 30 * YEAR
TRIED_COVERAGES = np.arange(1, 10) / 10


def with_run(
    one: Recommendation, run: Run, choice: Choice, allowed: np.ndarray, stated: Policy
) -> Recommendation:
    """For a group whose full check needs a stop. `allowed` is the bound that each case may have."""
    rules, cases = stated.rules(one.group), choice.cases
    if one.checks is None or not rules.needs_stop(CHECK):
        return one
    group = cases.names.index(one.group)
    judged = np.flatnonzero((cases.group == group) & np.isfinite(allowed) & cases.needs_checks)
    limit = rules.max_interval or np.inf
    if len(judged):
        items, targets = cases.items.take(judged), allowed[judged] * ROUNDING
        longest = cases.rules[group].overhaul or LONGEST_RUN
        found = longest_interval(items.bound, targets, WEEK, max(longest, WEEK), 13).limit.min()
        limit = min(limit, found, cases.rules[group].overhaul or np.inf)
    meets = bool((choice.bound[judged] <= allowed[judged] * ROUNDING).all())
    lasts = meets and one.status != "infeasible" and run.hours <= (rules.max_interval or np.inf)
    run = replace(run, lasts=lasts, latest_stop=_day_after(run, limit))
    sentences = [lasting_sentence(run, one.tests)]
    if not lasts and run.hours > (rules.max_interval or np.inf):
        sentences.append(
            message("The policy's max_interval is {most:duration}.", most=rules.max_interval)
        )
    remedies = (*one.checks.remedies, *([] if meets else _new_test(choice, judged, allowed, run)))
    if remedies:
        sentences.append(
            message("Any one of these would meet it: {remedies:clauses}.", remedies=remedies)
        )
    if one.checks.forecast and one.checks.forecast.applied:
        sentences.append(one.checks.forecast.reason)
    checks = replace(one.checks, remedies=remedies)
    return replace(one, turnaround=run, checks=checks, reason=paragraph(sentences))


def function_with_run(
    one: FunctionResult, planned: PlannedFunction | None, groups: Mapping[str, Recommendation]
) -> FunctionResult:
    """By the longest run of its groups. The latest stop is for its other tests as planned."""
    waiting = [groups[name] for name in one.groups if groups[name].turnaround]
    runs = [group.turnaround for group in waiting if group.turnaround]
    if not runs or one.bound is None:
        return one
    run = max(runs, key=lambda run: run.hours)
    latest = _day_after(run, _longest_run(planned, run)) if planned else run.latest_stop
    run = replace(run, lasts=one.meets_target, latest_stop=latest)
    tests = tuple(dict.fromkeys(test for group in waiting for test in group.tests))
    reason = paragraph([lasting_sentence(run, tests), *filter(None, [one.reason])])
    return replace(one, turnaround=run, reason=reason)


def lasting_sentence(run: Run, tests: tuple[PlannedTest, ...]) -> Message:
    with_tests = [
        message(
            "the test {name:quoted} every {every:duration}", name=it.name, every=it.interval_hours
        )
        for it in tests
    ]
    facts = {"stop": run.stop, "tests": with_tests}
    if run.lasts:
        if tests:
            return message("Lasts until the stop of {stop:month}, with {tests:list}.", **facts)
        return message("Lasts until the stop of {stop:month}.", stop=run.stop)
    missed = message("Does not last until the stop of {stop:month}.", stop=run.stop)
    if tests:
        missed = message(
            "Does not last until the stop of {stop:month}, even with {tests:list}.", **facts
        )
    if run.latest_stop is None:
        return paragraph([missed, message("No earlier stop would be enough.")])
    latest = message(
        "Counted from {begins:day}, the full test is needed by {latest:day}.",
        begins=run.begins,
        latest=run.latest_stop,
    )
    return paragraph([missed, latest])


def _day_after(run: Run, hours: float) -> date | None:
    return run.begins + timedelta(hours // DAY) if 0 < hours < np.inf else None


def _new_test(choice: Choice, cases: np.ndarray, allowed: np.ndarray, run: Run) -> list[Message]:
    """The least coverage of a monthly partial test that would do, in place of any others."""
    items = choice.cases.items.take(cases)
    for coverage in TRIED_COVERAGES[items.arrangements[0].coverage > TRIED_COVERAGES].tolist():
        tests = (PartialTest("", coverage, MONTH),)
        tested = replace(
            items, arrangements=tuple(replace(it, partial_tests=tests) for it in items.arrangements)
        )
        if (tested.bound(np.full(len(cases), run.hours)) <= allowed[cases]).all():
            return [
                message(
                    "a monthly partial test that finds {share:share} of hidden failures",
                    share=coverage,
                )
            ]
    return []


def _longest_run(planned: PlannedFunction, run: Run) -> float:
    """At which the function just meets its target; 0 if none does, and infinite if all do."""
    in_stops = [tag for tag in planned.function.tags if planned.kinds[tag].needs_stop]

    def excess(hours: float) -> float:
        settings = {
            **planned.settings,
            **dict.fromkeys(in_stops, Setting(DAY * round(hours / DAY))),
        }
        return replace(planned, settings=settings).risk() - planned.function.target * ROUNDING

    shortest, longest = (run.hours, 4 * run.hours) if excess(run.hours) <= 0 else (MONTH, run.hours)
    try:
        if excess(shortest) > 0:
            return 0.0
        if excess(longest) <= 0:
            return np.inf
        return max(float(brentq(excess, shortest, longest, xtol=DAY / 2)) - DAY, shortest)
    except InputError:  # too many tests to solve
        return np.inf if shortest == run.hours else 0.0
