"""The recommendations for a fleet: from its evidence and a policy to each group's interval."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Flags
from estimation.errors import InputError
from estimation.messages import Message, message, with_nearest_name
from estimation.notices import Notice, weightiest_first
from estimation.study.evidence import FleetEvidence
from planner.policy import Policy, Rules
from planner.policy.targets import target_questions, with_cautious_targets
from planner.recommend.cases import gather_cases
from planner.recommend.choice import choose_intervals
from planner.recommend.decision import Chosen, Decision
from planner.recommend.hidden_rate import Period, rate_to_plan_for
from planner.recommend.outcomes import fleet_change
from planner.recommend.partial_tests import with_partial_tests, with_tests_in_force
from planner.recommend.result import (
    Advice,
)
from planner.recommend.tags.in_force import InForce
from planner.recommend.tags.plan import share_out_with_tags
from planner.recommend.tags.roster import resolve_tags
from planner.recommend.track_record import exceeding_question, replay_years
from planner.recommend.verdicts import judge


def advise(
    evidence: FleetEvidence,
    policy: Policy,
    delay: float = 0.0,
    approved: Mapping[str, float] | None = None,
    questions: Sequence[Notice] = (),
) -> Advice:
    """Recommend an interval for every group.

    The plan begins `delay` hours after the window ends; `approved` gives groups' current intervals.
    A group that one of the study's `questions` touches is provisional.
    """
    if evidence.groups_share_assets:
        raise InputError("A plan needs groups of assets; this --by column describes failures.")
    names = evidence.groups
    questions = [*target_questions(policy, names), *questions]
    policy = with_cautious_targets(policy)
    rules = [policy.rules(name) for name in names]
    period = Period(delay, np.full(len(names), policy.horizon))
    alone = _choose_alone(evidence, rules, period, approved or {})
    if (longer := _until_next_check(alone)) is not None:
        alone = _choose_alone(evidence, rules, longer, approved or {})
    roster = resolve_tags(evidence, policy, alone.cases, approved or {})
    tags, choice, notes = share_out_with_tags(roster, alone.cases, alone.choice, policy, names)
    verdicts = judge(alone.cases, choice, policy, names, tags.answered_to())
    decision = Decision(evidence, replace(alone, choice=choice), verdicts)
    replay = replay_years(evidence.drift, rules, _rests_on_yearly_counts(evidence, alone))
    questions += exceeding_question(replay.worst_rates(names), policy)
    touched = {name for question in questions for name in question.groups}
    recommendations = tuple(
        replace(tags.into(decision.recommendation(group), group), provisional=name in touched)
        for group, name in enumerate(names)
    )
    return Advice(
        recommendations=recommendations,
        fleet=fleet_change(recommendations),
        functions=tuple(
            replace(one, provisional=not touched.isdisjoint(one.groups))
            for one in (*verdicts.functions, *tags.beside(InForce(alone.in_force, approved or {})))
        ),
        questions=weightiest_first(questions),
        notes=(*notes, *_unknown_groups(policy, names)),
        track_record=replay.record,
        items=alone.cases.items,
        function_models={name: one.model for name, one in tags.planned.items()},
    )


def _choose_alone(
    evidence: FleetEvidence, rules: Sequence[Rules], period: Period, approved: Mapping[str, float]
) -> Chosen:
    """Each case's interval, before any budget or safety function ties them together."""
    hidden = rate_to_plan_for(evidence, rules, period)
    cases = with_partial_tests(gather_cases(evidence, rules, hidden, approved), len(rules))
    in_force = with_tests_in_force(cases, evidence.groups, approved)
    return Chosen(period, hidden, cases, in_force, choose_intervals(cases))


def _until_next_check(chosen: Chosen) -> Period | None:
    """Ageing goes on until the next check: a longer period, if any check lies beyond this one."""
    horizon = chosen.period.horizon
    interval = chosen.choice.interval[: len(horizon)]
    is_beyond = chosen.hidden.wears_out & (interval > horizon)
    if not is_beyond.any():
        return None
    return replace(chosen.period, horizon=np.where(is_beyond, interval, horizon))


def _rests_on_yearly_counts(evidence: FleetEvidence, chosen: Chosen) -> Flags:
    """By group: it is checked, and its rate comes neither from the policy nor from ages."""
    hidden, is_checked = chosen.hidden, chosen.cases.needs_checks[: len(evidence.groups)]
    return np.asarray(is_checked & ~np.isin(hidden.drift_cause, ("stated", "wear_out")))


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
