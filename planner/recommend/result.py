"""What is recommended for a group. Hours, and rates per hour."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from estimation.messages import Message
from estimation.notices import Notice
from planner.models.structures.function import FunctionModel
from planner.optimise.uncertain import UncertainItems

Status = Literal["ok", "capped", "infeasible", "no_hidden_failures", "no_data"]
DesignVerdict = Literal["exceeded", "confirmed", "undecided"]
Source = Literal["log", "prior", "policy", "default"]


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
    """The interval of an asset that fails far more than its peers.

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
    repair_first: bool = False  # it would need checks so often that repair is the better remedy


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
    offset_hours: float = 0.0  # below the interval
    tied_to: str | None = None  # None if it has no redundant partner, so any dates will do
    approved_hours: float | None = None  # its interval in the approved plan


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
class Recommendation:
    """One group's interval. Without hidden failures or data, the figures are None."""

    group: str
    status: Status
    reason: Message
    target: float
    confidence: float | None  # None if the policy plans on the estimates alone
    assets: int  # in service
    interval_hours: float | None = None
    limit_hours: float | None = None  # None also if no interval is too long
    unavailability: float | None = None
    bound: float | None = None
    model: str | None = None
    inputs: dict[str, Input] = field(default_factory=dict)
    current_source: str | None = None  # approved plan, policy, register or check log
    current: Outcome | None = None
    recommended: Outcome | None = None  # its yearly figures include `own_intervals`
    own_intervals: tuple[OwnInterval, ...] = ()
    remedies: tuple[Message, ...] = ()
    extra_service_hours: float | None = None  # asset-hours that would allow the next interval
    assumptions: tuple[Message, ...] = ()
    provisional: bool = False  # an open question touches the group
    tolerated_rise: float | None = None  # a factor on the hidden rate
    review_after_failures: int | None = None  # hidden ones, within a year
    forecast: Outlook | None = None
    tests: tuple[PlannedTest, ...] = ()  # the most thorough first
    design: DesignCheck | None = None
    scheduled_unavailability: float | None = None  # of the dated tasks, over the horizon
    scheduled_bound: float | None = None
    schedule_misses_target: bool = False  # though the interval meets it
    tag_intervals: tuple[TagInterval, ...] = ()  # none of these assets is in `own_intervals`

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
    assumptions: tuple[Message, ...] = ()
    # Of the dated tasks, over the horizon. The bound is on what the target is set for.
    scheduled_unavailability: float | None = None
    scheduled_bound: float | None = None
    schedule_misses_target: bool = False


@dataclass(frozen=True)
class TrackRecord:
    """Over all groups: the years that were replayed, and those with more failures than allowed."""

    trials: int = 0
    exceeded: int = 0


@dataclass(frozen=True)
class Advice:
    """The recommendations, in the order of the study's groups, and what holds for the fleet."""

    recommendations: tuple[Recommendation, ...]
    fleet: FleetChange
    functions: tuple[FunctionResult, ...]
    questions: tuple[Notice, ...]
    notes: tuple[Message, ...]
    track_record: TrackRecord
    items: UncertainItems = field(repr=False, compare=False)  # the groups first, to draw curves
    # By function of tags: its model, with the estimates at their bounds (True) or not.
    function_models: Mapping[str, Callable[[bool], FunctionModel]] = field(
        default_factory=dict, repr=False, compare=False
    )
