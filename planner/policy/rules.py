"""The targets and limits of one group, validated. Durations are in hours and rates per hour."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    WrapValidator,
    create_model,
    model_validator,
)

from estimation.errors import InputError
from estimation.history.kinds_of_test import BUILT_IN, CHECK, OVERHAUL, kind_named
from estimation.measures.prior import JEFFREYS_WEIGHT, weight_of_error_factor
from estimation.messages import message
from estimation.study.families import EVERY_GROUP
from estimation.units import YEAR, is_calendar_span
from planner.models.demand_credit import DEFAULT_FOR_GROUPS, DEFAULT_FOR_TAGS, DemandCredit
from planner.models.item.inputs import INPUTS, Unit
from planner.models.voted.arrangement import COMMON_CAUSES, Arrangement, CommonCause
from planner.policy.tables import StrictTable
from planner.policy.values import Amount, Chance, Duration, Interval, Number, Part, PerHour, Target


def _confidence(value: object) -> object:
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    if value != "point" and not (isinstance(value, float) and 0.5 <= value < 1):
        raise ValueError(
            message(
                '{value} is neither "point" nor a number from 0.5 to below 1.', value=repr(value)
            )
        )
    return value


def _growth(value: object) -> object:
    return float("inf") if value is False or value == "unlimited" else value


class Prior(StrictTable):
    """A handbook's mean hidden rate, worth `weight` failures or uncertain by an `error_factor`."""

    rate: Annotated[PerHour, Field(gt=0)]
    weight: Annotated[Number, Field(ge=0.02)] | None = None
    error_factor: Annotated[Number, Field(ge=1.01, le=1e4)] | None = None
    source: str | None = None

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        if (self.weight is None) == (self.error_factor is None):
            raise ValueError(message("A prior needs either weight or error_factor."))
        return self

    @property
    def failures(self) -> float:
        return self.weight or weight_of_error_factor(self.error_factor or 0)


class KindOfTest(StrictTable):
    """`[tests.NAME]`. With intervals it is planned; without, it says what logged ones found."""

    coverage: Part = 1.0  # share of the hidden failures that it finds
    allowed_intervals: tuple[Interval, ...] = ()
    current_interval: Interval | None = None
    check_time: Duration = 0.0
    check_cost: Amount | None = None
    crew_hours: Duration | None = None
    only_in_turnaround: bool = False
    source: str | None = None

    @property
    def intervals(self) -> tuple[float, ...]:
        """To choose from."""
        return self.allowed_intervals or ((self.current_interval,) if self.current_interval else ())


def _prior(value: object, _: object) -> object:
    if not isinstance(value, str):
        return value if value is None else Prior.model_validate(value)
    if value.strip().casefold().rstrip("'") != "jeffreys":
        raise ValueError(
            message('{value} is neither "jeffreys" nor a table with a rate.', value=repr(value))
        )
    return "jeffreys"


def _calendar_texts(value: object) -> Iterator[str]:
    if isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _calendar_texts(inner)
    elif isinstance(value, str) and is_calendar_span(value):
        yield value


def _column(value: object) -> object:
    """`true` relates all groups, and `false` none."""
    return {True: EVERY_GROUP, False: ""}[value] if isinstance(value, bool) else value


if TYPE_CHECKING:

    class _StatedInputs(StrictTable):
        """The type checker needs those of `INPUTS` that code reads by name."""

        hidden_rate: float | None = None
        demand_rate: float | None = None
        miss: float | None = None
        check_time: float | None = None

else:
    _TYPES = {Unit.RATE: PerHour, Unit.DURATION: Duration, Unit.PROBABILITY: Chance}
    _StatedInputs = create_model(
        "_StatedInputs",
        __base__=StrictTable,
        **{name: (_TYPES[declared.unit] | None, None) for name, declared in INPUTS.items()},
    )


