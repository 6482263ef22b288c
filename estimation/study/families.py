"""Which groups are related, and so borrow from each other."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Indices
from estimation.errors import InputError
from estimation.history.fleet import Roster
from estimation.history.timeline import History
from estimation.tables import Tables

# In place of a column: all the groups that say so are one family.
EVERY_GROUP = "*"


def families_of(tables: Tables, history: History, columns: Sequence[str | None]) -> Indices:
    """By group: the number of its family, or -1. `columns` is each group's `borrow`.

    Groups are related if all their assets have one and the same value in that column.
    """
    keys: list[tuple[str, str] | None] = [None] * len(columns)
    for column in {column for column in columns if column} if not history.shares_assets else ():
        values = _shared_values(tables, history, column)
        for group, value in values.items():
            if columns[group] == column:
                keys[group] = (column, value)
    numbers = {key: n for n, key in enumerate(dict.fromkeys(keys))} | {None: -1}
    return np.array([numbers[key] for key in keys], np.intp)


def _shared_values(tables: Tables, history: History, column: str) -> dict[int, str]:
    if column == EVERY_GROUP:
        return dict.fromkeys(range(len(history.groups)), column)
    roster = Roster.of(tables)
    try:
        # The reader takes a column named "type" for the group, unless the file has both.
        labels = roster.labels(roster.find_column(column))
    except InputError as error:
        raise InputError(f"The policy's borrow: {error}") from None
    by_group = labels.groupby(history.assets.group)
    return dict(by_group.first()[by_group.nunique() == 1])
