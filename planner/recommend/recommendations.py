"""The chosen intervals, read out as one recommendation for each group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.measures.evidence import finite
from estimation.messages import Message, paragraph
from estimation.notices import Notice
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY, YEAR
from planner.optimise.uncertain import HIDDEN, PARAMETERS
from planner.recommend import reasons
from planner.recommend.approved import Approved
from planner.recommend.assumptions import model_assumptions
from planner.recommend.choice import Choice
from planner.recommend.design import design_checks
from planner.recommend.outcomes import outcomes_at
from planner.recommend.outlook import outlooks
from planner.recommend.partial_tests import planned_tests, with_tests_in_force
from planner.recommend.remedies import extra_service, find_remedies
from planner.recommend.result import (
    BYPASS_TIME,
    Checks,
    Input,
    ModelResult,
    Outcome,
    OwnInterval,
    Recommendation,
    Staggering,
    Status,
)
from planner.recommend.savings import find_savings
from planner.recommend.tolerance import failures_until_review, tolerated_rises

# Checks that must come this often are no way to keep equipment working.
REPAIR_FIRST = 5 * DAY
# With fewer hidden failures, a short interval comes of too little data, not of bad equipment.
FEWEST_FAILURES = 3


def recommend_groups(
    evidence: FleetEvidence,
    choice: Choice,
    status: Sequence[Status],
    approved: Approved,
    is_served: Flags,
    allowed: Floats,
) -> list[Recommendation]:
    """In the order of the groups. `is_served` and `allowed` are as in `allowed_bounds`."""
    cases = choice.cases
    is_infeasible = np.array(status) == "infeasible"
    current = outcomes_at(with_tests_in_force(cases, approved), cases.current)
    own_intervals = _own_intervals(evidence, choice, status, current, is_served)
    all_checks = _checks_by_group(evidence, choice, is_infeasible, current, allowed)
    in_service = evidence.assets_in_service
    all_assumptions = model_assumptions(evidence, cases, cases.hidden, cases.period)
    designs = design_checks(evidence, cases.group_rules, cases.hidden)

    def recommendation(group: int) -> Recommendation:
        name, rules, checks = cases.names[group], cases.rules[group], all_checks.get(group)
        has_data, assumptions = status[group] != "no_data", list(all_assumptions[group])
        assets = int(in_service[group])
        if checks is None:
            reason = reasons.without_interval(evidence, cases, group)
        else:
            reason = _reason(evidence, choice, group, status[group], checks, assets)
            if checks.forecast and not checks.forecast.applied:
                assumptions.append(checks.forecast.reason)
        return Recommendation(
            group=name,
            status=status[group],
            reason=reason,
            target=rules.target,
            confidence=None if isinstance(rules.confidence, str) else rules.confidence,
            assets=assets,
            provisional=False,
            model=_model_result(choice, group) if has_data else None,
            checks=checks,
            design=designs[group],
            own_intervals=tuple(own_intervals[group]) if has_data else (),
            tag_intervals=(),
            assumptions=tuple(Notice("assumption", text) for text in assumptions if has_data),
            answers_to_functions=bool(is_served[group]),
        )

    return [recommendation(group) for group in range(len(cases.names))]


def _model_result(choice: Choice, group: int) -> ModelResult:
    cases, items = choice.cases, choice.cases.items
    law = "wear-out" if cases.hidden.wears_out[group] else "constant rate"
    unavailability, bound = choice.figures
    hours = float(YEAR * cases.bypass_share[group])
    is_stated = cases.rules[group].bypass_time is not None
    bypass = {BYPASS_TIME: Input(hours, hours, "policy" if is_stated else "log")} if hours else {}
    return ModelResult(
        name=f"{items.arrangements[group].model_name}, {law}",
        inputs={
            name: Input(
                float(items.value[row, group]),
                float(items.worst[row, group]),
                cases.sources[row, group],
            )
            for row, name in enumerate(PARAMETERS)
        }
        | bypass,
        unavailability=float(unavailability[group]),
        bound=float(bound[group]),
        bypassed=(float(items.bypassed.defeated[group]), float(items.bypassed.degraded[group])),
    )


def _checks_by_group(
    evidence: FleetEvidence,
    choice: Choice,
    is_infeasible: Flags,
    current: Sequence[Outcome | None],
    allowed: Floats,
) -> dict[int, Checks]:
    """For the groups that need checks. Each figure is worked out for all of them at once."""
    cases, groups = choice.cases, len(choice.cases.names)
    planned = outcomes_at(cases, choice.interval)
    longest = np.zeros(groups)
    np.maximum.at(longest, cases.group, choice.interval)
    forecasts = outlooks(evidence, cases.group_rules, cases.hidden, cases.period)
    rises, savings = tolerated_rises(choice, is_infeasible), find_savings(evidence, choice)
    # A group of tags has no target of its own, so any rise in its bound may move them.
    review = failures_until_review(
        evidence, choice, np.where(np.isinf(allowed), choice.bound, allowed)
    )
    next_interval, extra_hours = extra_service(cases, choice, is_infeasible)
    misses_own_target = np.flatnonzero((is_infeasible & ~choice.is_shared)[:groups])
    remedies = find_remedies(cases, choice, misses_own_target)
    return {
        group: Checks(
            planned=outcome,
            limit_hours=finite(choice.limit[group]),
            tests=planned_tests(cases, group, longest[group]),
            current=current[group],
            current_source=str(cases.current_source[group]) or None,
            remedies=tuple(remedies.get(group, ())),
            extra_service_hours=finite(extra_hours[group]),
            tolerated_rise=finite(rises[group]),
            review_after_failures=int(review[group]) if review[group] > 0 else None,
            savings=savings.get(group, ()),
            forecast=forecasts[group],
            next_interval_hours=finite(next_interval[group]),
            staggering=_staggering(choice, group),
        )
        for group, outcome in enumerate(planned[:groups])
        if outcome
    }


def _staggering(choice: Choice, group: int) -> Staggering | None:
    arrangement = choice.cases.items.arrangements[group]
    if not arrangement.staggered:
        return None
    item = choice.cases.items.take(np.array([group]))
    together = replace(item, arrangements=(replace(arrangement, staggered=False),))
    return Staggering(arrangement.slots, float(together.bound(choice.interval[[group]])[0]))


def _reason(
    evidence: FleetEvidence, choice: Choice, group: int, status: Status, checks: Checks, assets: int
) -> Message:
    sentences = [reasons.for_interval(choice, group, status)]
    if choice.interval[group] <= REPAIR_FIRST and _often_fails_unseen(evidence, choice, group):
        sentences.insert(0, reasons.repair_first(choice.interval[group]))
    if status == "infeasible" and not choice.is_shared[group]:
        sentences.append(reasons.what_would_meet_it(checks.remedies))
    if checks.extra_service_hours is not None and checks.next_interval_hours:
        sentences.append(
            reasons.more_service(checks.extra_service_hours, checks.next_interval_hours, assets)
        )
    sentences += map(reasons.partial_test, checks.tests)
    if checks.forecast and checks.forecast.applied:
        sentences.append(checks.forecast.reason)
    return paragraph(sentences)


def _often_fails_unseen(evidence: FleetEvidence, choice: Choice, group: int) -> bool:
    """As the log or the policy says, and not only as the cautious reading assumes."""
    is_stated = "hidden_share" in choice.cases.rules[group].model_fields_set
    count = evidence.hidden_rate.count if is_stated else evidence.failures.shown_hidden
    return bool(count[group] >= FEWEST_FAILURES)


def _own_intervals(
    evidence: FleetEvidence,
    choice: Choice,
    status: Sequence[Status],
    current: Sequence[Outcome | None],
    is_served: Flags,
) -> list[list[OwnInterval]]:
    """By group: the assets that are not in its main case."""
    cases, register, (unavailability, bound) = choice.cases, evidence.register, choice.figures
    own: list[list[OwnInterval]] = [[] for _ in evidence.groups]
    for asset in np.flatnonzero(cases.of_asset >= len(own)):
        case = int(cases.of_asset[asset])
        is_outlier, now = bool(cases.is_outlier[case]), current[case]
        own[cases.group[case]].append(
            OwnInterval(
                asset=register.name[asset],
                failures=int(register.failures[asset]),
                hidden_rate=float(cases.items.value[HIDDEN, case]),
                status=status[case],
                interval_hours=float(choice.interval[case]),
                limit_hours=finite(choice.limit[case]),
                unavailability=float(unavailability[case]),
                bound=float(bound[case]),
                repair_first=is_outlier and bool(choice.interval[case] <= REPAIR_FIRST),
                is_outlier=is_outlier,
                target=None if is_served[case] else cases.rules[case].target,
                current_interval_hours=finite(cases.current[case]),
                current_bound=now.bound if now else None,
            )
        )
    return own
