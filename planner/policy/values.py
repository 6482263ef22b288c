"""The kinds of value in a policy. Durations are in hours and rates per hour."""

from typing import Annotated

from pydantic import (
    BeforeValidator,
    Field,
)

from estimation.units import YEAR, parse_duration, parse_rate

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Duration = Annotated[float, BeforeValidator(parse_duration)]
Interval = Annotated[Duration, Field(ge=1 / 60, le=1000 * YEAR)]
PerHour = Annotated[float, BeforeValidator(parse_rate)]
Amount = Annotated[Number, Field(ge=0)]
Chance = Annotated[Number, Field(ge=0, lt=1)]
Part = Annotated[Number, Field(ge=0, le=1)]
Target = Annotated[Number, Field(gt=0, lt=1)]
