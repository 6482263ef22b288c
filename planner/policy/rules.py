"""The user's targets and limits, validated. Durations are in hours and rates per hour."""

import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    WrapValidator,
    model_validator,
)

from estimation.errors import InputError
from estimation.history.kinds_of_test import BUILT_IN, kind_named
from estimation.measures.prior import JEFFREYS_WEIGHT, weight_of_error_factor
from estimation.messages import Words, message, reason_of
from estimation.study.analysis import Known
from estimation.study.families import EVERY_GROUP
from estimation.study.statements import Statements
from estimation.units import YEAR, is_calendar_span, parse_duration, parse_rate
from planner.models.arrangement import COMMON_CAUSES, Arrangement, CommonCause
from planner.policy.functions import GroupsInSeries, SafetyFunction
from planner.policy.public_holidays import checked_country
from planner.policy.statements import ClassifyTable, ConfirmTable, OverruleTable, ServiceTable
from planner.policy.tables import StrictTable, describe_invalid

THE_POLICY = message("The policy")
TWO_SIDED_IF_POINT = 0.9
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _weekday(name: object) -> str:
    if (short := str(name).strip().lower()[:3]) not in WEEKDAYS:
        raise ValueError(message("{name} is not a day of the week such as 'Mon'.", name=repr(name)))
    return short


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


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Duration = Annotated[float, BeforeValidator(parse_duration)]
Interval = Annotated[Duration, Field(ge=1 / 60, le=1000 * YEAR)]
PerHour = Annotated[float, BeforeValidator(parse_rate)]
Amount = Annotated[Number, Field(ge=0)]
Chance = Annotated[Number, Field(ge=0, lt=1)]
Part = Annotated[Number, Field(ge=0, le=1)]
Target = Annotated[Number, Field(gt=0, lt=1)]


class Prior(StrictTable):
    """A handbook's mean hidden rate, worth `weight` failures or uncertain by an `error_factor`."""

    rate: Annotated[PerHour, Field(gt=0)]
    weight: Annotated[Number, Field(ge=0.02)] | None = None
    error_factor: Annotated[Number, Field(ge=1.01, le=1e4)] | None = None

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


class Rules(StrictTable):
    """What holds for one group. None leaves an input to the log."""

    target: Target = 1e-3
    confidence: Annotated[float | Literal["point"], BeforeValidator(_confidence)] = 0.9
    allowed_intervals: tuple[Interval, ...] = ()
    min_interval: Interval | None = None
    max_interval: Interval | None = None
    current_interval: Interval | None = None
    max_growth: Annotated[float, BeforeValidator(_growth), Field(ge=1)] = 2.0
    hidden_rate: PerHour | None = None
    evident_rate: PerHour | None = None
    detected_rate: PerHour | None = None
    safe_rate: PerHour | None = None
    demand_rate: PerHour | None = None
    false_alarm: Chance | None = None
    miss: Chance | None = None
    check_time: Duration | None = None
    restore_time: Duration | None = None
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
    staggered: bool = False
    clock: Literal["restart", "calendar"] | None = None
    check_cost: Amount | None = None  # money for one check
    downtime_cost: PerHour | None = None  # money for each hour that an asset is down
    repair_cost: Amount | None = None  # money for one restoration
    crew_hours: Duration | None = None  # work for one check
    weight: Amount = 1.0  # of one asset's unavailability, when a budget is shared out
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
            **shares,
        )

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


class Blackout(StrictTable):
    """Days with no checks, both ends included, at some sites or groups or at all."""

    start: date = Field(alias="from")
    end: date = Field(alias="to")
    sites: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end < self.start:
            raise ValueError(message("The blackout ends before it begins."))
        return self


class Crew(StrictTable):
    """When checks can be made, and how many hours of them."""

    hours_per_week: Annotated[Duration, Field(gt=0)] | None = None
    hours_per_day: Annotated[Duration, Field(gt=0)] | None = None
    working_days: Annotated[
        tuple[Annotated[str, BeforeValidator(_weekday)], ...], Field(min_length=1)
    ] = WEEKDAYS[:5]
    holidays: tuple[date, ...] = ()
    country: Annotated[str, BeforeValidator(checked_country)] | None = None  # for public holidays
    blackouts: tuple[Blackout, ...] = ()
    bundle: Annotated[Duration, Field(le=YEAR)] = 336.0  # how early, to share a visit to a site

    @property
    def is_limited(self) -> bool:
        return self.hours_per_week is not None or self.hours_per_day is not None


class Budget(StrictTable):
    """What the whole fleet's checks may take in a year."""

    money: Amount | None = None
    crew_hours: Duration | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.money is None and self.crew_hours is None:
            raise ValueError(message("A budget needs money or crew_hours, each for one year."))
        return self