class Rules(_StatedInputs):
    """What holds for one group. Each of `INPUTS` is a key too, and None leaves it to the log."""

    target: Target = 1e-3
    confidence: Annotated[float | Literal["point"], BeforeValidator(_confidence)] = 0.9
    allowed_intervals: tuple[Interval, ...] = ()
    min_interval: Interval | None = None
    max_interval: Interval | None = None
    current_interval: Interval | None = None
    max_growth: Annotated[float, BeforeValidator(_growth), Field(ge=1)] = 2.0
    margin: Annotated[Number, Field(ge=1, le=100)] | None = None  # None: by the interval in force
    hidden_share: Part = 1.0
    prior: Annotated[Prior | Literal["jeffreys"] | None, WrapValidator(_prior)] = None
    borrow: Annotated[str | None, BeforeValidator(_column)] = None
    design_rate: Annotated[PerHour, Field(gt=0)] | None = None
    drift: Literal["tested", "always", "never"] = "tested"
    voting: str = "1oo1"
    common_cause: Part = 0.0
    detected_common_cause: Part | None = None
    safe_common_cause: Part | None = None
    coverage: Part = 1.0
    overhaul: Interval | None = None
    unlogged: tuple[Literal["checks", "overhauls"], ...] = ()  # made, although the log lacks them
    bypass_time: Annotated[Duration, Field(le=YEAR)] | None = None  # a year; None is the log's
    planned_is_bypass: bool = False
    only_in_turnaround: bool = False  # its full check, and so its overhaul
    alike_in_vote: bool = False  # its tags in one vote of a function get one interval
    staggered: bool = False
    clock: Literal["restart", "calendar"] | None = None
    demand_credit: DemandCredit = DEFAULT_FOR_GROUPS
    check_cost: Amount | None = None  # money for one check
    downtime_cost: PerHour | None = None  # money for each hour that an asset is down
    repair_cost: Amount | None = None  # money for one restoration
    crew_hours: Duration | None = None  # work for one check
    weight: Amount = 1.0  # of one asset's unavailability, when a budget is shared out
    source: str | None = None  # where the figures that this table states come from
    tests: dict[str, KindOfTest] = Field(default_factory=dict)
    calendar_intervals: tuple[Interval, ...] = ()  # those that count in calendar months

    @model_validator(mode="before")
    @classmethod
    def _noting_calendar_intervals(cls, table: Any) -> Any:
        """Hours cannot say that they were written as "6 calendar years"."""
        if not isinstance(table, dict):
            return table
        own = {key: it for key, it in table.items() if key in cls.model_fields and key != "groups"}
        if written := list(_calendar_texts(own)):
            return table | {"calendar_intervals": [*table.get("calendar_intervals", ()), *written]}
        return table

    @property
    def partial_tests(self) -> dict[str, KindOfTest]:
        """Those that are planned between the full checks, the most thorough first."""
        planned = [(name, kind) for name, kind in self.tests.items() if kind.intervals]
        return dict(sorted(planned, key=lambda pair: -pair[1].coverage))

    def needs_stop(self, test: str) -> bool:
        """For the full check, the overhaul, or a partial test by its name."""
        kind = kind_named(test)
        is_stated = any(
            it.only_in_turnaround and kind_named(name) == kind for name, it in self.tests.items()
        )
        return (
            is_stated
            or (kind in (CHECK, OVERHAUL) and self.only_in_turnaround)
            or (kind == OVERHAUL and self.needs_stop(CHECK))
        )

    @property
    def waits_for_stops(self) -> bool:
        return self.only_in_turnaround or any(it.only_in_turnaround for it in self.tests.values())

    @property
    def arrangement(self) -> Arrangement:
        """Without a voting, a common cause is for the group's tags in safety functions."""
        is_voted = self.voting.strip().lower() != "1oo1"
        shares = {key: getattr(self, key) for key in COMMON_CAUSES if is_voted}
        return Arrangement(
            self.voting,
            coverage=self.coverage,
            overhaul=self.overhaul,
            staggered=self.staggered,
            clock=self.clock,
            demand_credit=self.demand_credit,
            **shares,
        )

    @property
    def demand_credit_of_tags(self) -> DemandCredit:
        """The model of a function cannot credit redundant tags, so they get the cautious figure."""
        return DEFAULT_FOR_TAGS if self.demand_credit == "all" else self.demand_credit

    @property
    def common_shares(self) -> CommonCause:
        return CommonCause.stated(*(getattr(self, key) for key in COMMON_CAUSES))

    @property
    def prior_rate_and_weight(self) -> tuple[float | None, float | None]:
        if isinstance(self.prior, Prior):
            return self.prior.rate, self.prior.failures
        return (float("inf"), JEFFREYS_WEIGHT) if self.prior else (None, None)

    @property
    def shortest(self) -> float:
        """The shortest interval that may be recommended."""
        return self.min_interval or min(1.0, self.longest, *self.allowed_intervals)

    @property
    def longest(self) -> float:
        """The longest interval that may be recommended; ten years unless the policy says more."""
        stated = self.max_interval or max(
            10 * YEAR, self.min_interval or 0, *self.allowed_intervals
        )
        return min(stated, self.overhaul or stated)

    def check(self) -> None:
        """Refuse keys that contradict each other."""
        _ = self.arrangement
        if self.staggered and self.needs_stop(CHECK):
            raise InputError(message("Checks that need a turnaround cannot be staggered."))
        limits = {"shortest": self.shortest, "longest": self.longest}
        if self.shortest > self.longest:
            raise InputError(
                message(
                    "min_interval is above max_interval or overhaul: {shortest:duration} and "
                    "{longest:duration}.",
                    **limits,
                )
            )
        fitting = [self.shortest <= hours <= self.longest for hours in self.allowed_intervals]
        if fitting and not any(fitting):
            raise InputError(
                message(
                    "None of allowed_intervals lies between {shortest:duration} and "
                    "{longest:duration}.",
                    **limits,
                )
            )
        for name, kind in self.partial_tests.items():
            if kind_named(name) in BUILT_IN:
                raise InputError(
                    message(
                        "tests.{name}: that name is not for a partial test with intervals.",
                        name=name,
                    )
                )
            if not 0 < kind.coverage < self.coverage:
                raise InputError(
                    message(
                        "tests.{name}: a test with intervals needs a coverage above 0 and below "
                        "the full check's {coverage:figure}.",
                        name=name,
                        coverage=f"{self.coverage:g}",
                    )
                )
