"""The arrays over all cases, read out as one recommendation for each group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.measures.evidence import finite
from estimation.messages import Message, paragraph
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY
from planner.optimise.uncertain import HIDDEN, PARAMETERS
from planner.policy import Rules
from planner.recommend import reasons
from planner.recommend.assumptions import model_assumptions
from planner.recommend.cases import Cases
from planner.recommend.choice import Choice
from planner.recommend.design import design_checks
from planner.recommend.hidden_rate import Period, PlanningRate
from planner.recommend.outcomes import outcomes_at
from planner.recommend.outlook import outlooks
from planner.recommend.partial_tests import planned_tests
from planner.recommend.remedies import extra_service, find_remedies
from planner.recommend.result import (
    DesignCheck,
    Input,
    Outcome,
    Outlook,
    OwnInterval,
    Recommendation,
)
from planner.recommend.tolerance import Tolerance, find_tolerance
from planner.recommend.verdicts import Verdicts

# Checks that must come this often are no way to keep equipment working.
REPAIR_FIRST = 5 * DAY
# With fewer hidden failures, a short interval comes of too little data, not of bad equipment.
FEWEST_FAILURES = 3


@dataclass(frozen=True, eq=False)
class Chosen:
    """Intervals, and what they were chosen from."""

    period: Period
    hidden: PlanningRate
    cases: Cases
    in_force: Cases  # with the partial tests that are made now
    choice: Choice


class Decision:
    """The arrays over all cases, read out one group at a time."""

    def __init__(self, evidence: FleetEvidence, chosen: Chosen, verdicts: Verdicts) -> None:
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
            design=self._design_checks[group],
        )

    def _with_model(self, one: Recommendation, group: int) -> Recommendation:
        cases, chosen, own = self._cases, self._chosen, self._own_intervals[group]
        law = "wear-out" if chosen.hidden.wears_out[group] else "constant rate"
        return replace(
            one,
            unavailability=float(self._verdicts.unavailability[group]),
            bound=float(self._verdicts.bound[group]),
            model=f"{cases.items.arrangements[group].model_name}, {law}",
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
        tests = planned_tests(cases, group, choice.interval[group])
        sentences += map(reasons.partial_test, tests)
        outlook = self._outlooks[group]
        if outlook.applied:
            sentences.append(outlook.reason)
        if choice.interval[group] <= REPAIR_FIRST and self._often_fails_unseen(group):
            sentences.insert(0, reasons.repair_first(choice.interval[group]))
        return replace(
            one,
            reason=paragraph(sentences),
            assumptions=one.assumptions if outlook.applied else (*one.assumptions, outlook.reason),
            tolerated_rise=finite(self._tolerance.rise[group]),
            review_after_failures=int(self._tolerance.review_count[group]),
            forecast=outlook,
            tests=tests,
            interval_hours=float(choice.interval[group]),
            limit_hours=finite(choice.limit[group]),
            current_source=str(cases.current_source[group]) or None,
            current=self._current_outcomes[group],
            recommended=verdicts.outcomes[group],
            remedies=tuple(self._remedies.get(group, ())),
            extra_service_hours=finite(extra_hours),
        )

    def _often_fails_unseen(self, group: int) -> bool:
        """As the log or the policy says, and not only as the cautious reading assumes."""
        is_stated = "hidden_share" in self._cases.rules[group].model_fields_set
        count = (
            self._evidence.hidden_rate.count if is_stated else self._evidence.failures.shown_hidden
        )
        return bool(count[group] >= FEWEST_FAILURES)

    @cached_property
    def _assumptions(self) -> list[tuple[Message, ...]]:
        chosen = self._chosen
        return model_assumptions(self._evidence, chosen.cases, chosen.hidden, chosen.period)

    @cached_property
    def _group_rules(self) -> Sequence[Rules]:
        return self._cases.rules[: len(self._evidence.groups)]

    @cached_property
    def _outlooks(self) -> list[Outlook]:
        return outlooks(self._evidence, self._group_rules, self._chosen.hidden, self._chosen.period)

    @cached_property
    def _design_checks(self) -> list[DesignCheck | None]:
        return design_checks(self._evidence, self._group_rules, self._chosen.hidden)

    @cached_property
    def _tolerance(self) -> Tolerance:
        assets, seen = self._evidence.assets_in_service, self._chosen.hidden.share_seen
        return find_tolerance(self._cases, self._choice, self._verdicts, assets, seen)

    @cached_property
    def _current_outcomes(self) -> list[Outcome | None]:
        return outcomes_at(self._chosen.in_force, self._cases.current)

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
                    repair_first=bool(self._choice.interval[case] <= REPAIR_FIRST),
                )
            )
        return own
