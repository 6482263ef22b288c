"""What is recommended for a group. Hours, and rates per hour."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from estimation.messages import Message
from estimation.notices import Notice

Status = Literal["ok", "capped", "infeasible", "no_hidden_failures", "no_data"]
DesignVerdict = Literal["exceeded", "confirmed", "undecided"]
Source = Literal["log", "prior", "policy", "default"]
# An input of a plan, beside those of the models: the hours a year for which an asset is bypassed.
BYPASS_TIME = "bypass_time"


@dataclass(frozen=True)
class Input:
    """One parameter of the model, its one-sided bound, and where it came from."""

    value: float
    bound: float
    source: Source


@dataclass(frozen=True)
class Outcome:
    """What checking a group's assets at an interval gives. Yearly figures are for all of them."""

    interval_hours: float
    unavailability: float | None  # None only in a plan of schema 0002, as is `checks_per_year`
    bound: float
    checks_per_year: float | None
    crew_hours_per_year: float | None  # None unless the policy gives crew_hours
    cost_per_year: float | None  # None unless the policy gives a cost
    meets_target: bool


@dataclass(frozen=True)
class OwnInterval:
    """The interval of an outlier, or of an asset with its own target or interval in force.

    A plan of schema 0002 kept only the asset and its interval.
    """

    asset: str
    failures: int | None
    hidden_rate: float | None
    status: Status | None
    interval_hours: float
    limit_hours: float | None
    unavailability: float | None
    bound: float | None
    repair_first: bool  # it would need checks so often that repair is the better remedy
    is_outlier: bool = True  # it fails far more than its peers
    target: float | None = None  # None if it answers to its group's functions alone
    current_interval_hours: float | None = None
    current_bound: float | None = None  # as it is really tested


@dataclass(frozen=True)
class TagInterval:
    """The checks of an asset whose interval is set by safety functions.

    Tags with the same `tied_to` count their dates from one origin, which may be any day: each is
    checked at `offset_hours` after it, and then every `interval_hours`. Its partial tests and its
    overhaul have the same offset.
    """

    asset: str
    interval_hours: float
    functions: tuple[str, ...]
    offset_hours: float  # below the interval
    tied_to: str | None  # None if it has no redundant partner, so any dates will do
    approved_hours: float | None  # its interval in the approved plan


@dataclass(frozen=True)
class PlannedTest:
    """A partial test, made this often between the full checks."""

    name: str
    coverage: float
    interval_hours: float
    check_time: float


@dataclass(frozen=True)
class LoggedPeriod:
    """Hidden failures that came to light from one day to another, in hours of exposure."""

    start: str  # an ISO day, as is `end`
    end: str
    failures: float
    exposure_hours: float


@dataclass(frozen=True)
class Outlook:
    """The hidden rate by year, and whether the plan's horizon is taken to be like the log."""

    drift: str  # as the policy has it
    cause: str  # rise, bad_years, fall or always for a forecast; no_sign, wear_out, never, stated
    applied: bool  # the forecast sets the bound
    reason: Message
    rise_p_value: float
    bad_years_p_value: float
    fall_p_value: float
    periods: tuple[LoggedPeriod, ...]
    start: str  # of the horizon; an ISO day, as is `end`
    end: str
    share_seen: float  # of the planned rate, that a log can show


@dataclass(frozen=True)
class DesignCheck:
    """The log against the hidden rate that the design assumed."""

    rate: float
    verdict: DesignVerdict
    failures: float
    expected_failures: float
    lower: float | None  # one-sided bounds on the logged rate
    upper: float | None
    reason: Message


@dataclass(frozen=True)
class JointFailure:
    """Redundant channels that may have been failed at the same time."""

    assets: tuple[str, ...]
    found_on: date  # the first of them


@dataclass(frozen=True)
class CommonCauseEstimate:
    """The share of a channel's hidden failures that strike its partners too, as the log shows."""

    share: float
    bound: float
    single_failures: int
    joint_failures: tuple[JointFailure, ...]


@dataclass(frozen=True)
class AchievedPeriod:
    """The mean unavailability as the assets were really tested. Its parts add up to `bound`."""

    unavailability: float
    bound: float
    late_checks: int
    bypass_hours: float  # over all its assets
    from_failure_rate: float  # had every check been on time, and nothing bypassed
    from_late_checks: float
    from_bypasses: float


@dataclass(frozen=True)
class Achieved(AchievedPeriod):
    """Over the part of the window that a check log covers."""

    years: Mapping[int, AchievedPeriod]
    logged_demands: int
    assumed_demands: float  # in the same time, at the rate that the plan takes
    logged_trips: int
    assumed_trips: float


@dataclass(frozen=True)
class Run:
    """The longest time that assets must last between full tests, which need a stop."""

    begins: date  # with the last full test, or with the stop before
    stop: date  # the first day of the stop that ends it
    hours: float  # to that stop's last day
    is_repeated: bool  # the policy does not list that stop: it repeats the last gap
    lasts: bool = False  # the target holds over the whole run
    latest_stop: date | None = (
        None  # by which a stop must end to meet the target; None if any or none
    )


@dataclass(frozen=True)
class Ground:
    """One thing that a verdict rests on."""

    input: str  # a key of the policy
    value: float | str
    source: str  # log, prior, register, policy, assumed, or the `source` that the policy gives
    bound: float | None = None  # of an estimate
    holds_up_to: float | None = None  # of an assumption: the worst value that meets the target
    group: str | None = None  # in a function's basis


