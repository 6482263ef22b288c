"""What is said of a reading until the user confirms it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.cell_samples import dated_columns, holds_times
from estimation.ingest.reading.column_words import FEW_WORDS, has_few_words, words_of
from estimation.ingest.reading.layout import SORTING_FIELDS, Layout, is_our_export
from estimation.ingest.report import InputReport
from estimation.ingest.values.cells import Cells, distinct
from estimation.messages import Message, message, plural, some
from estimation.notices import Answer, Notice, confirmation, map_flag

_MOST_NUMBERS = 10  # a column with more different numbers holds a measure, and no codes
_FEW_ASSETS = 4  # with no more than these, each may by chance have a value of its own
_NUMBER = re.compile(r"[-+.,:\d ]+")
_GUESSED = "guessed_reading"


def is_confirmed(layout: Layout, mapping: Mapping) -> bool:
    """The user has seen the whole reading, or has said what sorts the rows, if anything does."""
    said = {*mapping.columns, *mapping.constants, *(mapping.values.keys() & layout.fields.keys())}
    has_sorted = bool(said & {*SORTING_FIELDS.get(layout.table, ())})
    return bool(mapping.headings) or has_sorted


def could_sort(sheet: Sheet, layout: Layout, mapping: Mapping, assets: Cells) -> tuple[str, ...]:
    """The unread columns of a few values, other than a second name for the assets.

    Those that only describe the assets come last. Of a confirmed reading, only the columns that its
    layout has gained since.
    """
    is_settled = is_confirmed(layout, mapping) and not mapping.headings
    if layout.table == "assets" or is_our_export(sheet) or is_settled:
        return ()
    headings = layout.unread(sheet, mapping)
    if not layout.fields.keys() & SORTING_FIELDS[layout.table]:
        texts = [layout.fields[name] for name in ("mode", "note") if name in layout.fields]
        headings += [heading for choice in texts for heading in choice.columns]
    few = [it for it in headings if it not in mapping.headings and has_few_words(sheet, it)]
    if not few:
        return ()
    (asset, tags), dated = distinct(assets), dated_columns(sheet)

    def differs_within_assets(heading: str) -> bool:
        codes = words_of(sheet, heading)[0]
        value_of = np.zeros(len(tags) + 1, codes.dtype)
        value_of[asset] = codes
        return bool((value_of[asset] != codes)[asset < len(tags)].any())

    def tells_rows_apart(heading: str) -> bool:
        codes, words = words_of(sheet, heading)
        most = _MOST_NUMBERS if all(map(_NUMBER.fullmatch, words)) else FEW_WORDS
        if len(words) > most or heading in dated or holds_times(sheet, heading):
            return False
        is_a_name = len(words) == len(tags) > _FEW_ASSETS and not differs_within_assets(heading)
        return bool((codes != codes[0]).any() and not is_a_name)

    found = [heading for heading in sheet.header if heading in few and tells_rows_apart(heading)]
    return tuple(sorted(found, key=lambda heading: not differs_within_assets(heading)))


def on_guesses(sheet: Sheet, layout: Layout) -> Iterator[Notice]:
    """A wrong column of assets, or a log that is taken for a register, would lower the rates."""

    def question(text: Message, subject: str, answer: Answer) -> Notice:
        assumed = message("The file is read as proposed.")
        return Notice(_GUESSED, text, assumed, (answer,), subject, files=(sheet.place,), weight=1.0)

    if "asset" in layout.guesses:
        choice = layout.fields["asset"]
        text = message(
            "Does the column {column:quoted} name the assets? It is proposed because {reason}.",
            column=choice.spec,
            reason=choice.reason,
        )
        right = Answer(message("That is right."), flag=map_flag(asset=choice.spec))
        yield question(text, choice.spec, right)
    if "table" in layout.guesses:
        text = message(
            "Is {file} a register? It lists each asset once, and none of its dates is read.",
            file=sheet.place,
        )
        yield question(text, sheet.place, confirmation(_GUESSED, sheet.place))


def unconfirmed_readings(inputs: Sequence[InputReport]) -> Iterator[Notice]:
    """Counting too many failures is the cautious side, so this is a notice and no question."""
    by_layout: dict[tuple[str, ...], list[InputReport]] = {}
    for report in (report for report in inputs if report.could_sort):
        by_layout.setdefault(tuple(sorted(report.header)), []).append(report)
    for reports in by_layout.values():
        columns = list(dict.fromkeys(name for report in reports for name in report.could_sort))
        files = tuple(dict.fromkeys(report.place for report in reports))
        text = plural(
            "The reading of {files} is not confirmed: the column {columns:list} is not used, and "
            "could sort its rows. See 'checkplan read'.",
            "The reading of {files} is not confirmed: the columns {columns:list} are not used, and "
            "could sort its rows. See 'checkplan read'.",
            len(columns),
            files=some(files, 2),
            columns=[message("{word:quoted}", word=name) for name in columns],
        )
        yield Notice("unconfirmed_reading", text, files=files)
