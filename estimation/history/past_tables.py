"""The tables as they stood on a past date."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from estimation.history.window import as_timedelta
from estimation.tables import Tables

_OF_RESTORATION = ["admin_delay_h", "logistic_delay_h", "technical_delay_h", "repair_h"]


def known_at(tables: Tables, moment: datetime) -> Tables:
    """Without later records, failures that were still hidden, or the ends of open outages."""
    events, checks, assets = tables.events, tables.checks, tables.assets.copy()
    came_to_light = events.detected_at.fillna(events.failed_at)
    is_known = (came_to_light < moment).to_numpy()
    events = events[is_known].reset_index(drop=True)

    began = events.failed_at.fillna(events.detected_at)
    ended = events.restored_at.fillna(began + as_timedelta(events.downtime_h.to_numpy()))
    is_open = (ended > moment).to_numpy()
    events.loc[is_open, ["restored_at", "downtime_h", *_OF_RESTORATION]] = np.nan
    events.loc[is_open, "still_open"] = True

    for column in ("retired", "last_check"):
        assets[column] = assets[column].where(assets[column] < moment)
    stated = tables.kind_is_stated
    return replace(
        tables,
        assets=assets,
        events=events,
        checks=checks[checks.checked_at < moment].reset_index(drop=True),
        kind_is_stated=None if stated is None else stated[is_known],
        stand_ins={
            table: rows[(rows.checked_at if table == "checks" else rows.failed_at) < moment]
            for table, rows in tables.stand_ins.items()
        },
        doubts=None,
    )
