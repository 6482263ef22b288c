"""Tables and a policy in, the plan out: the one path for commands, pages and nightly runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import cached_property, partial

from estimation.history.window import When, hours_from, local_time, parse_moment
from estimation.ingest import InputReport
from estimation.study.document import study_json
from estimation.study.evidence import FleetEvidence, gather_evidence
from estimation.study.results import Study
from estimation.study.summary import summarise_study
from estimation.tables import Tables
from estimation.version import VERSION
from planner.approval_state import logged_rates, register_references
from planner.policy import Policy
from planner.recommend.advise import advise
from planner.recommend.curve import leading_curves
from planner.recommend.result import Advice, Recommendation
from planner.record import PlanRecord, Scope
from planner.schedule import Schedule, make_schedule
from planner.schedule.delivery import with_scheduled_figures
from planner.schedule.function_delivery import functions_as_scheduled


@dataclass(frozen=True, eq=False)
class Plan:
    """The estimates, each group's interval, and the tasks that follow."""

    study: Study
    evidence: FleetEvidence
    policy: Policy
    scope: Scope
    first_day: date
    advice: Advice
    delay: float = 0.0  # hours from the end of the window to the first day

    @property
    def recommendations(self) -> tuple[Recommendation, ...]:
        """In the order of `study.names`."""
        return self.advice.recommendations

    @cached_property
    def schedule(self) -> Schedule:
        """The dated tasks, the crew's load, and the work that does not fit."""
        approved = self.scope.approved_intervals
        return make_schedule(
            self.evidence,
            self.policy,
            self.recommendations,
            approved,
            self.first_day,
            self.scope.approved_from,
        )

    @cached_property
    def record(self) -> PlanRecord:
        """What is shown, exported and saved."""
        return PlanRecord(
            version=VERSION,
            policy=self.policy,
            scope=self.scope,
            study=summarise_study(self.study),
            recommendations=with_scheduled_figures(self.recommendations, self.schedule),
            fleet=self.advice.fleet,
            functions=functions_as_scheduled(self.advice, self.schedule),
            questions=self.advice.questions,
            notes=self.advice.notes,
            curves=leading_curves(self.advice),
            schedule=self.schedule,
            track_record=self.advice.track_record,
            study_document=partial(study_json, self.study),
            logged_rates=logged_rates(self.evidence),
            references=register_references(self.study.tables.assets),
        )

    def under(self, policy: Policy) -> "Plan":
        """The same estimates under another policy, which must know the same of the logs."""
        advice = advise(
            self.evidence, policy, self.delay, self.scope.approved_intervals, self.study.questions
        )
        return replace(self, policy=policy, advice=advice)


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
    evidence = gather_evidence(study)
    first_day, delay = _beginning(evidence, scope.first_day)
    advice = advise(evidence, policy, delay, scope.approved_intervals, study.questions)
    return Plan(study, evidence, policy, scope, first_day, advice, delay)


def _beginning(evidence: FleetEvidence, asked: When) -> tuple[date, float]:
    """The plan's first day, and the hours from the end of the window to its start."""
    window_ends, zone = evidence.window.end, evidence.timezone
    begins = window_ends if asked is None else parse_moment(asked, zone)
    first_day = local_time(begins, zone).date()
    midnight = parse_moment(datetime.combine(first_day, time()), zone)
    return first_day, max(float(hours_from(window_ends, midnight)), 0.0)
