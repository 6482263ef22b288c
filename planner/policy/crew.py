"""When checks can be made, and how many hours and how much money there are for them."""

from datetime import date
from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from estimation.messages import message
from estimation.units import YEAR
from planner.policy.public_holidays import checked_country
from planner.policy.tables import StrictTable
from planner.policy.values import Amount, Duration

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _weekday(name: object) -> str:
    if (short := str(name).strip().lower()[:3]) not in WEEKDAYS:
        raise ValueError(message("{name} is not a day of the week such as 'Mon'.", name=repr(name)))
    return short


class _Days(StrictTable):
    """Both ends are included."""

    start: date = Field(alias="from")
    end: date = Field(alias="to")
    sites: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end < self.start:
            raise ValueError(message("The day under 'to' is before the day under 'from'."))
        return self


class Blackout(_Days):
    """Days with no checks, at some sites or groups or at all."""

    groups: tuple[str, ...] = ()


class Turnaround(_Days):
    """Days on which some sites, or all, are stopped."""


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
