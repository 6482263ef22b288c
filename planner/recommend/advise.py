"""The recommendations for a fleet: from its evidence and a policy to each group's interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.errors import InputError
from estimation.measures.evidence import finite
from estimation.messages import Message, message, paragraph, with_nearest_name
from estimation.questions import Question, weightiest_first
from estimation.study.evidence import FleetEvidence
from planner.optimise.uncertain import HIDDEN, PARAMETERS
from planner.policy import Policy, Rules
from planner.policy.targets import target_questions, with_cautious_targets
from planner.recommend import reasons
from planner.recommend.assumptions import model_assumptions
from planner.recommend.cases import Cases, gather_cases
from planner.recommend.choice import Choice, choose_intervals
from planner.recommend.hidden_rate import Period, PlanningRate, rate_to_plan_for
from planner.recommend.outcomes import fleet_change, outcomes_at
from planner.recommend.remedies import extra_service, find_remedies
from planner.recommend.result import Advice, Input, Outcome, OwnInterval, Recommendation
from planner.recommend.sharing import share_out
from planner.recommend.verdicts import Verdicts, judge


def advise(
    evidence: FleetEvidence,
    policy: Policy,
    delay: float = 0.0,
    approved: Mapping[str, float] | None = None,
    questions: Sequence[Question] = (),
) -> Advice:
    """Recommend an interval for every group.

    The plan begins `delay` hours after the window ends; `approved` gives groups' current intervals.
    A group that one of the study's `questions` touches is provisional.
    """
    if evidence.groups_share_assets:
        raise InputError("A plan needs groups of assets; this --by column describes failures.")
    names = evidence.groups
    questions = weightiest_first([*target_questions(policy, names), *questions])
    policy = with_cautious_targets(policy)
    rules = [policy.rules(name) for name in names]
    period = Period(delay, np.full(len(names), policy.horizon))
    alone = _choose_alone(evidence, rules, period, approved or {})
    if (longer := _until_next_check(alone)) is not None:
        alone = _choose_alone(evidence, rules, longer, approved or {})
    choice, notes = share_out(alone.cases, alone.choice, policy, names)
    verdicts = judge(alone.cases, choice, policy, names)
    decision = _Decision(evidence, replace(alone, choice=choice), verdicts)
    touched = {name for question in questions for name in question.groups}
    recommendations = tuple(
        replace(decision.recommendation(group), provisional=name in touched)
        for group, name in enumerate(names)
    )
    return Advice(
        recommendations=recommendations,
        fleet=fleet_change(recommendations),
        functions=tuple(
            replace(one, provisional=not touched.isdisjoint(one.groups))
            for one in verdicts.functions
        ),
        questions=tuple(questions),
        notes=(*notes, *_unknown_groups(policy, names)),
        items=alone.cases.items,
    )


@dataclass(frozen=True, eq=False)
class _Chosen:
    """Intervals, and what they were chosen from."""

    period: Period
    hidden: PlanningRate
    cases: Cases
    choice: Choice


def _choose_alone(
    evidence: FleetEvidence, rules: Sequence[Rules], period: Period, approved: Mapping[str, float]
) -> _Chosen:
    """Each case's interval, before any budget or safety function ties them together."""
    hidden = rate_to_plan_for(evidence, rules, period)
    cases = gather_cases(evidence, rules, hidden, approved)
    return _Chosen(period, hidden, cases, choose_intervals(cases))


def _until_next_check(chosen: _Chosen) -> Period | None:
    """Ageing goes on until the next check: a longer period, if any check lies beyond this one."""
    horizon = chosen.period.horizon
    interval = chosen.choice.interval[: len(horizon)]
    is_beyond = chosen.hidden.wears_out & (interval > horizon)
    if not is_beyond.any():
        return None
    return replace(chosen.period, horizon=np.where(is_beyond, interval, horizon))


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