@dataclass(frozen=True)
class ModelResult:
    """The model of a group, its inputs, and what it gives at the planned interval."""

    name: str | None  # None, with no inputs, in a plan of which only the figures were saved
    inputs: Mapping[str, Input]
    unavailability: float
    bound: float
    bypassed: tuple[float, float] = (0.0, 0.0)  # as `Bypassed` has it; not saved


@dataclass(frozen=True)
class Staggering:
    """A voted group's channels are checked in turn, and its figures count on that."""

    turns: int
    bound_without: float  # if the channels are checked together


@dataclass(frozen=True)
class Checks:
    """A group's interval, beside the one in force, and how far it can be trusted."""

    planned: Outcome  # its yearly figures include the group's outliers and tags
    limit_hours: float | None  # None if no interval will do, or if none is too long
    tests: tuple[PlannedTest, ...]  # the most thorough first
    current: Outcome | None  # None if no interval is known to be in force
    current_source: str | None  # approved plan, policy, register or check log
    remedies: tuple[Message, ...]
    extra_service_hours: float | None  # failure-free asset-hours that would allow the next interval
    tolerated_rise: float | None  # a factor on the hidden rate
    review_after_failures: int | None  # further hidden ones, at which the plan would shorten it
    forecast: Outlook | None
    savings: tuple[Message, ...] = ()  # the checks that more evidence would save
    tested_bound: float | None = None  # of `current`, as the checks are really made; not saved
    # Needed only while the plan is made, and not saved.
    next_interval_hours: float | None = None
    staggering: Staggering | None = None


@dataclass(frozen=True)
class Recommendation:
    """What is planned for one group."""

    group: str
    status: Status
    reason: Message
    target: float
    confidence: float | None  # None if the policy plans on the estimates alone
    assets: int  # in service
    provisional: bool  # an open question touches the group
    model: ModelResult | None  # None without data
    checks: Checks | None  # None without data, or if no failure is hidden
    design: DesignCheck | None  # None unless the policy has a design_rate
    own_intervals: tuple[OwnInterval, ...]
    tag_intervals: tuple[TagInterval, ...]  # in `own_intervals` too only if they miss a target
    assumptions: tuple[Notice, ...]
    answers_to_functions: bool = False  # they set its interval, and its `target` does not apply
    common_cause: CommonCauseEstimate | None = None
    achieved: Achieved | None = None  # None without a check log
    turnaround: Run | None = None

    @property
    def interval_hours(self) -> float | None:
        return self.checks.planned.interval_hours if self.checks else None

    @property
    def tests(self) -> tuple[PlannedTest, ...]:
        return self.checks.tests if self.checks else ()

    @property
    def current(self) -> Outcome | None:
        return self.checks.current if self.checks else None

    @property
    def inputs(self) -> Mapping[str, Input]:
        return self.model.inputs if self.model else {}

    @property
    def unavailability(self) -> float | None:
        return self.model.unavailability if self.model else None

    @property
    def bound(self) -> float | None:
        return self.model.bound if self.model else None

    @property
    def is_all_tags(self) -> bool:
        """Safety functions set the interval of every asset."""
        return len(self.tag_intervals) == self.assets > 0


@dataclass(frozen=True)
class Totals:
    """A year of checks over several groups; `unavailability` is the mean over their assets."""

    checks_per_year: float
    crew_hours_per_year: float | None
    cost_per_year: float | None
    unavailability: float


@dataclass(frozen=True)
class FleetChange:
    """The whole fleet as recommended, and like for like where the current interval is known."""

    recommended: Totals | None
    compared_groups: int
    compared_current: Totals | None
    compared_recommended: Totals | None


@dataclass(frozen=True)
class FunctionTag:
    """One tag of a function. One that never fails silently has no interval."""

    asset: str
    group: str
    interval_hours: float | None
    offset_hours: float
    share: float  # of the bound on the function's unavailability


@dataclass(frozen=True)
class FunctionResult:
    """A safety function, of tags or of groups in series. The figures are None without data."""

    name: str
    groups: tuple[str, ...]
    target: float | None  # None if it has a `pfh_target`
    unavailability: float | None
    bound: float | None
    meets_target: bool
    provisional: bool = False
    # The rest is for a function of tags.
    structure: str | None = None
    reason: Message | None = None
    pfh_target: float | None = None
    pfh: float | None = None
    pfh_bound: float | None = None
    sil: int | None = None  # the band of the bound; 0 is none
    sil_basis: Literal["pfd", "pfh"] | None = None
    hardware_fault_tolerance: int | None = None
    spurious_trip_rate: float | None = None
    current_bound: float | None = None  # on what the target is set for, at the current intervals
    tags: tuple[FunctionTag, ...] = ()
    assumptions: tuple[Notice, ...] = ()
    achieved: Achieved | None = None
    turnaround: Run | None = None
    tested_bound: float | None = None  # `current_bound`, as the checks are really made; not saved

    @property
    def limit(self) -> float:
        """Its target, as an unavailability or as a PFH."""
        return self.pfh_target or self.target or 0.0


@dataclass(frozen=True)
class TrackRecord:
    """Over all groups: the years that were replayed, and those with more failures than allowed."""

    trials: int = 0
    exceeded: int = 0
