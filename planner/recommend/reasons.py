"""Why a recommendation is what it is."""

from collections.abc import Sequence

import numpy as np

from estimation.messages import Message, message, paragraph
from estimation.study.evidence import FleetEvidence
from estimation.units import YEAR
from planner.optimise.uncertain import PARAMETERS
from planner.policy import Rules
from planner.recommend.cases import Cases
from planner.recommend.choice import Choice
from planner.recommend.result import PlannedTest, Status


def for_interval(choice: Choice, case: int, status: Status) -> Message:
    """How far the target holds, and what else set the interval."""
    cases, bound = choice.cases, choice.bound[case]
    rules, every, misses = cases.rules[case], choice.interval[case], status == "infeasible"
    if choice.function[case] is not None:
        return _part_of_function(choice.function[case], rules, every, bound, misses)
    if np.isnan(choice.limit[case]):
        return _never_met(rules, every, bound, choice.by_budget[case])
    holds = _target_holds(cases, case, choice.limit[case])
    if choice.by_budget[case]:
        return _within_budget(holds, every, bound, misses)
    if misses:
        is_held_back = choice.is_growth_limited[case] and every < choice.limit[case]
        barrier = (
            _growth_limit(holds, cases, case)
            if is_held_back
            else message("{holds}, but the policy permits no interval that meets it.", holds=holds)
        )
        best = message(
            "The best is {every:duration}, which gives {bound:number}.", every=every, bound=bound
        )
        return paragraph([barrier, best])
    facts = {"holds": holds, "every": every}
    if choice.is_cheapest[case]:
        return message("{holds}; {every:duration} is cheapest once down time is paid for.", **facts)
    if status == "capped" and choice.is_growth_limited[case]:
        return _growth_limit(holds, cases, case)
    if status == "capped" and choice.within_margin[case] < choice.longest[case]:
        return message(
            "{holds}, but an interval is lengthened only as far as would hold at {margin:number} "
            "times the bound on the hidden rate: {every:duration}.",
            margin=cases.margin[case],
            **facts,
        )
    if status == "capped":
        return message("{holds}, but the policy permits at most {every:duration}.", **facts)
    if rules.allowed_intervals:
        return message(
            "{holds}; {every:duration} is the longest allowed interval within that.", **facts
        )
    return message("{holds}.", holds=holds)


def keep_on_trial(interval: float) -> Message:
    return message(
        "Keep {every:duration} until one round of checks has been done at that interval.",
        every=interval,
    )


def partial_test(test: PlannedTest) -> Message:
    return message(
        "That counts on the test {name:quoted} every {every:duration} between the full checks.",
        name=test.name,
        every=test.interval_hours,
    )


def repair_first(interval: float) -> Message:
    return message(
        "Repair or replace this equipment first: as it is, it would need a check every "
        "{every:duration}.",
        every=interval,
    )


def what_would_meet_it(remedies: Sequence[Message]) -> Message:
    if not remedies:
        return message("No single change to the checks or the repairs would meet it.")
    return message("Any one of these would meet it: {remedies:clauses}.", remedies=remedies)


def more_service(hours: float, interval: float, assets: int) -> Message:
    """What more evidence would buy."""
    facts = {"years": hours / YEAR, "every": interval}
    if not assets:
        return message(
            "After {years:number} more asset-years with no hidden failure, a check every "
            "{every:duration} would be enough.",
            **facts,
        )
    return message(
        "After about {wait:duration} more with no hidden failure ({years:number} "
        "asset-years), a check every {every:duration} would be enough.",
        wait=hours / assets,
        **facts,
    )


def without_interval(evidence: FleetEvidence, cases: Cases, group: int) -> Message:
    """Why a group has no interval, and what would give one."""
    if cases.is_self_revealing[group]:
        return message(
            "The policy declares that every failure shows itself, so checks would find nothing."
        )
    if np.isfinite(cases.hidden.bound[group]):
        return message(
            'No hidden failure is logged, so the estimate that confidence = "point" asks for is 0 '
            "and sets no interval. Use a confidence such as 0.9, or give a prior."
        )
    remedy = message("A prior or a hidden_rate in the policy would give an interval.")
    return paragraph([evidence.no_rate_reason[group], remedy])


def _level(rules: Rules) -> Message:
    if isinstance(rules.confidence, str):
        return message("on the estimates")
    return message("at {confidence:share} confidence", confidence=rules.confidence)


def _target_holds(cases: Cases, case: int, limit: float) -> Message:
    """A main clause, which stands alone or opens a longer sentence."""
    rules = cases.rules[case]
    facts = {"target": rules.target, "level": _level(rules)}
    if np.isfinite(limit):
        return message(
            "The target of {target:number} holds {level} up to {limit:duration}",
            limit=limit,
            **facts,
        )
    if rules.overhaul:
        return message(
            "The target of {target:number} holds {level} with the overhauls alone", **facts
        )
    demands = cases.items.worst[PARAMETERS.index("demand_rate"), case]
    if demands > 0 and rules.arrangement.credits_demands:
        return message(
            "The target of {target:number} holds {level} at any long interval, since demands "
            "expose failures soon enough",
            **facts,
        )
    return message("The target of {target:number} holds {level} at any long interval", **facts)


def _growth_limit(holds: Message, cases: Cases, case: int) -> Message:
    if cases.is_on_trial[case]:
        return paragraph([keep_on_trial(cases.current[case]), message("{holds}.", holds=holds)])
    return message(
        "{holds}, but the interval may grow only {growth:number}-fold from the current "
        "{current:duration} in one review.",
        holds=holds,
        growth=cases.rules[case].max_growth,
        current=np.nan_to_num(cases.current[case]),
    )


def _never_met(rules: Rules, every: float, bound: float, by_budget: bool) -> Message:
    facts = {"target": rules.target, "level": _level(rules), "every": every, "bound": bound}
    if by_budget:
        return message(
            "No interval meets the target of {target:number} {level}; a check every "
            "{every:duration} gives {bound:number}.",
            **facts,
        )
    return message(
        "No interval meets the target of {target:number} {level}; a check every {every:duration} "
        "gives {bound:number}, the least that the policy permits.",
        **facts,
    )


def _within_budget(holds: Message, every: float, bound: float, misses_target: bool) -> Message:
    facts = {"holds": holds, "every": every, "bound": bound}
    if misses_target:
        return message(
            "{holds}, but the best use of the budget is a check every {every:duration}, "
            "which gives {bound:number}.",
            **facts,
        )
    return message(
        "{holds}; the best use of the budget is a check every {every:duration}.",
        **facts,
    )


def _part_of_function(
    name: str, rules: Rules, every: float, bound: float, misses_target: bool
) -> Message:
    facts = {"name": name, "level": _level(rules), "every": every, "bound": bound}
    if misses_target:
        return message(
            "The target of the function {name:quoted}, or this group's own, cannot be met {level}. "
            "A check every {every:duration} gives {bound:number}.",
            **facts,
        )
    return message(
        "A check every {every:duration} is this group's part of the cheapest set of intervals that "
        "meets the target of the function {name:quoted} {level}.",
        **facts,
    )
