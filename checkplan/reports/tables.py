"""A plan's recommendations and estimates as tables, and any table as JSON records."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from checkplan.schema.columns import ESTIMATES, INTERVALS, Column, only
from estimation.notation import format_duration
from estimation.study.labels import LABELS
from estimation.study.results import GroupMeasures
from planner.recommend.result import Recommendation
from planner.record import PlanRecord
from planner.schema import groups as schema
from planner.verdict import Verdict


def interval_table(plan: PlanRecord) -> pd.DataFrame:
    """A row for each group. Hours, and rates per hour; a figure that does not exist is empty."""
    table = pd.DataFrame(
        _interval_row(one, measures, plan.verdicts[one.group])
        for one, measures in zip(plan.recommendations, plan.study.groups, strict=True)
    )
    return _typed(table, INTERVALS)


def _interval_row(one: Recommendation, measures: GroupMeasures, verdict: Verdict) -> dict[str, Any]:
    """The recommendation's keys in JSON, with the nested ones laid flat."""
    keys = schema.Recommendation.keys_of_group(one, verdict)
    planned, current, hidden = keys["recommended"], one.current, one.inputs.get("hidden_rate")
    return keys | {
        "group": one.group,
        "interval": format_duration(one.interval_hours) if one.interval_hours else None,
        "failures": measures.failures,
        "own_intervals": len(one.own_intervals),
        "hidden_rate": hidden and hidden.value,
        "hidden_rate_bound": hidden and hidden.bound,
        "checks_per_year": planned and planned.checks_per_year,
        "crew_hours_per_year": planned and planned.crew_hours_per_year,
        "cost_per_year": planned and planned.cost_per_year,
        "current_interval_hours": current and current.interval_hours,
        "current_unavailability": current and current.unavailability,
        "current_bound": current and current.bound,
        "current_checks_per_year": current and current.checks_per_year,
        "current_crew_hours_per_year": current and current.crew_hours_per_year,
        "current_cost_per_year": current and current.cost_per_year,
        "reason": str(one.reason),
    }


def _typed(table: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """A column keeps its type although all its cells are empty."""
    types = {"amount": "float64", "figure": "float64", "day": "datetime64[s]"}
    return only(table, columns).astype(
        {it.name: types[it.kind] for it in columns if it.kind in types}
    )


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
    return _typed(pd.DataFrame(rows, columns=[column.name for column in ESTIMATES]), ESTIMATES)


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
    names, columns = list(table.columns), [plain_cells(table[name]) for name in table]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
