"""What one nightly run leaves for the next, such as the files that it has seen."""

import json
from typing import Any

import sqlalchemy as sa

from estimation.store import Store
from estimation.store.schema import settings


def recall(store: Store, name: str) -> Any:
    """None if nothing is remembered under the name."""
    with store.transaction(write=False) as connection:
        text = connection.scalar(sa.select(settings.c.value).where(settings.c.name == name))
    return None if text is None else json.loads(text)


def remember(connection: sa.Connection, name: str, value: object) -> None:
    connection.execute(settings.delete().where(settings.c.name == name))
    connection.execute(settings.insert().values(name=name, value=json.dumps(value)))