class _Decision:
    """The arrays over all cases, read out one group at a time."""

    def __init__(self, evidence: FleetEvidence, chosen: _Chosen, verdicts: Verdicts) -> None:
        self._evidence, self._chosen, self._verdicts = evidence, chosen, verdicts
        self._cases, self._choice = chosen.cases, chosen.choice

    def recommendation(self, group: int) -> Recommendation:
        bare = self._bare(group)
        if bare.status == "no_data":
            why = reasons.no_data(self._evidence, self._chosen.hidden, group)
            return replace(bare, reason=why)
        modelled = self._with_model(bare, group)
        if bare.status == "no_hidden_failures":
            misses = self._verdicts.bound[group] > bare.target
            return replace(modelled, reason=reasons.no_hidden_failures(bare.target, misses))
        return self._with_interval(modelled, group)

    def _bare(self, group: int) -> Recommendation:
        rules = self._cases.rules[group]
        return Recommendation(
            group=self._evidence.groups[group],
            status=self._verdicts.status[group],
            reason=paragraph([]),
            target=rules.target,
            confidence=None if isinstance(rules.confidence, str) else rules.confidence,
            assets=int(self._cases.assets[group]) + len(self._own_intervals[group]),
        )

    def _with_model(self, one: Recommendation, group: int) -> Recommendation:
        cases, chosen, own = self._cases, self._chosen, self._own_intervals[group]
        law = "wear-out" if chosen.hidden.wears_out[group] else "constant rate"
        return replace(
            one,
            unavailability=float(self._verdicts.unavailability[group]),
            bound=float(self._verdicts.bound[group]),
            model=f"{cases.rules[group].arrangement.model_name}, {law}",
            inputs={
                name: Input(
                    float(cases.items.value[row, group]),
                    float(cases.items.worst[row, group]),
                    cases.sources[row, group],
                )
                for row, name in enumerate(PARAMETERS)
            },
            own_intervals=tuple(own),
            assumptions=self._assumptions[group],
        )

    def _with_interval(self, one: Recommendation, group: int) -> Recommendation:
        cases, choice, verdicts = self._cases, self._choice, self._verdicts
        next_interval, extra_hours = (float(hours[group]) for hours in self._extra_service)
        sentences = [reasons.for_interval(cases, choice, group, one.status, verdicts.bound[group])]
        if group in self._remedies:
            sentences.append(reasons.what_would_meet_it(self._remedies[group]))
        if np.isfinite(extra_hours):
            sentences.append(reasons.more_service(extra_hours, next_interval, one.assets))
        return replace(
            one,
            reason=paragraph(sentences),
            interval_hours=float(choice.interval[group]),
            limit_hours=finite(choice.limit[group]),
            current_source=str(cases.current_source[group]) or None,
            current=self._current_outcomes[group],
            recommended=verdicts.outcomes[group],
            remedies=tuple(self._remedies.get(group, ())),
            extra_service_hours=finite(extra_hours),
        )

    @cached_property
    def _assumptions(self) -> list[tuple[Message, ...]]:
        chosen = self._chosen
        return model_assumptions(self._evidence, chosen.cases, chosen.hidden, chosen.period)

    @cached_property
    def _current_outcomes(self) -> list[Outcome | None]:
        return outcomes_at(self._cases, self._cases.current)

    @cached_property
    def _remedies(self) -> dict[int, list[Message]]:
        """For the groups that miss a target of their own."""
        misses = self._verdicts.misses_target & ~self._choice.is_shared
        groups = np.flatnonzero(misses[: len(self._evidence.groups)])
        return find_remedies(self._cases, self._choice, groups)

    @cached_property
    def _extra_service(self) -> tuple[Floats, Floats]:
        return extra_service(self._cases, self._choice, self._verdicts.misses_target)

    @cached_property
    def _own_intervals(self) -> list[list[OwnInterval]]:
        """By group."""
        outliers, verdicts = self._evidence.outliers, self._verdicts
        own: list[list[OwnInterval]] = [[] for _ in self._evidence.groups]
        for outlier, group in enumerate(outliers.group):
            case = len(own) + outlier
            own[group].append(
                OwnInterval(
                    asset=outliers.name[outlier],
                    failures=int(outliers.failures[outlier]),
                    hidden_rate=float(self._cases.items.value[HIDDEN, case]),
                    status=verdicts.status[case],
                    interval_hours=float(self._choice.interval[case]),
                    limit_hours=finite(self._choice.limit[case]),
                    unavailability=float(verdicts.unavailability[case]),
                    bound=float(verdicts.bound[case]),
                )
            )
        return own
