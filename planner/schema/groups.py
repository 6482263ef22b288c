"""A group's recommendation in format 1. Hours, and rates per hour."""

from collections.abc import Callable
from datetime import date
from typing import Any, ClassVar, Literal

from estimation.notices import Notice
from planner.recommend import result as results
from planner.schema.shape import Shape, Text, restored
from planner.verdict import Verdict

Status = Literal["ok", "capped", "infeasible", "no_hidden_failures", "no_data"]
VerdictKind = Literal["meets", "provisional", "misses", "unknown", "no_checks"]


class Input(Shape):
    """One parameter of the model, and its one-sided bound."""

    result = results.Input
    value: float
    bound: float
    source: Literal["log", "prior", "policy", "default"]


class Outcome(Shape):
    """What an interval gives, and what it takes in a year for all of a group's assets."""

    result = results.Outcome
    interval_hours: float
    unavailability: float | None
    bound: float
    checks_per_year: float | None
    crew_hours_per_year: float | None
    cost_per_year: float | None
    meets_target: bool


class OwnInterval(Shape):
    """An outlier, or an asset with its own target or interval in force."""

    result = results.OwnInterval
    asset: str
    failures: int | None
    hidden_rate: float | None
    status: Status | None
    interval_hours: float
    limit_hours: float | None
    unavailability: float | None
    bound: float | None
    repair_first: bool
    is_outlier: bool = True
    """It fails far more than its peers."""
    target: float | None = None
    current_interval_hours: float | None = None
    current_bound: float | None = None
    """As it is really tested."""


class TagInterval(Shape):
    """An asset whose interval is set by safety functions."""

    result = results.TagInterval
    asset: str
    interval_hours: float
    functions: tuple[str, ...]
    offset_hours: float
    tied_to: str | None
    approved_hours: float | None


class PartialTest(Shape):
    result = results.PlannedTest
    name: str
    coverage: float
    interval_hours: float
    check_time: float


class LoggedPeriod(Shape):
    result = results.LoggedPeriod
    start: str
    end: str
    failures: float
    exposure_hours: float


class Forecast(Shape):
    """The hidden rate by year, and whether a forecast sets the bound."""

    result = results.Outlook
    drift: str
    cause: str
    applied: bool
    reason: Text
    rise_p_value: float
    bad_years_p_value: float
    fall_p_value: float
    periods: tuple[LoggedPeriod, ...]
    start: str
    end: str
    share_seen: float


class DesignCheck(Shape):
    """The log against the policy's design_rate."""

    result = results.DesignCheck
    rate: float
    verdict: Literal["exceeded", "confirmed", "undecided"]
    failures: float
    expected_failures: float
    lower: float | None
    upper: float | None
    reason: Text


class JointFailure(Shape):
    result = results.JointFailure
    assets: tuple[str, ...]
    found_on: date


class CommonCause(Shape):
    """The share of hidden failures that strike redundant channels together, as the log shows."""

    result = results.CommonCauseEstimate
    share: float
    bound: float
    single_failures: int
    joint_failures: tuple[JointFailure, ...]


class AchievedPeriod(Shape):
    """The mean unavailability as the assets were really tested. The parts add up to the bound."""

    result: ClassVar[Callable[..., Any]] = results.AchievedPeriod
    unavailability: float
    bound: float
    late_checks: int
    bypass_hours: float
    """Over all its assets."""
    from_failure_rate: float
    from_late_checks: float
    from_bypasses: float


class Achieved(AchievedPeriod):
    """Over the part of the window that a check log covers."""

    result = results.Achieved
    years: dict[int, AchievedPeriod]
    logged_demands: int
    assumed_demands: float
    logged_trips: int
    assumed_trips: float


class Run(Shape):
    """The longest time between full tests that need a turnaround."""

    result = results.Run
    begins: date
    stop: date
    """The first day of the stop that ends it."""
    hours: float
    is_repeated: bool
    """The policy does not list that stop: it repeats the last gap."""
    lasts: bool
    latest_stop: date | None
    """By which a stop must end to meet the target. Null if no day is too late, or none will do."""


class Ground(Shape):
    """One thing that a verdict rests on."""

    result = results.Ground
    input: str
    value: float | str
    source: str
    """log, prior, register, policy, default, assumed, or the source that the policy gives."""
    bound: float | None = None
    holds_up_to: float | None = None
    """Of an assumed input: the worst value at which the target is met. Null if it is missed."""
    group: str | None = None
    """In the basis of a function."""


