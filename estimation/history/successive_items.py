"""A tag that has had several items, each with its own row in the register."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, pick
from estimation.history.spans import latest
from estimation.history.window import hours_from, local_time
from estimation.tables import TEXT, Tables
from estimation.units import DAY


def with_earlier_items_apart(tables: Tables) -> Tables:
    """The last item keeps the tag. An earlier one is `TAG (until DATE)`, and so are its records."""
    register = tables.assets
    if register.asset.is_unique:
        return tables
    items = register[register.asset.duplicated(keep=False)]
    items = items.sort_values(["asset", "in_service"], na_position="first")
    is_earlier = items.asset.duplicated(keep="last") & items.retired.notna()
    retired = [
        local_time(day.to_pydatetime(), tables.timezone) for day in items.retired[is_earlier]
    ]
    names = items.asset.copy()
    names[is_earlier] += [f" (until {day:%Y-%m-%d})" for day in retired]
    events, checks = tables.events, tables.checks
    began = events.failed_at.fillna(events.detected_at)
    is_failure, is_failed = events.kind == "failure", checks.result == "fail"
    return replace(
        tables,
        assets=register.assign(asset=names.reindex(register.index).fillna(register.asset)),
        events=_of_items(events, began, is_failure.to_numpy(bool), items, names),
        checks=_of_items(checks, checks.checked_at, is_failed.to_numpy(bool), items, names),
    )


def _of_items(
    records: pd.DataFrame,
    moments: pd.Series,
    is_failure: Flags,
    items: pd.DataFrame,
    names: pd.Series,
) -> pd.DataFrame:
    """Each record under its item. A failure found on the day of replacement is the old item's."""
    origin, tags = items.in_service.min().to_pydatetime(), pd.Index(items.asset.unique())
    tag, of_item = (tags.get_indexer(pd.Index(table.asset)) for table in (records, items))
    is_first = np.diff(of_item, prepend=-1) > 0
    fitted = np.where(is_first, -np.inf, hours_from(origin, items.in_service))
    hours = hours_from(origin, moments) - DAY * is_failure
    named = pick(names.to_numpy(object), latest(of_item, fitted, tag, hours), None)
    return records.assign(asset=pd.Series(named, records.index, TEXT).fillna(records.asset))
