"""A whole plan as one compressed value, and back.

It is a zip archive of JSON and Arrow tables, so it holds no code and outlives this release. A
field that is added to a result needs a default, for the plans that were packed without it.
"""

import io
import json
import zipfile
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import pandas as pd
from pydantic import ConfigDict, TypeAdapter

from estimation.messages import Message
from estimation.notices import Notice
from estimation.study.summary import StudySummary
from estimation.tables import TEXT
from planner.approval_state import LoggedRate
from planner.policy import Policy
from planner.recommend.curve import IntervalCurve
from planner.recommend.result import FleetChange, FunctionResult, Recommendation, TrackRecord
from planner.record import PlanRecord, Scope
from planner.schedule import Schedule

_TABLES = ("tasks", "assets", "weekly_load")


@dataclass(frozen=True)
class _Results:
    """All of a plan that is neither a table nor a column of its row in the store."""

    __pydantic_config__ = ConfigDict(ser_json_inf_nan="constants", arbitrary_types_allowed=True)

    study: StudySummary
    recommendations: tuple[Recommendation, ...]
    fleet: FleetChange
    functions: tuple[FunctionResult, ...]
    questions: tuple[Notice, ...]
    notes: tuple[Message, ...]
    curves: dict[str, IntervalCurve]
    first_day: date
    last_day: date
    schedule_notes: tuple[Message, ...]
    track_record: TrackRecord
    logged_rates: tuple[LoggedRate, ...] = ()
    references: dict[str, list[str | None]] = field(default_factory=dict)


def pack(plan: PlanRecord) -> bytes:
    schedule = plan.schedule
    results = _Results(
        study=plan.study,
        recommendations=plan.recommendations,
        fleet=plan.fleet,
        functions=plan.functions,
        questions=plan.questions,
        notes=plan.notes,
        curves=dict(plan.curves),
        first_day=schedule.first_day,
        last_day=schedule.last_day,
        schedule_notes=schedule.notes,
        track_record=plan.track_record,
        logged_rates=plan.logged_rates,
        references={
            name: [None if pd.isna(it) else it for it in cells.tolist()]
            for name, cells in plan.references.items()
        },
    )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("results.json", _adapter().dump_json(results))
        archive.writestr("study.json", json.dumps(plan.study_document(), separators=(",", ":")))
        for name in _TABLES:
            table = io.BytesIO()
            getattr(schedule, name).to_feather(table, compression="zstd")
            archive.writestr(f"{name}.arrow", table.getvalue(), compresslevel=1)
    return packed.getvalue()


def unpack(packed: bytes, version: str, policy: Policy, scope: Scope) -> PlanRecord:
    """The plan as it was packed. Nothing is estimated, chosen or dated again."""

    def member(name: str) -> bytes:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            return archive.read(name)

    results = _adapter().validate_python(json.loads(member("results.json")))
    tasks, assets, load = (pd.read_feather(io.BytesIO(member(f"{it}.arrow"))) for it in _TABLES)
    return PlanRecord(
        version=version,
        policy=policy,
        scope=scope,
        study=results.study,
        recommendations=results.recommendations,
        fleet=results.fleet,
        functions=results.functions,
        questions=results.questions,
        notes=results.notes,
        curves=results.curves,
        track_record=results.track_record,
        logged_rates=results.logged_rates,
        references=pd.DataFrame(results.references or {"asset": []}, dtype=TEXT),
        schedule=Schedule(
            results.first_day, results.last_day, tasks, assets, load, results.schedule_notes
        ),
        study_document=lambda: json.loads(member("study.json")),
    )


@cache
def _adapter() -> TypeAdapter[_Results]:
    return TypeAdapter(_Results)
