"""The records as canonical tables that import again to the same estimates."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from estimation.files import replacing
from estimation.function_members import FUNCTIONS
from estimation.ingest.formats.spreadsheet_text import csv_opening, guard
from estimation.ingest.versions.function_versions import as_records
from estimation.tables import COLUMNS, Tables

# Programs may read the first release's columns by their position.
_WRITTEN_LAST = {"check_interval_h", "effect"}


def export_tables(tables: Tables, folder: str | Path) -> list[Path]:
    """Write assets.csv, events.csv and checks.csv. An empty table leaves only its header.

    functions.csv is written only if there are functions.
    """
    paths, frames = [], {table: getattr(tables, table) for table in COLUMNS}
    if tables.functions:
        as_text = {pa.string(): pd.StringDtype()}.get
        frames[FUNCTIONS] = as_records(tables.functions).to_pandas(types_mapper=as_text)
    for table, frame in frames.items():
        frame = frame[sorted(frame, key=_WRITTEN_LAST.__contains__)]
        columns = [_as_written(frame[name], tables.timezone is not None) for name in frame]
        paths.append(Path(folder, f"{table}.csv"))
        with replacing(paths[-1]) as scratch, scratch.open("wb") as file:
            file.write(csv_opening(list(frame), tables.timezone))
            csv.write_csv(
                pa.table(columns, list(frame)), file, csv.WriteOptions(include_header=False)
            )
    return paths


def _as_written(series: pd.Series, in_utc: bool) -> pa.Array:
    values = pa.array(series, from_pandas=True)
    if pa.types.is_timestamp(values.type):
        text = pc.replace_substring(values.cast(pa.string()), ".000000", "")
        return pc.binary_join_element_wise(text, "Z", "") if in_utc else text
    return guard(values) if isinstance(series.dtype, pd.StringDtype) else values
