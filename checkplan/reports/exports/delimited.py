"""CSV: the intervals, the tasks, the crew's load, and a layout for a maintenance system."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from checkplan.reports.tables import interval_table
from checkplan.reports.text.standing import standing_fields
from checkplan.schema.columns import INTERVALS, MAINTENANCE, TASKS, WEEKLY_LOAD, Column
from estimation.ingest.formats.spreadsheet_text import csv_opening, guard
from estimation.tables import coded_texts
from estimation.units import DAY, MONTH, WEEK
from planner.approval_state import REFERENCES
from planner.record import PlanRecord

_CHUNK_ROWS = 200_000


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with days as ISO dates, and no text that a spreadsheet would run."""
    columns = pa.table([_cells(table[name]) for name in table], list(table))
    with path.open("wb") as file:
        file.write(csv_opening(list(table.columns), None))
        csv.write_csv(columns, file, csv.WriteOptions(include_header=False, batch_size=_CHUNK_ROWS))


def maintenance_table(plan: PlanRecord) -> pd.DataFrame:
    """One preventive-maintenance record for each asset, from which a system raises its orders."""
    assets = plan.schedule.assets
    hours = assets.interval_hours.to_numpy()
    # Systems take whole numbers, and their months are longer than ours; both round down.
    unit = np.select([(hours >= WEEK) | (hours % DAY == 0), hours >= 1], [0, 1], 2)
    months = assets.interval_months.mask(hours % MONTH == 0, assets.interval_hours // MONTH).astype(
        "Int64"
    )
    references = plan.references.set_index("asset").reindex(assets.asset.astype(str))
    table = pd.DataFrame(
        {
            "asset": assets.asset,
            "location": assets.site,
            "job_plan": assets.group,
            "description": assets.group.cat.rename_categories(lambda name: f"Check: {name}"),
            "work_type": "PM",
            "frequency": np.floor(hours / np.array([DAY, 1, 1 / 60])[unit] + 1e-9).astype(int),
            "frequency_unit": coded_texts(unit, ["DAYS", "HOURS", "MINUTES"]),
            "last_done": assets.last_check,
            "next_due": assets.due,
            "labour_hours": assets.crew_hours,
            "priority": np.where(assets.state.isin(["overdue", "never_checked"]), 1, 2),
            "provisional": assets.provisional,
            "test": assets.test,
            "frequency_months": months.astype("Int64").where(months > 0),
        }
    )
    return table.assign(**{name: references[name].array for name in references.columns})


def with_standing(table: pd.DataFrame, plan: PlanRecord) -> pd.DataFrame:
    fields = standing_fields(plan).items()
    same = {
        name: coded_texts(np.full(len(table), 0 if it else -1, np.int8), [it or ""])
        for name, it in fields
    }
    return pd.concat([table, pd.DataFrame(same, table.index)], axis="columns")


def _cells(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        texts = guard(pa.array(column.cat.categories.tolist(), pa.string()))
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), texts)
    cells = pa.array(column, from_pandas=True)
    if pa.types.is_timestamp(cells.type):
        return cells.cast(pa.date32())
    return cells if column.dtype.kind in "biuf" else guard(cells.cast(pa.string()))


def _writer(
    table_of: Callable[[PlanRecord], pd.DataFrame], columns: Sequence[Column]
) -> Callable[[PlanRecord, Path, str], None]:
    def write(plan: PlanRecord, path: Path, _: str) -> None:
        table = with_standing(table_of(plan), plan)
        lacking = REFERENCES.keys() - set(plan.references)
        write_csv(table[[it.name for it in columns if it.name not in lacking]], path)

    return write


FILES = {
    "intervals.csv": _writer(interval_table, INTERVALS),
    "tasks.csv": _writer(lambda plan: plan.schedule.tasks, TASKS),
    "weekly-load.csv": _writer(lambda plan: plan.schedule.weekly_load, WEEKLY_LOAD),
    "maintenance-system.csv": _writer(maintenance_table, MAINTENANCE),
}
