"""The results of a saved plan, by the version in which they were packed.

Version 1 has no verdicts, and version 2 adds them.
"""

from datetime import date, datetime
from typing import Literal

from estimation import notices, tables
from estimation.measures import evidence
from estimation.study import results, row_account, summary
from planner import approval_state
from planner.recommend.curve import IntervalCurve
from planner.schema.fleet import Fleet, Function, TrackRecord
from planner.schema.groups import Recommendation
from planner.schema.shape import Shape, Text

VERSION = 2


class Window(Shape):
    result = tables.Window
    start: datetime
    end: datetime


class Source(Shape):
    result = summary.SourceRows
    place: str
    accepted: int
    rejected: int


class RowAccount(Shape):
    """What became of the event logs' rows. rows_read + from_checks is the sum of the others."""

    result = row_account.RowAccount
    rows_read: int
    rejected: int
    repeated: int
    planned: int
    not_failures: int
    merged: int
    outside: int
    from_checks: int
    counted: int


class Measure(Shape):
    """An estimate with its two-sided bounds."""

    result = evidence.Measure
    value: float | None
    lower: float | None
    upper: float | None
    n: int
    reason: Text | None = None
    """Why a figure is null."""


class GroupMeasures(Shape):
    result = results.GroupMeasures
    group: str
    window: Window
    assets: int
    failures: int
    up_hours: float
    operating_hours: float
    down_hours: float
    planned_hours: float
    estimates: dict[str, Measure]


class Study(Shape):
    result = summary.StudySummary
    window: Window
    timezone: str | None
    confidence: float
    sources: tuple[Source, ...]
    warnings: tuple[Text, ...]
    account: RowAccount
    groups: tuple[GroupMeasures, ...]
    assumptions: tuple[tuple[Text, ...], ...]


class Answer(Shape):
    result = notices.Answer
    meaning: Text
    flag: str | None
    mapping: str | None
    policy: str | None


class Question(Shape):
    result = notices.Notice
    kind: str
    text: Text
    assumed: Text | None
    answers: tuple[Answer, ...]
    subject: str
    groups: tuple[str, ...]
    files: tuple[str, ...]
    assets: tuple[str, ...]
    weight: float


class Curve(Shape):
    result = IntervalCurve
    interval: tuple[float, ...]
    unavailability: tuple[float, ...]
    bound: tuple[float, ...]


class LoggedRate(Shape):
    result = approval_state.LoggedRate
    failures: float | None
    hours: float | None
    dispersion: float | None


class Grounds(Shape):
    """What a verdict holds beyond its keys in JSON."""

    causes: tuple[Text, ...]
    is_catching_up: bool
    now: Literal["meets", "provisional", "catching_up", "misses", "unknown"] | None
    now_bound: float | None
    shares_miss: bool = False


class SavedGroup(Recommendation):
    group: str
    assumptions: tuple[Text, ...]
    grounds: Grounds | None = None


class SavedFunction(Function):
    grounds: Grounds | None = None


class SavedResults(Shape):
    """All of a plan that is neither a table nor a column of its row in the store."""

    version: int = 1
    study: Study
    recommendations: tuple[SavedGroup, ...]
    fleet: Fleet
    functions: tuple[SavedFunction, ...]
    questions: tuple[Question, ...]
    notes: tuple[Text, ...]
    curves: dict[str, Curve]
    first_day: date
    last_day: date
    schedule_notes: tuple[Text, ...]
    track_record: TrackRecord
    logged_rates: tuple[LoggedRate, ...]
    references: dict[str, list[str | None]]
