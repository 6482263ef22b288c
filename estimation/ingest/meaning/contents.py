"""What a sample of a column's cells says about it, beside its heading."""

import re
from collections.abc import Iterable

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.values.cells import NOTHING, CellError, folded, sample
from estimation.ingest.values.dates import parse_date
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES, VAGUE, VALUES

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")


def fits(sheet: Sheet, heading: str, field: str, rank: int, mapping: Mapping) -> bool:
    """Whether the cells bear the heading out: `Type` may or may not say what was planned."""
    if field in MOMENT_NAMES:
        cells = [cell for cell in sample(sheet.columns[heading]) if cell.lower() not in NOTHING]
        return not cells or any(len(re.findall(r"\d", cell)) >= 3 for cell in cells)
    if field in DURATION_NAMES:
        cells = [cell for cell in sample(sheet.columns[heading]) if cell.lower() not in NOTHING]
        return not cells or any(
            re.match(r"(PT?)?[-+.,]?\d(?!\d*[-./]\d\d?[-./]\d)", cell) for cell in cells
        )
    if field not in VALUES or rank < VAGUE:
        return True
    meanings = meanings_in(sheet, heading, field, mapping)
    # Better to reject the unknown kinds than to count the planned ones as failures.
    if meanings.count("planned") > len(meanings) / 10:
        return True
    return meanings.count(None) < len(meanings) / 2


def meanings_in(sheet: Sheet, heading: str, field: str, mapping: Mapping) -> list[str | None]:
    """What the sampled cells would mean as values of `field`; None for unknown words."""
    known = VALUES[field] | {folded(a): b for a, b in mapping.values.get(field, {}).items()}
    return [known.get(folded(cell[:50])) for cell in sample(sheet.columns[heading])]


def holds_times(sheet: Sheet, heading: str) -> bool:
    cells = sample(sheet.columns[heading])
    return sum(bool(_TIME_OF_DAY.fullmatch(cell)) for cell in cells) > len(cells) / 2


def dated_columns(sheet: Sheet) -> Iterable[str]:
    """The headings of the columns that hold dates."""

    def is_date(cell: str) -> bool:
        date = re.split(r"[T ]\d\d?:", cell)[0]
        for day_first in (True, False):
            try:
                return not date.isdigit() and parse_date(date, day_first) is not None
            except CellError:
                continue
        return False

    for heading, column in sheet.columns.items():
        cells = sample(column, 20)
        if sum(map(is_date, cells)) > len(cells) / 2:
            yield heading
