"""The intervals of a whole fleet: each case alone, then those that share a target or a budget."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.messages import Message, message, with_nearest_name
from estimation.study.evidence import FleetEvidence
from planner.policy import Policy
from planner.recommend.approved import Approved
from planner.recommend.cases import gather_cases
from planner.recommend.choice import Choice, choose_intervals
from planner.recommend.hidden_rate import Period
from planner.recommend.partial_tests import with_partial_tests
from planner.recommend.tags.plan import TagPlan, share_out_with_tags
from planner.recommend.tags.roster import resolve_tags


def choose_for_fleet(
    evidence: FleetEvidence,
    policy: Policy,
    delay: float,
    approved: Approved,
    worst_common_cause: Floats,
) -> tuple[Choice, TagPlan, list[Message]]:
    """The intervals of the cases, those of functions' tags, and notes on the policy.

    The plan begins `delay` hours after the window ends.
    """

    def choose_alone(period: Period) -> Choice:
        cases = gather_cases(evidence, policy, period, approved, worst_common_cause)
        return choose_intervals(with_partial_tests(cases))

    alone = choose_alone(Period(delay, np.full(len(evidence.groups), policy.horizon)))
    if (longer := _until_next_check(alone)) is not None:
        alone = choose_alone(longer)
    roster = resolve_tags(evidence, policy, alone.cases, approved)
    tags, choice, notes = share_out_with_tags(roster, alone, policy)
    return choice, tags, [*notes, *_unknown_groups(policy, evidence.groups)]


def _until_next_check(choice: Choice) -> Period | None:
    """Ageing goes on until the next check: a longer period, if any check lies beyond this one."""
    period = choice.cases.period
    interval = choice.interval[: len(period.horizon)]
    is_beyond = choice.cases.hidden.wears_out & (interval > period.horizon)
    if not is_beyond.any():
        return None
    return replace(period, horizon=np.where(is_beyond, interval, period.horizon))


def _unknown_groups(policy: Policy, names: tuple[str, ...]) -> list[Message]:
    return [
        with_nearest_name(
            message(
                "The policy has rules for {name:quoted}, but the data has no such group.", name=name
            ),
            name,
            names,
        )
        for name in policy.groups
        if name not in names
    ]
