"""Tables and a policy in, the plan out: the one path for commands, pages and nightly runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property

from estimation.history.window import When, hours_from, local_time, parse_moment
from estimation.ingest import InputReport
from estimation.study.results import Study
from estimation.tables import Tables
from planner.policy import Policy
from planner.recommend.advise import advise
from planner.recommend.result import Advice, Recommendation
from planner.schedule import Schedule, make_schedule


@dataclass(frozen=True)
class Scope:
    """Which records a plan is made from, and when it begins."""

    start: When = None  # of the window; None is the log's first moment
    end: When = None
    by: str = "group"
    first_day: When = None  # of the plan; None is the day on which the window ends
    approved_intervals: Mapping[str, float] = field(default_factory=dict)  # hours, by group
    imports: tuple[int, ...] | None = None  # of a store; None for files, or for all in force


@dataclass(frozen=True, eq=False)
class Plan:
    """The estimates, each group's interval, and the tasks that follow."""

    study: Study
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
    def assumptions(self) -> list[tuple[str, ...]]:
        """For each group: those of its estimates, then those of its recommendation."""
        pairs = zip(self.study.assumptions, self.recommendations, strict=True)
        return [estimated + one.assumptions for estimated, one in pairs]

    @cached_property
    def schedule(self) -> Schedule:
        """The dated tasks, the crew's load, and the work that does not fit."""
        approved = self.scope.approved_intervals
        return make_schedule(
            self.study, self.policy, self.recommendations, approved, self.first_day
        )


def study_for(
    tables: Tables, policy: Policy, scope: Scope, inputs: Sequence[InputReport] = ()
) -> Study:
    """The estimates, with what the policy knows beside the logs."""
    confidence = policy.two_sided_confidence
    return Study.of(tables, scope.start, scope.end, scope.by, confidence, policy.known, inputs)


def make_plan(
    tables: Tables, policy: Policy, scope: Scope | None = None, inputs: Sequence[InputReport] = ()
) -> Plan:
    """Estimate, recommend and schedule. Nothing is read or written, and no clock is asked."""
    scope = scope or Scope()
    study = study_for(tables, policy, scope, inputs)
    begins = (
        study.window.end
        if scope.first_day is None
        else parse_moment(scope.first_day, tables.timezone)
    )
    first_day = local_time(begins, tables.timezone).date()
    midnight = parse_moment(datetime.combine(first_day, time()), tables.timezone)
    delay = max(float(hours_from(study.window.end, midnight)), 0.0)
    return Plan(
        study,
        policy,
        scope,
        first_day,
        advise(study.analysis, policy, delay, scope.approved_intervals),
        delay,
    )
