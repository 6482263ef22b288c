"""A group's worst assets, and one asset's timeline down to the rows that it came from."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from checkplan.reports.charts.field import Episode
from checkplan.reports.text.figures import as_count, as_duration, as_number
from dashboard.views.records import record_table
from dashboard.views.table import Table
from estimation.arrays import Indices
from estimation.errors import InputError
from estimation.history.timeline import Result
from estimation.history.window import local_time
from estimation.messages import message, with_nearest_name
from estimation.study.results import Study

_RESULTS = {
    Result.PASS: message("Check passed"),
    Result.FAIL: message("Check failed"),
    Result.FALSE_ALARM: message("False alarm"),
}


@dataclass(frozen=True)
class Timeline:
    """The episodes are merged and in the window; the source rows are all that the store has."""

    asset: str
    start: datetime
    end: datetime
    episodes: tuple[Episode, ...]
    register: Table
    events: Table
    checks: Table


def worst_first(study: Study, by_down_time: bool = False) -> Indices:
    """The assets in order of their failures, or of their down time."""
    keys = (-study.history.down_hours, -study.history.failure_counts)
    return np.lexsort(keys[::-1] if by_down_time else keys)


def worst_table(study: Study, assets: Indices) -> Table:
    """Those of `assets` that failed or were down, beside what their group's rate predicts."""
    history, outliers = study.history, study.analysis.outliers
    rows = [
        (
            history.assets.name[asset],
            as_count(history.failure_counts[asset].item()),
            as_number(float(expected))
            if np.isfinite(expected := outliers.expected[asset])
            else "-",
            as_duration(float(history.down_hours[asset])),
            message("far more failures than its peers") if outliers.is_outlier[asset] else "",
        )
        for asset in assets
        if history.failure_counts[asset] or history.down_hours[asset]
    ]
    return Table(
        [
            message("Asset"),
            message("Failures"),
            message("Expected failures"),
            message("Down time"),
            message("Stands out"),
        ],
        rows,
    )


def asset_timeline(study: Study, name: str) -> Timeline:
    history, tables = study.history, study.tables
    found = np.flatnonzero(history.assets.name == name)
    if not found.size:
        unknown = message("This group has no asset {asset:quoted}.", asset=name)
        raise InputError(with_nearest_name(unknown, name, history.assets.name[:5000]))
    first, last = history.shown

    def moment(hours: float) -> datetime:
        elapsed = timedelta(hours=min(max(hours, first), last))
        return local_time(history.window.start + elapsed, tables.timezone)

    def source_rows(frame: pd.DataFrame, *times: str) -> Table:
        own = frame[(frame.asset == name).to_numpy(bool)].drop(columns="asset")
        own = own.iloc[np.argsort(own[list(times)].min(axis=1).to_numpy(), kind="stable")]
        return record_table(own, tables.timezone)

    outages = history.outages.take(history.outages.asset == found[0])
    planned = history.planned.take(history.planned.asset == found[0])
    checks = history.checks.take(history.checks.asset == found[0])
    spans = [
        *((message("Failure"), *span) for span in zip(outages.start, outages.end, strict=True)),
        *(
            (message("Planned down time"), *span)
            for span in zip(planned.start, planned.end, strict=True)
        ),
        *((_RESULTS[it], at, at) for it, at in zip(checks.result, checks.time, strict=True)),
    ]
    return Timeline(
        name,
        moment(first),
        moment(last),
        tuple(
            Episode(kind, moment(start), moment(end))
            for kind, start, end in spans
            if end >= first and start < last
        ),
        source_rows(tables.assets, "in_service"),
        source_rows(tables.events, "failed_at", "detected_at"),
        source_rows(tables.checks, "checked_at"),
    )
