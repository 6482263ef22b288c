"""The leading figures of a saved plan, by which it is listed and compared without being opened.

Hours, and rates per hour. A key with a default is missing from what earlier releases saved.
"""

from datetime import date

from planner.schema.groups import Status, VerdictKind
from planner.schema.shape import Shape

TRACKED = ("failure_rate", "hidden_rate", "evident_rate", "mttr", "availability")


class GroupFigures(Shape):
    """One group in one plan; None where there is no figure."""

    group: str
    status: Status
    assets: int
    failures: int
    up_hours: float
    target: float
    interval_hours: float | None
    limit_hours: float | None
    unavailability: float | None
    bound: float | None
    checks_per_year: float | None
    cost_per_year: float | None
    current_interval_hours: float | None
    current_bound: float | None
    current_meets_target: bool | None
    own_intervals: dict[str, float]
    estimates: dict[str, list[float | None]]  # value, lower and upper of each of `TRACKED`
    provisional: bool = False
    tests: dict[str, float] = {}  # the intervals of partial tests
    tags: dict[str, list[float]] = {}  # each one's interval and offset
    verdict: VerdictKind | None = None
    tried_by: date | None = None  # the log must reach this day before the interval may grow
    tags_tried_by: dict[str, date] = {}
    assets_tried_by: dict[str, date] = {}


class PlanSummary(Shape):
    """A plan in one row. The window and the days are ISO text on the plant's clocks."""

    window_from: str
    window_to: str
    first_day: str
    last_day: str
    groups: int
    infeasible: int
    tasks: int
    overdue: int
    never_checked: int
    missing_hours: float
    provisional: int = 0  # groups
    questions: list[str] = []  # that were open, in English
    misses: int | None = None  # groups with that verdict
