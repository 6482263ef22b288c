"""JSON: the document that `--json` prints, and its schema."""

import json
from collections.abc import Iterator
from pathlib import Path

from planner.plan import Plan
from planner.plan_tables import records

SCHEMA = Path(__file__).with_name("plan.schema.json")
_CHUNK_ROWS = 50_000


def json_parts(plan: Plan) -> Iterator[str]:
    """`Plan.to_json` as text, in parts: millions of tasks would not fit in memory at once."""
    head = json.dumps(plan.json_without_tasks(), indent=2, allow_nan=False)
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
