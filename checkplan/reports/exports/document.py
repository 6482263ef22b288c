"""JSON: the document that `--json` prints, and its schema."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from checkplan.reports.tables import plain_cells, records
from checkplan.reports.text.standing import standing_fields
from estimation.messages import plain
from estimation.notices import question_json
from estimation.study.document import Document
from planner.record import PlanRecord

SCHEMA = Path(__file__).with_name("plan.schema.json")
_CHUNK_ROWS = 50_000


def plan_json(plan: PlanRecord) -> Document:
    """The document that `run --json` prints."""
    return _without_tasks(plan) | {"tasks": records(plan.schedule.tasks)}


def _without_tasks(plan: PlanRecord) -> Document:
    """For a writer that adds the tasks a part at a time."""
    schedule = plan.schedule
    document = plan.study_document()
    for group, one, assumptions in zip(
        document["groups"], plan.recommendations, plan.assumptions, strict=True
    ):
        recommendation = plain(one)
        del recommendation["group"], recommendation["assumptions"]
        group |= {"recommendation": recommendation, "assumptions": plain(assumptions)}
    return document | {
        "questions": [question_json(question) for question in plan.questions],
        "fleet": plain(plan.fleet),
        "functions": plain(plan.functions),
        "track_record": plain(plan.track_record),
        "notes": plain([*plan.notes, *schedule.notes]),
        "standing": standing_fields(plan),
        "version": plan.version,
        "policy": plan.policy.to_table(),
        "schedule": {
            "first_day": schedule.first_day.isoformat(),
            "last_day": schedule.last_day.isoformat(),
            "overdue": schedule.overdue,
            "never_checked": schedule.never_checked,
            "catch_up": schedule.catching_up,
            "unfitted": len(schedule.unfitted),
            "missing_hours": schedule.missing_hours,
            "weekly_load": records(schedule.weekly_load),
        },
    }


def json_parts(plan: PlanRecord) -> Iterator[str]:
    """`plan_json` as text, in parts: millions of tasks would not fit in memory at once."""
    head = json.dumps(_without_tasks(plan), indent=2, allow_nan=False)
    yield head.removesuffix("\n}") + ',\n  "tasks": ['
    for start in range(0, len(tasks := plan.schedule.tasks), _CHUNK_ROWS):
        yield "," * bool(start) + _rows_as_json(tasks.iloc[start : start + _CHUNK_ROWS])
    yield "\n  ]\n}\n"


def _rows_as_json(table: pd.DataFrame) -> str:
    """An object to a line, with commas between. A column's distinct values are written once."""
    encode = json.JSONEncoder(allow_nan=False).encode
    pieces = np.full((len(table), len(table.columns) + 1), "}", object)
    for place, name in enumerate(table):
        before = ", " if place else ",\n    {"
        kind, _ = pd.factorize(table[name], use_na_sentinel=False)
        _, first = np.unique(kind, return_index=True)
        key = f"{before}{encode(name)}: "
        written = [key + encode(cell) for cell in plain_cells(table[name].iloc[first])]
        pieces[:, place] = np.array(written, object)[kind]
    return "".join(pieces.ravel().tolist()).removeprefix(",")


def _write_plan(plan: PlanRecord, path: Path, _: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(json_parts(plan))


FILES = {
    "plan.json": _write_plan,
    SCHEMA.name: lambda plan, path, _: path.write_bytes(SCHEMA.read_bytes()),
}
