"""Tables and a policy in, the plan out: the one path for commands, pages and nightly runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cache, cached_property, partial

import numpy as np

from estimation.errors import InputError
from estimation.history.window import When, hours_from, local_time, parse_moment
from estimation.ingest import InputReport
from estimation.notices import Notice, weightiest_first
from estimation.notices.confirmations import unconfirmed
from estimation.study.document import study_json
from estimation.study.evidence import FleetEvidence, gather_evidence
from estimation.study.results import Study
from estimation.study.summary import summarise_study
from estimation.tables import Tables
from estimation.version import VERSION
from planner.achieved import sawtooth
from planner.achieved.groups import AsTested
from planner.achieved.results import functions_as_tested, groups_as_tested
from planner.approval_state import logged_rates, register_references
from planner.policy import Policy
from planner.policy.targets import target_questions, with_cautious_targets
from planner.recommend.basis import Bases
from planner.recommend.cases import Cases
from planner.recommend.common_cause import (
    estimate_common_causes,
    with_joint_failures,
    with_logged_shares,
)
from planner.recommend.curve import leading_curves
from planner.recommend.fleet_choice import choose_for_fleet
from planner.recommend.lasting import function_with_run, with_run
from planner.recommend.open_inputs import (
    allowed_bounds,
    on_common_cause,
    on_endless_bypasses,
    on_planned_outages,
)
from planner.recommend.outcomes import fleet_change
from planner.recommend.recommendations import recommend_groups
from planner.recommend.result import FunctionResult, Ground, Recommendation, TrackRecord
from planner.recommend.status import answers_to_functions, functions_of_groups, statuses
from planner.recommend.tags.results import PlannedFunction
from planner.recommend.track_record import exceeding_question, replay_years
from planner.recommend.turnarounds import Turnarounds, plan_turnarounds
from planner.record import Basis, PlanRecord, Scope
from planner.schedule import Schedule, make_schedule
from planner.schedule.delivery import dated_groups
from planner.schedule.function_delivery import ModelOfFunction, dated_functions
from planner.verdict import Judge


@dataclass(frozen=True, eq=False)
class Plan:
    """The estimates and the intervals. The tasks and verdicts follow when they are asked for."""

    study: Study
    evidence: FleetEvidence
    policy: Policy  # as it was given
    scope: Scope
    first_day: date
    recommendations: tuple[Recommendation, ...]  # in the order of the groups
    functions: tuple[FunctionResult, ...]
    questions: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    track_record: TrackRecord
    held_back: tuple[str, ...]  # the groups that would be lengthened, but are on trial
    applied: Policy  # with its targets read cautiously, the log's common causes and the runs
    turnarounds: Turnarounds
    bases: Bases
    planned_functions: Mapping[str, PlannedFunction]

    @property
    def cases(self) -> Cases:
        return self.bases.choice.cases

    @property
    def function_models(self) -> dict[str, ModelOfFunction]:
        return {name: planned.model for name, planned in self.planned_functions.items()}

    @cached_property
    def as_tested(self) -> AsTested:
        tags = [tag.asset for one in self.recommendations for tag in one.tag_intervals]
        evidence = with_joint_failures(self.evidence, self.bases.common_causes)
        return AsTested(evidence, self.cases, self.scope.approved, tags)

    @cached_property
    def schedule(self) -> Schedule:
        """The dated tasks, the crew's load, and the work that does not fit."""
        return make_schedule(
            self.evidence,
            self.applied,
            self.recommendations,
            self.scope.approved,
            self.first_day,
            self.turnarounds.stops,
        )

    @cached_property
    def record(self) -> PlanRecord:
        """What is shown, exported and saved, with the verdicts."""
        schedule, models = self.schedule, self.function_models
        groups = groups_as_tested(self.as_tested, self.recommendations)
        functions = functions_as_tested(self.as_tested, self.functions, models, groups)
        verdicts, function_verdicts = Judge(groups, functions, schedule).verdicts(
            dated_groups(groups, schedule),
            dated_functions(functions, models, groups, schedule),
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
            functions=tuple(
                replace(one, reason=one.reason and function_verdicts[one.name].before(one.reason))
                for one in functions
            ),
            function_verdicts=function_verdicts,
            questions=self.questions,
            notes=self.notes,
            curves=leading_curves(groups, self.cases.items),
            schedule=schedule,
            track_record=self.track_record,
            study_document=partial(study_json, self.study),
            basis=cache(self._basis),
            logged_rates=logged_rates(self.evidence),
            references=register_references(self.study.tables.assets),
        )

    def _basis(self) -> Basis:
        return Basis(
            {name: self.bases.of_group(group) for group, name in enumerate(self.evidence.groups)},
            {one.name: self.basis_of_function(one.name) for one in self.functions},
        )

    def basis_of_function(self, name: str) -> tuple[Ground, ...]:
        (function,) = (one for one in self.functions if one.name == name)
        return self.bases.of_function(function, self.planned_functions.get(name))

    def sawteeth_of_group(self, group: int) -> sawtooth.Sawteeth | None:
        return sawtooth.of_group(self.as_tested, group, self.recommendations[group])

    def sawteeth_of_function(self, name: str) -> sawtooth.Sawteeth | None:
        model = self.function_models.get(name)
        return sawtooth.of_function(self.as_tested, name, model) if model else None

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
    names, approved = evidence.groups, scope.approved
    first_day, delay = _beginning(evidence, scope.first_day)
    common_causes = estimate_common_causes(evidence, stated)
    policy, worst_shares = with_logged_shares(with_cautious_targets(stated), names, common_causes)
    turnarounds = plan_turnarounds(evidence, policy, first_day)
    policy = turnarounds.applied_to(policy)
    clustered = with_joint_failures(evidence, common_causes)
    choice, tags, notes = choose_for_fleet(clustered, policy, delay, approved, worst_shares)
    cases = choice.cases

    in_series = functions_of_groups(policy, names, *choice.figures)
    functions = (*in_series, *tags.beside(approved))
    setting_intervals = (*in_series, *tags.answered_to())
    status = statuses(choice, setting_intervals)
    is_served = answers_to_functions(choice, setting_intervals)
    allowed = allowed_bounds(choice, is_served, in_series)
    groups = recommend_groups(evidence, choice, status, approved, is_served, allowed)
    is_held_back = cases.is_on_trial & choice.is_growth_limited & (np.array(status) == "capped")

    replay = replay_years(evidence.drift, cases.group_rules, cases.rests_on_yearly_counts)
    on_inputs = [
        *on_common_cause(choice, allowed, tags.planned),
        *on_planned_outages(evidence, choice, allowed, functions),
        *on_endless_bypasses(evidence, choice),
        *turnarounds.questions,
    ]
    questions = [
        *target_questions(stated, names),
        *study.questions,
        *exceeding_question(replay.worst_rates(names), policy),
        *unconfirmed(on_inputs, policy.confirmations),
    ]
    provisional = {name for question in questions for name in question.groups}
    by_name = {
        one.group: replace(
            tags.into(one, group),
            provisional=one.group in provisional,
            common_cause=common_causes.get(one.group),
        )
        for group, one in enumerate(groups)
    }
    for name, run in turnarounds.runs.items():
        by_name[name] = with_run(by_name[name], run, choice, allowed, stated)
    functions = tuple(
        function_with_run(one, tags.planned.get(one.name), by_name) for one in functions
    )
    return Plan(
        study=study,
        evidence=evidence,
        policy=stated,
        scope=scope,
        first_day=first_day,
        recommendations=tuple(by_name.values()),
        functions=tuple(
            replace(one, provisional=not provisional.isdisjoint(one.groups)) for one in functions
        ),
        questions=weightiest_first(questions),
        notes=tuple(Notice("policy_note", note) for note in (*notes, *turnarounds.notes)),
        track_record=replay.record,
        held_back=tuple(names[group] for group in np.unique(cases.group[is_held_back])),
        applied=policy,
        turnarounds=turnarounds,
        bases=Bases(evidence, stated, choice, allowed, common_causes),
        planned_functions=tags.planned,
    )


def _beginning(evidence: FleetEvidence, asked: When) -> tuple[date, float]:
    """The plan's first day, and the hours from the end of the window to its start."""
    window_ends, zone = evidence.window.end, evidence.timezone
    begins = window_ends if asked is None else parse_moment(asked, zone)
    first_day = local_time(begins, zone).date()
    midnight = parse_moment(datetime.combine(first_day, time()), zone)
    return first_day, max(float(hours_from(window_ends, midnight)), 0.0)
