"""JSON: the document that `--json` prints, and its schema."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from checkplan.reports.tables import plain_cells, records
from checkplan.reports.text.standing import standing_fields
from checkplan.schema.columns import TASKS, WEEKLY_LOAD, only
from checkplan.schema.plan import plan_schema
from estimation.notices import question_json
from estimation.study.document import Document
from planner.record import PlanRecord
from planner.schema.fleet import Fleet, Function, TrackRecord
from planner.schema.groups import Recommendation

_CHUNK_ROWS = 50_000


def plan_json(plan: PlanRecord) -> Document:
    """The document that `run --json` prints."""
    return _without_tasks(plan) | {"tasks": records(only(plan.schedule.tasks, TASKS))}


def _without_tasks(plan: PlanRecord) -> Document:
    """For a writer that adds the tasks a part at a time."""
    schedule, basis = plan.schedule, plan.basis()
    document = plan.study_document()
    for group, one, assumptions in zip(
        document["groups"], plan.recommendations, plan.assumptions, strict=True
    ):
        keys = Recommendation.keys_of_group(one, plan.verdicts[one.group])
        keys["basis"] = basis.groups.get(one.group, ())
        group["recommendation"] = Recommendation.model_validate(keys).to_json()
        group["assumptions"] = list(map(str, assumptions))
    functions = [
        Function.model_validate(
            Function.keys_of_function(one, plan.function_verdicts[one.name])
            | {"basis": basis.functions.get(one.name, ())}
        )
        for one in plan.functions
    ]
    return document | {
        "questions": [question_json(question) for question in plan.questions],
        "fleet": Fleet.model_validate(plan.fleet).to_json(),
        "functions": [function.to_json() for function in functions],
        "track_record": TrackRecord.model_validate(plan.track_record).to_json(),
        "notes": [str(note.text) for note in (*plan.notes, *schedule.notes)],
        "standing": standing_fields(plan),
        "version": plan.version,
        "policy": plan.policy_table,
        "schedule": {
            "first_day": schedule.first_day.isoformat(),
            "last_day": schedule.last_day.isoformat(),
            "overdue": schedule.overdue,
            "never_checked": schedule.never_checked,
            "catch_up": schedule.catching_up,
            "unfitted": len(schedule.unfitted),
            "missing_hours": schedule.missing_hours,
            "weekly_load": records(only(schedule.weekly_load, WEEKLY_LOAD)),
        },
    }


def json_parts(plan: PlanRecord) -> Iterator[str]:
    """`plan_json` as text, in parts: millions of tasks would not fit in memory at once."""
    head = json.dumps(_without_tasks(plan), indent=2, allow_nan=False)
    yield head.removesuffix("\n}") + ',\n  "tasks": ['
    for start in range(0, len(tasks := plan.schedule.tasks), _CHUNK_ROWS):
        rows = only(tasks.iloc[start : start + _CHUNK_ROWS], TASKS)
        yield "," * bool(start) + _rows_as_json(rows)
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


def _write_schema(plan: PlanRecord, path: Path, _: str) -> None:
    path.write_text(json.dumps(plan_schema(), indent=2) + "\n", "utf-8")


FILES = {"plan.json": _write_plan, "plan.schema.json": _write_schema}