class Policy(Rules):
    """The rules for all groups, each group's exceptions, and what holds for the fleet."""

    groups: dict[str, Rules] = Field(default_factory=dict)
    horizon: Annotated[Duration, Field(ge=24, le=50 * YEAR)] = YEAR
    crew: Crew | None = None
    budget: Budget | None = None
    functions: dict[str, SafetyFunction] = Field(default_factory=dict)
    classify: tuple[ClassifyTable, ...] = ()
    overrule: tuple[OverruleTable, ...] = ()
    service: tuple[ServiceTable, ...] = ()
    confirm: tuple[ConfirmTable, ...] = ()

    @property
    def statements(self) -> Statements:
        """What the policy says of the records."""
        return Statements(
            rules=tuple(table.statement for table in self.classify),
            overrules=tuple(table.statement for table in self.overrule),
            service=tuple(table.statement for table in self.service),
            confirmations=tuple(table.statement for table in self.confirm),
        )

    def rules(self, group: str) -> Rules:
        """The top-level keys, overridden by the group's own."""
        own = group if group in self.groups else None
        if own not in self._merged:
            self._merged[own] = self._with_own_keys(self.groups.get(group, self))
        return self._merged[own]

    @cached_property
    def _merged(self) -> dict[str | None, Rules]:
        return {}

    def _with_own_keys(self, own: Rules) -> Rules:
        tables = (self, own)
        keys = {
            key: getattr(table, key)
            for table in tables
            for key in table.model_fields_set & Rules.model_fields.keys()
        }
        # These two add to the top-level ones.
        keys["tests"] = self.tests | tables[1].tests
        keys["calendar_intervals"] = (*self.calendar_intervals, *tables[1].calendar_intervals)
        return Rules.model_construct(**keys)

    @property
    def two_sided_confidence(self) -> float:
        """For the reported estimates, which have bounds also when the plan uses none."""
        return TWO_SIDED_IF_POINT if isinstance(self.confidence, str) else self.confidence

    @property
    def functions_of_groups(self) -> dict[str, GroupsInSeries]:
        return {
            name: GroupsInSeries(one.groups, one.unavailability_target or 0.0)
            for name, one in self.functions.items()
            if one.groups
        }

    def has_own_target(self, group: str) -> bool:
        return group in self.groups and "target" in self.groups[group].model_fields_set

    def known(self, group: str) -> Known:
        """What the estimators need of the rules."""
        rules = self.rules(group)
        prior_rate, prior_weight = rules.prior_rate_and_weight
        return Known(
            miss=rules.miss or 0.0,
            hidden_share=rules.hidden_share,
            demand_rate=rules.demand_rate,
            current_interval=rules.current_interval,
            prior_rate=prior_rate,
            prior_weight=prior_weight,
            borrow=rules.borrow,
            coverages=tuple(
                (kind_named(name), min(kind.coverage / (rules.coverage or 1), 1))
                for name, kind in rules.tests.items()
            ),
            states_how_hidden=bool({"hidden_share", "hidden_rate"} & rules.model_fields_set),
        )

    def to_table(self) -> dict[str, Any]:
        """The keys that were set, as `policy_from_table` takes them back to the digit."""
        table = self.model_dump(mode="python", by_alias=True, exclude_unset=True, exclude_none=True)
        return _plain(table)

    def overridden(self, **keys: object) -> "Policy":
        """With top-level keys from the command line; None changes nothing."""
        changed = {key: value for key, value in keys.items() if value is not None}
        return policy_from_table(self.to_table() | changed, "Options") if changed else self


def _plain(value: Any) -> Any:
    """A value that both JSON and TOML can hold."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, date):
        return value.isoformat()
    return "unlimited" if value == float("inf") else value


def policy_from_table(table: dict[str, Any], source: Words = THE_POLICY) -> Policy:
    """Validate a parsed policy; an error names `source`, the key and the cause."""
    try:
        policy = Policy.model_validate(table)
    except ValidationError as error:
        raise InputError(
            message("{source}: {error}", source=source, error=describe_invalid(error))
        ) from None
    checks: dict[str, Callable[[], None]] = {
        f"groups.{name}: ": policy.rules(name).check for name in policy.groups
    }
    for place, check in {"": policy.check, **checks}.items():
        try:
            check()
        except InputError as error:
            raise InputError(
                message(
                    "{source}: {place}{error}", source=source, place=place, error=reason_of(error)
                )
            ) from None
    return policy


def parse_policy(text: str, source: Words = THE_POLICY) -> Policy:
    """A policy from TOML text."""
    try:
        return policy_from_table(tomllib.loads(text), source)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            message("{source} is not valid TOML: {error}.", source=source, error=reason_of(error))
        ) from None
