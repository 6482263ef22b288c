"""The plan's JSON in format 1, from which its JSON Schema is generated."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from checkplan.schema.columns import TASKS, WEEKLY_LOAD, Column
from planner.schema.fleet import Fleet, Function, TrackRecord
from planner.schema.groups import Recommendation
from planner.schema.saved import Measure, RowAccount
from planner.schema.shape import Shape

_JSON_TYPES = {"flag": "boolean", "count": "integer", "amount": "number", "figure": "number"}


def _row_of(columns: Sequence[Column]) -> WithJsonSchema:
    properties: dict[str, Any] = {}
    for column in filter(lambda column: column.heading, columns):
        kind = _JSON_TYPES.get(column.kind, "string")
        properties[column.name] = {"type": [kind, "null"] if column.may_be_empty else kind}
        if column.kind == "day":
            properties[column.name]["format"] = "date"
        if column.description:
            properties[column.name]["description"] = column.description
    return WithJsonSchema({"type": "object", "required": [*properties], "properties": properties})


class Window(Shape):
    """ISO times on the plant's clocks. The end is not in the window."""

    start: str = Field(alias="from")
    end: str = Field(alias="to")
    timezone: str | None = None


class Standing(Shape):
    plan_state: Literal["proposed", "provisional", "approved", "superseded"]
    approved_by: str | None
    approved_at: str | None
    """An ISO time in UTC."""


class RejectedRow(Shape):
    row: int
    column: str
    reason: str


class InputFile(Shape):
    file: str
    table: Literal["assets", "events", "checks", "functions"]
    rows: int
    accepted: int
    rejected: list[RejectedRow]


class DataWarning(Shape):
    kind: str
    message: str
    group: str | None
    count: int


class Question(Shape):
    """What the files leave open that could change a result."""

    kind: str
    text: str
    groups: list[str]
    assumed: str
    answers: list[dict[Literal["text", "flag", "mapping", "policy"], str]]


class Fit(Shape):
    distribution: str
    parameters: dict[str, float]
    bounds: dict[str, Any]
    log_likelihood: float
    aicc: float | None


class Fits(Shape):
    """The best first."""

    life: list[Fit]
    repair: list[Fit]


class Group(Shape):
    group: str
    assets: int
    """Observed in the window."""
    failures: int
    up_hours: float
    estimates: dict[str, Measure]
    fits: Fits
    recommendation: Recommendation
    assumptions: list[str]


class Schedule(Shape):
    first_day: date
    last_day: date
    overdue: int
    """Assets, as are never_checked and catch_up."""
    never_checked: int
    catch_up: int
    unfitted: int
    """Tasks that do not fit."""
    missing_hours: float
    weekly_load: list[Annotated[dict[str, Any], _row_of(WEEKLY_LOAD)]]


class Plan(Shape):
    """Durations are in hours, rates per hour. Keys may be added, but not renamed or removed."""

    format: Literal[1]
    version: str
    """The release of checkplan."""
    standing: Standing
    window: Window
    confidence: float
    """Of the two-sided bounds of the estimates."""
    policy: dict[str, Any]
    """The keys of the policy that were set."""
    inputs: list[InputFile]
    warnings: list[DataWarning]
    records: RowAccount
    questions: list[Question]
    """The weightiest first."""
    groups: list[Group]
    fleet: Fleet
    functions: list[Function]
    track_record: TrackRecord
    notes: list[str]
    schedule: Schedule
    tasks: list[Annotated[dict[str, Any], _row_of(TASKS)]]


@cache
def plan_schema() -> dict[str, Any]:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect} | Plan.model_json_schema() | {"title": "A checkplan plan"}
