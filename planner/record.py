"""A plan as plain data: all that is shown, exported and saved of it, and no way to change it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import pandas as pd

from estimation.history.window import When
from estimation.messages import Message
from estimation.notices import Notice
from estimation.study.document import Document
from estimation.study.summary import StudySummary
from planner.approval_state import LoggedRate, Standing
from planner.policy import Policy
from planner.recommend.curve import IntervalCurve
from planner.recommend.result import FleetChange, FunctionResult, Recommendation, TrackRecord
from planner.schedule import Schedule


@dataclass(frozen=True)
class Scope:
    """Which records a plan is made from, and when it begins."""

    start: When = None  # of the window; None is the log's first moment
    end: When = None
    by: str = "group"
    first_day: When = None  # of the plan; None is the day on which the window ends
    approved_intervals: Mapping[str, float] = field(default_factory=dict)  # hours, by group
    approved_from: date | None = None  # the approved plan's first day
    imports: tuple[int, ...] | None = None  # of a store; None for files, or for all in force


@dataclass(frozen=True, eq=False)
class PlanRecord:
    """The same for a plan that was just made and for one that was read from a store."""

    version: str  # of the checkplan that made it
    policy: Policy
    scope: Scope
    study: StudySummary
    recommendations: tuple[Recommendation, ...]  # in the order of `study.groups`
    fleet: FleetChange
    functions: tuple[FunctionResult, ...]
    questions: tuple[Notice, ...]
    notes: tuple[Message, ...]
    curves: Mapping[str, IntervalCurve]  # of the leading groups
    schedule: Schedule
    # The study's JSON. Its fits take long, so they wait until they are asked for.
    study_document: Callable[[], Document]
    track_record: TrackRecord
    logged_rates: tuple[LoggedRate, ...] = ()  # by group; a plan from an older store has none
    # By asset: what the maintenance system knows it by.
    references: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"asset": []}))
    standing: Standing = field(default_factory=Standing)

    @cached_property
    def assumptions(self) -> list[tuple[Message, ...]]:
        """For each group: those of its estimates, then those of its recommendation."""
        pairs = zip(self.study.assumptions, self.recommendations, strict=True)
        return [estimated + one.assumptions for estimated, one in pairs]
