"""The column of assets, where no heading is known as one. The first rule that fits decides."""

import re
from collections.abc import Callable

from estimation.ingest.formats.sheet import Sheet, is_unnamed
from estimation.ingest.reading.cell_samples import dated_columns, holds_times
from estimation.ingest.reading.column_words import words_of
from estimation.ingest.reading.layout import BY_CONTENT, Choice
from estimation.ingest.values.cells import sample
from estimation.ingest.vocabulary.headings import fields_named, without_naming
from estimation.messages import Message, message

_TAG = re.compile(r"[^\W\d_][\w./-]*\d[\w./-]*")
_FIGURE = re.compile(r"[-+.,:\d ]+")


def _named_after_equipment(sheet: Sheet, free: list[str]) -> list[str]:
    """`Turbine_ID`, `machine_num`."""
    return [heading for heading in free if "asset" in fields_named(without_naming(heading))]


def _holding_tags(sheet: Sheet, free: list[str]) -> list[str]:
    """`EL395`, `P-101`. A record's number looks the same, but does not recur."""
    return [
        heading
        for heading in free
        if _recurs(sheet, heading) and all(map(_TAG.fullmatch, sample(sheet.columns[heading])))
    ]


def _the_only_names(sheet: Sheet, free: list[str]) -> list[str]:
    names = [it for it in free if not all(map(_FIGURE.fullmatch, sample(sheet.columns[it])))]
    return names if len(names) == 1 and _recurs(sheet, names[0]) else []


RULES: tuple[tuple[Callable[[Sheet, list[str]], list[str]], Message], ...] = (
    (_named_after_equipment, message("its heading names a kind of equipment")),
    (_holding_tags, message("it alone holds tags that recur")),
    (_the_only_names, message("no other column can name the assets")),
)


def propose_asset(sheet: Sheet, taken: set[str]) -> Choice | None:
    """Among the columns that no field has `taken`. A rule fits if it finds exactly one."""
    dated = dated_columns(sheet)
    free = [
        heading
        for heading, cells in sheet.columns.items()
        if heading not in (*taken, *dated) and not is_unnamed(heading)
        if cells.null_count <= len(cells) / 2 and not holds_times(sheet, heading)
    ]
    # In a register it is the groups that recur, so only a log's values are a reason.
    for rule, reason in RULES if dated else RULES[:1]:
        if len(found := rule(sheet, free)) == 1:
            return Choice((found[0],), BY_CONTENT, reason=reason)
    return None


def _recurs(sheet: Sheet, heading: str) -> bool:
    return len(words_of(sheet, heading)[1]) < 0.8 * len(sheet.rows)
