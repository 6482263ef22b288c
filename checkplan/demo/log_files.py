"""Made-up logs as CSV files."""

from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from estimation.files import replacing
from estimation.tables import COLUMNS, MOMENT, Tables

MADE_UP = "# Made-up data, written by checkplan simulate. It describes no real plant.\n"


def write_made_up_logs(tables: Tables, folder: Path) -> list[Path]:
    """Write the three tables, each labelled as made up, without their empty columns."""
    paths = []
    for name, dtypes in COLUMNS.items():
        frame = getattr(tables, name)
        needed = ("asset", "detected_at", "checked_at", "result")
        columns = [
            c for c in dtypes if c != "still_open" and (c in needed or frame[c].notna().any())
        ]
        seconds = {column: "datetime64[s]" for column in columns if dtypes[column] == MOMENT}
        table = pa.Table.from_pandas(frame[columns].astype(seconds), preserve_index=False)
        paths.append(folder / f"{name}.csv")
        with replacing(paths[-1]) as scratch, scratch.open("wb") as file:
            file.write(f"{MADE_UP}{','.join(columns)}\n".encode())
            try:
                csv.write_csv(
                    table, file, csv.WriteOptions(include_header=False, quoting_style="none")
                )
            except pa.ArrowInvalid:
                # Some text holds a comma or a quote.
                file.seek(len(f"{MADE_UP}{','.join(columns)}\n".encode()))
                file.truncate()
                csv.write_csv(table, file, csv.WriteOptions(include_header=False))
    return paths
