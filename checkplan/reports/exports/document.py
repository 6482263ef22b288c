"""JSON: the document that `--json` prints, and its schema."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from checkplan.reports.tables import records
from estimation.study.document import Document, study_json
from estimation.version import VERSION
from planner.plan import Plan

SCHEMA = Path(__file__).with_name("plan.schema.json")
_CHUNK_ROWS = 50_000


def plan_json(plan: Plan) -> Document:
    """The document that `run --json` prints."""
    return _without_tasks(plan) | {"tasks": records(plan.schedule.tasks)}


def _without_tasks(plan: Plan) -> Document:
    """For a writer that adds the tasks a part at a time."""
    schedule = plan.schedule
    document = study_json(plan.study)
    for group, one, assumptions in zip(
        document["groups"], plan.recommendations, plan.assumptions, strict=True
    ):
        group |= {"recommendation": one.to_json(), "assumptions": list(assumptions)}
    return document | {
        "fleet": asdict(plan.advice.fleet),
        "functions": [asdict(one) | {"groups": list(one.groups)} for one in plan.advice.functions],
        "notes": [*plan.advice.notes, *schedule.notes],
        "version": VERSION,
        "policy": plan.policy.to_table(),
        "schedule": {
            "first_day": schedule.first_day.isoformat(),
            "last_day": schedule.last_day.isoformat(),
            "overdue": schedule.overdue,
            "never_checked": schedule.never_checked,
            "unfitted": len(schedule.unfitted),
            "missing_hours": schedule.missing_hours,
            "weekly_load": records(schedule.weekly_load),
        },
    }


def json_parts(plan: Plan) -> Iterator[str]:
    """`plan_json` as text, in parts: millions of tasks would not fit in memory at once."""
    head = json.dumps(_without_tasks(plan), indent=2, allow_nan=False)
    yield head.removesuffix("\n}") + ',\n  "tasks": ['
    tasks, encode = plan.schedule.tasks, json.JSONEncoder(allow_nan=False).encode
    for start in range(0, len(tasks), _CHUNK_ROWS):
        rows = records(tasks.iloc[start : start + _CHUNK_ROWS])
        yield "," * bool(start) + ",".join(f"\n    {encode(row)}" for row in rows)
    yield "\n  ]\n}\n"


def _write_plan(plan: Plan, path: Path, _: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(json_parts(plan))


FILES = {
    "plan.json": _write_plan,
    SCHEMA.name: lambda plan, path, _: path.write_bytes(SCHEMA.read_bytes()),
}
