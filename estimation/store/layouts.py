"""How each import's files were read. An import that is undone takes its answers with it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from estimation.ingest.layouts import RememberedLayout
from estimation.store.schema import settings

_PREFIX = "layouts of import "


def save_layouts(
    connection: sa.Connection, id: int, layouts: Mapping[str, RememberedLayout]
) -> None:
    if layouts:
        value = json.dumps({layout: answers.to_stored() for layout, answers in layouts.items()})
        connection.execute(settings.insert().values(name=f"{_PREFIX}{id}", value=value))


def load_layouts(connection: sa.Connection, imports: Sequence[int]) -> dict[str, RememberedLayout]:
    """By layout, from the latest of `imports` that had it."""
    rows = connection.execute(settings.select().where(settings.c.name.startswith(_PREFIX)))
    by_import = {int(row.name.removeprefix(_PREFIX)): row.value for row in rows}
    latest: dict[str, Any] = {}
    for id in sorted(imports):
        latest |= json.loads(by_import.get(id, "{}"))
    return {layout: RememberedLayout.from_stored(stored) for layout, stored in latest.items()}
