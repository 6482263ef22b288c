"""Tables and a policy in, the plan out: the one path for commands, pages and nightly runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cached_property, partial

import numpy as np

from estimation.errors import InputError
from estimation.history.window import When, hours_from, local_time, parse_moment
from estimation.ingest import InputReport
from estimation.notices import Notice, weightiest_first
from estimation.study.document import study_json
from estimation.study.evidence import FleetEvidence, gather_evidence
from estimation.study.results import Study
from estimation.study.summary import summarise_study
from estimation.tables import Tables
from estimation.version import VERSION
from planner.approval_state import logged_rates, register_references
from planner.optimise.uncertain import UncertainItems
from planner.policy import Policy
from planner.policy.targets import target_questions, with_cautious_targets
from planner.recommend.curve import leading_curves
from planner.recommend.fleet_choice import choose_for_fleet
from planner.recommend.outcomes import fleet_change
from planner.recommend.recommendations import recommend_groups
from planner.recommend.result import FunctionResult, Recommendation, TrackRecord
from planner.recommend.status import functions_of_groups, served_groups, statuses
from planner.recommend.track_record import exceeding_question, replay_years
from planner.record import PlanRecord, Scope
from planner.schedule import Schedule, make_schedule
from planner.schedule.delivery import dated_groups
from planner.schedule.function_delivery import ModelOfFunction, dated_functions
from planner.verdict import Judge


@dataclass(frozen=True, eq=False)
class Plan:
    """The estimates and the intervals. The tasks and verdicts follow when they are asked for."""

    study: Study
    evidence: FleetEvidence
    policy: Policy
    scope: Scope
    first_day: date
    recommendations: tuple[Recommendation, ...]  # in the order of the groups
    functions: tuple[FunctionResult, ...]
    questions: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    track_record: TrackRecord
    served: frozenset[str]  # the groups that have no target but their functions'
    held_back: tuple[str, ...]  # the groups that would be lengthened, but are on trial
    items: UncertainItems  # the groups' models, then the outliers'
    function_models: Mapping[str, ModelOfFunction]

    @cached_property
    def schedule(self) -> Schedule:
        """The dated tasks, the crew's load, and the work that does not fit."""
        return make_schedule(
            self.evidence, self.policy, self.recommendations, self.scope.approved, self.first_day
        )

    @cached_property
    def record(self) -> PlanRecord:
        """What is shown, exported and saved, with the verdicts."""
        groups, functions, schedule = self.recommendations, self.functions, self.schedule
        verdicts, function_verdicts = Judge(groups, functions, self.served, schedule).verdicts(
            dated_groups(groups, schedule),
            dated_functions(functions, self.function_models, groups, schedule),
        )
        return PlanRecord(
            version=VERSION,
            policy_table=self.policy.to_table(),
            scope=self.scope,
            study=summarise_study(self.study),
            recommendations=tuple(
                replace(one, reason=verdicts[one.group].before(one.reason)) for one in groups
            ),
            verdicts=verdicts,
            fleet=fleet_change(groups),
            functions=functions,
            function_verdicts=function_verdicts,
            questions=self.questions,
            notes=self.notes,
            curves=leading_curves(groups, self.items),
            schedule=schedule,
            track_record=self.track_record,
            study_document=partial(study_json, self.study),
            logged_rates=logged_rates(self.evidence),
            references=register_references(self.study.tables.assets),
        )

    def under(self, policy: Policy) -> "Plan":
        """The same estimates under another policy, which must know the same of the logs."""
        return plan_intervals(self.study, self.evidence, policy, self.scope)

    def without_trials(self) -> "Plan":
        """With the intervals that were held back lengthened all the same."""
        scope = replace(self.scope, approved=self.scope.approved.without_trials())
        return plan_intervals(self.study, self.evidence, self.policy, scope)


def study_for(
    tables: Tables, policy: Policy, scope: Scope, inputs: Sequence[InputReport] = ()
) -> Study:
    """The estimates, with what the policy knows beside the logs."""
    confidence = policy.two_sided_confidence
    return Study.of(
        tables,
        scope.start,
        scope.end,
        scope.by,
        confidence,
        policy.known,
        inputs,
        policy.statements,
    )


def make_plan(
    tables: Tables, policy: Policy, scope: Scope | None = None, inputs: Sequence[InputReport] = ()
) -> Plan:
    """Estimate, recommend and schedule. Nothing is read or written, and no clock is asked."""
    scope = scope or Scope()
    study = study_for(tables, policy, scope, inputs)
    return plan_intervals(study, gather_evidence(study), policy, scope)


def plan_intervals(study: Study, evidence: FleetEvidence, stated: Policy, scope: Scope) -> Plan:
    """Choose the intervals for the groups of `evidence`, which may be some of the study's."""
    if evidence.groups_share_assets:
        raise InputError("A plan needs groups of assets; this --by column describes failures.")
    names, policy = evidence.groups, with_cautious_targets(stated)
    first_day, delay = _beginning(evidence, scope.first_day)
    choice, tags, notes = choose_for_fleet(evidence, policy, delay, scope.approved)
    cases = choice.cases

    replay = replay_years(evidence.drift, cases.group_rules, cases.rests_on_yearly_counts)
    questions = [
        *target_questions(stated, names),
        *study.questions,
        *exceeding_question(replay.worst_rates(names), policy),
    ]
    provisional = {name for question in questions for name in question.groups}

    in_series = functions_of_groups(policy, names, *choice.figures)
    setting_intervals = (*in_series, *tags.answered_to())
    status = statuses(choice, policy, setting_intervals)
    groups = recommend_groups(evidence, choice, status, scope.approved, provisional)
    is_held_back = cases.is_on_trial & choice.is_growth_limited & (np.array(status) == "capped")
    return Plan(
        study=study,
        evidence=evidence,
        policy=stated,
        scope=scope,
        first_day=first_day,
        recommendations=tuple(tags.into(one, group) for group, one in enumerate(groups)),
        functions=tuple(
            replace(one, provisional=not provisional.isdisjoint(one.groups))
            for one in (*in_series, *tags.beside(scope.approved))
        ),
        questions=weightiest_first(questions),
        notes=tuple(Notice("policy_note", note) for note in notes),
        track_record=replay.record,
        served=frozenset(served_groups(policy, setting_intervals)),
        held_back=tuple(names[group] for group in np.flatnonzero(is_held_back)),
        items=cases.items,
        function_models={name: one.model for name, one in tags.planned.items()},
    )


def _beginning(evidence: FleetEvidence, asked: When) -> tuple[date, float]:
    """The plan's first day, and the hours from the end of the window to its start."""
    window_ends, zone = evidence.window.end, evidence.timezone
    begins = window_ends if asked is None else parse_moment(asked, zone)
    first_day = local_time(begins, zone).date()
    midnight = parse_moment(datetime.combine(first_day, time()), zone)
    return first_day, max(float(hours_from(window_ends, midnight)), 0.0)
