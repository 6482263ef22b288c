"""Files to clean tables: formats, columns, dates and durations, and an account of every row."""

from estimation.ingest.form import Form
from estimation.ingest.formats.sources import Source, Upload
from estimation.ingest.options import Mapping, ReadOptions
from estimation.ingest.problems import ColumnError, DateOrderError, UnitError
from estimation.ingest.read_files import OpenFiles, Reading, open_files, read_tables
from estimation.ingest.reading.life import LifeTable, Recurrences, read_life_data
from estimation.ingest.report import InputReport, Rejection

__all__ = [
    "ColumnError",
    "DateOrderError",
    "Form",
    "InputReport",
    "LifeTable",
    "Mapping",
    "OpenFiles",
    "ReadOptions",
    "Reading",
    "Recurrences",
    "Rejection",
    "Source",
    "UnitError",
    "Upload",
    "open_files",
    "read_life_data",
    "read_tables",
]