class Judged(Shape):
    """The keys that groups and functions share."""

    verdict: VerdictKind | None = None
    meets_from: date | None = None
    """For the verdict `meets`: the day by which catching up is over."""
    provisional: bool
    """An open question touches it."""
    scheduled_unavailability: float | None
    """Of the dated tasks, over the horizon."""
    scheduled_bound: float | None
    schedule_misses_target: bool
    """The mean over the horizon, catching up included, is above the target."""
    achieved: Achieved | None = None
    turnaround: Run | None = None
    basis: tuple[Ground, ...] = ()

    @staticmethod
    def keys_of(verdict: Verdict) -> dict[str, Any]:
        dated = verdict.dated
        return {
            "verdict": verdict.kind,
            "meets_from": verdict.meets_from,
            "scheduled_unavailability": dated and dated.unavailability,
            "scheduled_bound": dated and dated.bound,
            "schedule_misses_target": bool(dated and dated.exceeds_target),
        }


class Recommendation(Judged):
    """Without hidden failures or without data, the figures of an interval are null."""

    status: Status
    reason: Text
    target: float
    confidence: float | None
    """Null if the policy plans on the estimates alone."""
    assets: int
    """In service."""
    interval_hours: float | None
    """The interval to use."""
    limit_hours: float | None
    """The longest interval that meets the target."""
    unavailability: float | None
    """At interval_hours, with the estimates."""
    bound: float | None
    """One-sided, at the confidence."""
    model: str | None
    inputs: dict[str, Input]
    current_source: str | None
    current: Outcome | None
    recommended: Outcome | None
    own_intervals: tuple[OwnInterval, ...]
    remedies: tuple[Text, ...]
    extra_service_hours: float | None
    tolerated_rise: float | None
    """The factor on the hidden rate that just meets the target."""
    review_after_failures: int | None
    """The further hidden failures at which the plan would shorten the interval."""
    forecast: Forecast | None
    tests: tuple[PartialTest, ...]
    design: DesignCheck | None
    tag_intervals: tuple[TagInterval, ...]
    answers_to_functions: bool = False
    """Safety functions set its interval, and its target does not apply."""
    common_cause: CommonCause | None = None
    savings: tuple[Text, ...] = ()
    """The checks that borrowing, a prior or a longer log would save."""

    @staticmethod
    def keys_of_group(one: results.Recommendation, verdict: Verdict) -> dict[str, Any]:
        checks = one.checks
        return Judged.keys_of(verdict) | {
            "provisional": one.provisional,
            "status": one.status,
            "reason": one.reason,
            "target": one.target,
            "confidence": one.confidence,
            "assets": one.assets,
            "interval_hours": one.interval_hours,
            "limit_hours": checks and checks.limit_hours,
            "unavailability": one.unavailability,
            "bound": one.bound,
            "model": one.model and one.model.name,
            "inputs": one.inputs,
            "current_source": checks and checks.current_source,
            "current": one.current,
            "recommended": checks and checks.planned,
            "own_intervals": one.own_intervals,
            "remedies": checks.remedies if checks else (),
            "savings": checks.savings if checks else (),
            "extra_service_hours": checks and checks.extra_service_hours,
            "tolerated_rise": checks and checks.tolerated_rise,
            "review_after_failures": checks and checks.review_after_failures,
            "forecast": checks and checks.forecast,
            "tests": one.tests,
            "design": one.design,
            "tag_intervals": one.tag_intervals,
            "answers_to_functions": one.answers_to_functions,
            "common_cause": one.common_cause,
            "achieved": one.achieved,
            "turnaround": one.turnaround,
        }

    def as_result(self, group: str, assumptions: tuple[Notice, ...]) -> results.Recommendation:
        model = checks = None
        if self.unavailability is not None and self.bound is not None:
            inputs = restored(self.inputs)
            model = results.ModelResult(self.model, inputs, self.unavailability, self.bound)
        if self.recommended:
            checks = results.Checks(
                planned=restored(self.recommended),
                limit_hours=self.limit_hours,
                tests=restored(self.tests),
                current=restored(self.current),
                current_source=self.current_source,
                remedies=self.remedies,
                savings=self.savings,
                extra_service_hours=self.extra_service_hours,
                tolerated_rise=self.tolerated_rise,
                review_after_failures=self.review_after_failures,
                forecast=restored(self.forecast),
            )
        return results.Recommendation(
            group=group,
            status=self.status,
            reason=self.reason,
            target=self.target,
            confidence=self.confidence,
            assets=self.assets,
            provisional=self.provisional,
            model=model,
            checks=checks,
            design=restored(self.design),
            own_intervals=restored(self.own_intervals),
            tag_intervals=restored(self.tag_intervals),
            assumptions=assumptions,
            answers_to_functions=self.answers_to_functions,
            common_cause=restored(self.common_cause),
            achieved=restored(self.achieved),
            turnaround=restored(self.turnaround),
        )
