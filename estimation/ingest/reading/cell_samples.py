"""What a sample of a column's cells says about it, beside its heading."""

import re
from contextlib import suppress

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.values.cells import NOTHING, CellError, sample
from estimation.ingest.values.dates import parse_date
from estimation.ingest.values.numbers import UNITS
from estimation.ingest.vocabulary.glossary import Glossary
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES, VAGUE, VALUES

_BARE = re.compile(r"\d+([.,]\d+)?([eE][-+]?\d+)?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")


def fits(sheet: Sheet, heading: str, field: str, rank: int, mapping: Mapping) -> bool:
    """Whether the cells bear the heading out: `Type` may or may not say what was planned."""
    if field in MOMENT_NAMES:
        if _counts_from_an_origin(mapping) and holds_elapsed_times(sheet, heading):
            return True
        cells = [cell for cell in sample(sheet.columns[heading]) if cell.lower() not in NOTHING]
        return not cells or any(len(re.findall(r"\d", cell)) >= 3 for cell in cells)
    if field == "check_interval_h":
        return True
    if field in DURATION_NAMES:
        cells = [cell for cell in sample(sheet.columns[heading]) if cell.lower() not in NOTHING]
        return not cells or any(
            re.match(r"(PT?)?[-+.,]?\d(?!\d*[-./]\d\d?[-./]\d)", cell) for cell in cells
        )
    if field == "effect":
        return _gives_effects(sheet, heading, mapping)
    if field not in VALUES or (rank < VAGUE and field != "stage"):
        return True
    meanings = meanings_in(sheet, heading, field, mapping)
    if field == "stage":
        return any(meanings)
    if field == "kind":
        return _gives_kinds(sheet, heading, mapping)
    return meanings.count(None) < len(meanings) / 2


def _counts_from_an_origin(mapping: Mapping) -> bool:
    specs = [spec for name in MOMENT_NAMES for spec in mapping.columns.get(name, [])]
    units = [found[1].lower() for spec in specs if (found := re.search(r"\[(\w+)\]$", spec))]
    return bool(mapping.units.keys() & MOMENT_NAMES.keys() or UNITS.keys() & set(units))


def _gives_kinds(sheet: Sheet, heading: str, mapping: Mapping) -> bool:
    glossary = Glossary("kind", heading, mapping.values.get("kind"))
    cells = sample(sheet.columns[heading])
    meanings = [None if glossary.is_vague(it) else glossary.meaning(it) for it in cells]
    # Better to reject the unknown kinds than to count the planned ones as failures.
    if meanings.count("planned") > len(meanings) / 10:
        return True
    # In a log of nothing but alerts, they may be what counts as a failure.
    return meanings.count(None) < len(meanings) / 2 and set(meanings) - {None} != {"no_failure"}


def _gives_effects(sheet: Sheet, heading: str, mapping: Mapping) -> bool:
    """Beside `Line stop`, an effect of `None` speaks of production and not of the function."""
    meanings = set(meanings_in(sheet, heading, "effect", mapping))
    return None not in meanings or bool(meanings & {"dangerous", "safe"})


def meanings_in(sheet: Sheet, heading: str, field: str, mapping: Mapping) -> list[str | None]:
    """What the sampled cells would mean as values of `field`; None for unknown words."""
    glossary = Glossary(field, heading, mapping.values.get(field))
    return [glossary.meaning(cell) for cell in sample(sheet.columns[heading])]


def holds_times(sheet: Sheet, heading: str) -> bool:
    cells = sample(sheet.columns[heading])
    return sum(bool(_TIME_OF_DAY.fullmatch(cell)) for cell in cells) > len(cells) / 2


def shows_time_of_day(sheet: Sheet, heading: str) -> bool:
    """Any but midnight."""
    return any(re.search(r"[1-9]\d?:\d\d|:0?[1-9]", it) for it in sample(sheet.columns[heading]))


def holds_moments(sheet: Sheet, heading: str) -> bool:
    """Dates in any form, or times of day."""
    cells = sample(sheet.columns[heading], 20)
    return sum(map(_is_date, cells)) > len(cells) / 2 or holds_times(sheet, heading)


def holds_elapsed_times(sheet: Sheet, heading: str) -> bool:
    """Bare numbers that are no spreadsheet's dates, and no Unix times."""
    cells = [cell for cell in sample(sheet.columns[heading]) if cell.lower() not in NOTHING]
    cells = [cell for cell in cells if cell.strip("0.,")]  # 0 also stands for no date
    are_bare = bool(cells) and all(map(_BARE.fullmatch, cells))
    return are_bare and sum(map(_is_date, cells)) < 0.75 * len(cells)


def dated_columns(sheet: Sheet, or_serial_numbers: bool = False) -> list[str]:
    """The columns that hold dates. A speed of 24100.0 could be a spreadsheet's serial number."""

    def is_date(cell: str) -> bool:
        is_number = cell.isdigit() or (_BARE.fullmatch(cell) and not or_serial_numbers)
        return not is_number and _is_date(cell)

    samples = {heading: sample(column, 20) for heading, column in sheet.columns.items()}
    return [name for name, cells in samples.items() if sum(map(is_date, cells)) > len(cells) / 2]


def _is_date(cell: str) -> bool:
    date = re.split(r"[T ]\d\d?:| \d\d?[-.h]\d\d([-.]\d\d)?$", cell)[0]
    for day_first in (True, False):
        with suppress(CellError):
            return parse_date(date, day_first) is not None
    return False
