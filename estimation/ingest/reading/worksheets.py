"""The crew's filled-in `worksheets.xlsx` as a log of checks."""

from dataclasses import replace

import numpy as np

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.values.cells import flags

# The headings as they are written in each language, in lower case.
HEADINGS = {
    "asset": ("asset", "оборудование", "объект"),
    "test": ("test", "вид проверки", "проверка", "испытание"),
    "due": ("due", "срок"),
    "checked_at": ("done on", "дата выполнения", "выполнено"),
    "result": ("result", "результат"),
    "by": ("by", "исполнитель"),
    "note": ("note", "примечание"),
}
_FILLED_IN = ("checked_at", "result", "by", "note")


def worksheet_columns(sheet: Sheet) -> dict[str, str]:
    """The heading of each field; empty unless the sheet is a worksheet."""
    found = {
        field: heading
        for heading in sheet.header
        for field, names in HEADINGS.items()
        if heading.strip().casefold() in names
    }
    return found if found.keys() >= {"asset", "due", "checked_at", "result", "by"} else {}


def as_check_log(sheet: Sheet, mapping: Mapping) -> tuple[Sheet, Mapping]:
    """A worksheet without the work that is not done yet; any other sheet as it is.

    The plan's own columns are left out, so the same check on a later plan's sheet is one record.
    """
    if not (found := worksheet_columns(sheet)):
        return sheet, mapping
    cells = {field: sheet.columns[heading] for field, heading in found.items() if field != "due"}
    is_filled = np.any([flags(cells[it].is_valid()) for it in _FILLED_IN if it in cells], axis=0)
    done = replace(sheet, columns=cells).only(is_filled)
    own = Mapping(table="checks", day_first=mapping.day_first, timezone=mapping.timezone)
    return done, replace(own, values=mapping.values)
