"""A plan as plain data: all that is shown, exported and saved of it, and no way to change it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from estimation.errors import InputError
from estimation.history.window import When
from estimation.messages import Message
from estimation.notices import Notice, texts_of
from estimation.study.document import Document
from estimation.study.summary import StudySummary
from planner.approval_state import LoggedRate, Standing
from planner.policy import Policy, policy_from_table
from planner.recommend.approved import Approved
from planner.recommend.curve import IntervalCurve
from planner.recommend.result import (
    FleetChange,
    FunctionResult,
    Ground,
    Recommendation,
    TrackRecord,
)
from planner.schedule import Schedule
from planner.verdict import Verdict


@dataclass(frozen=True)
class Scope:
    """Which records a plan is made from, and when it begins."""

    start: When = None  # of the window; None is the log's first moment
    end: When = None
    by: str = "group"
    first_day: When = None  # of the plan; None is the day on which the window ends
    approved: Approved = field(default_factory=Approved)
    imports: tuple[int, ...] | None = None  # of a store; None for files, or for all in force


@dataclass(frozen=True)
class Basis:
    """What each verdict rests on, by name. A plan of an earlier release has none."""

    groups: Mapping[str, tuple[Ground, ...]]
    functions: Mapping[str, tuple[Ground, ...]]


@dataclass(frozen=True, eq=False)
class PlanRecord:
    """The same for a plan that was just made and for one that was read from a store."""

    version: str  # of the checkplan that made it
    policy_table: dict[str, Any]  # the keys that were set, as they were named then
    scope: Scope
    study: StudySummary
    recommendations: tuple[Recommendation, ...]  # in the order of `study.groups`
    verdicts: Mapping[str, Verdict]  # by group
    fleet: FleetChange
    functions: tuple[FunctionResult, ...]
    function_verdicts: Mapping[str, Verdict]
    questions: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    curves: Mapping[str, IntervalCurve]  # of the leading groups
    schedule: Schedule
    # The study's JSON. Its fits take long, so they wait until they are asked for.
    study_document: Callable[[], Document]
    basis: Callable[[], Basis]  # its searches wait likewise
    track_record: TrackRecord
    logged_rates: tuple[LoggedRate, ...]  # by group; a plan of the first release has none
    references: pd.DataFrame  # by asset: what the maintenance system knows it by
    standing: Standing = field(default_factory=Standing)

    @cached_property
    def policy(self) -> Policy | None:
        """None if this release cannot read the policy of a saved plan. No result depends on it."""
        try:
            return policy_from_table(self.policy_table)
        except InputError:
            return None

    @cached_property
    def assumptions(self) -> list[tuple[Message, ...]]:
        """For each group: those of its estimates, then those of its recommendation."""
        pairs = zip(self.study.assumptions, self.recommendations, strict=True)
        return [estimated + texts_of(one.assumptions) for estimated, one in pairs]
