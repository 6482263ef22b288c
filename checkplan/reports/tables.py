"""A plan's recommendations and estimates as tables, and any table as JSON records."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation.study.labels import LABELS
from estimation.study.results import GroupMeasures
from estimation.units import format_duration
from planner.record import PlanRecord

_YEARLY = ("checks_per_year", "crew_hours_per_year", "cost_per_year")
_NOT_FLOATS = ("group", "status", "interval", "model", "reason", "current_source", "provisional")
_COUNTS = ("assets", "failures", "own_intervals")


def interval_table(plan: PlanRecord) -> pd.DataFrame:
    """A row for each group. Hours, and rates per hour; a figure that does not exist is empty."""
    table = pd.DataFrame(
        {
            "group": one.group,
            "status": one.status,
            "interval": format_duration(one.interval_hours) if one.interval_hours else None,
            "interval_hours": one.interval_hours,
            "limit_hours": one.limit_hours,
            "unavailability": one.unavailability,
            "bound": one.bound,
            "target": one.target,
            "confidence": one.confidence,
            "assets": one.assets,
            "failures": measures.failures,
            "own_intervals": len(one.own_intervals),
            "hidden_rate": one.inputs["hidden_rate"].value if one.inputs else None,
            "hidden_rate_bound": one.inputs["hidden_rate"].bound if one.inputs else None,
            **{key: getattr(one.recommended, key, None) for key in _YEARLY},
            **{
                f"current_{key}": getattr(one.current, key, None)
                for key in ("interval_hours", "unavailability", "bound", *_YEARLY)
            },
            "current_source": one.current_source,
            "model": one.model,
            "reason": str(one.reason),
            "provisional": one.provisional,
            "tolerated_rise": one.tolerated_rise,
            "review_after_failures": one.review_after_failures,
            "scheduled_unavailability": one.scheduled_unavailability,
        }
        for one, measures in zip(plan.recommendations, plan.study.groups, strict=True)
    )
    return table.astype({name: float for name in table if name not in _NOT_FLOATS + _COUNTS})


def estimate_table(
    groups: Sequence[GroupMeasures], say: Callable[[Any], str] = str
) -> pd.DataFrame:
    """A row for each group and measure, with two-sided bounds or the reason why there are none."""
    rows = [
        (
            group.group,
            key,
            say(label.name),
            it.value,
            it.lower,
            it.upper,
            say(label.unit),
            it.n,
            it.reason and say(it.reason),
        )
        for group in groups
        for key, label in LABELS.items()
        for it in [group.estimates[key]]
    ]
    columns = ["group", "measure", "name", "value", "lower", "upper", "unit", "n", "reason"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[3:6], float))


def plain_cells(column: pd.Series) -> list[Any]:
    """Python's own values: days as ISO text, and None for an empty cell."""
    if column.dtype.kind == "M":
        days, at = np.unique(column.to_numpy("datetime64[D]"), return_inverse=True)
        cells = days.astype(str).astype(object)[at]
    else:
        cells = column.astype(object).to_numpy(copy=True)
    cells[column.isna().to_numpy()] = None
    return list(cells.tolist())


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows for JSON."""
    names, columns = list(table), [plain_cells(table[name]) for name in table]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
