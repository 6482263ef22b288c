"""Questions on the columns of a check log that could hide failures, and are not read."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.column_words import column_as_field, has_few_words
from estimation.ingest.reading.layout import Layout
from estimation.ingest.values.cells import flags
from estimation.ingest.vocabulary.headings import is_one_of
from estimation.messages import Message, message, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, map_flag

_KIND = "unread_column"


def on_check_columns(
    sheet: Sheet, layout: Layout, mapping: Mapping, records: pa.Table, kept: Flags
) -> Iterator[Notice]:
    """A second column of results may hold what was found, and the first only what was left."""
    failed = kept & flags(pc.equal(records["result"], "fail"))

    def question(
        heading: str, text: Message, assumed: Message, answer: Answer, weight: float
    ) -> Notice:
        subject = layout.kept_as(heading)
        answers = (answer, confirmation(_KIND, subject))
        return Notice(_KIND, text, assumed, answers, subject, files=(sheet.place,), weight=weight)

    for heading in layout.unread(sheet, mapping):
        as_result = Answer(message("Read the results from it."), flag=map_flag(result=heading))
        unread = message("The column is not read, so failures may be missing.")
        results = column_as_field(sheet, heading, "result", mapping)
        if results and _is_material(missed := results.rows("fail") & kept & ~failed, failed):
            text = plural(
                "The column {column:quoted} says {words} of {count:count} check that counts "
                "as passed. Is that what the check found?",
                "The column {column:quoted} says {words} of {count:count} checks that count "
                "as passed. Is that what the checks found?",
                missed.sum(),
                column=heading,
                words=_shown(results.words_in(missed)),
            )
            yield question(
                heading, text, unread, as_result, float(missed.sum() / max(failed.sum(), 1))
            )
        elif is_one_of(heading, "as_found") and has_few_words(sheet, heading):
            text = message(
                "The column {column:quoted} says what the checks found, but not as pass or "
                "fail. Is the result also the state as found, before any repair?",
                column=heading,
            )
            yield question(heading, text, unread, as_result, 1.0)
        stages = column_as_field(sheet, heading, "stage", mapping)
        if stages and _is_material(void := stages.rows("cancelled") & kept, kept):
            text = message(
                "The column {column:quoted} says {words} of some checks. Were they not made?",
                column=heading,
                words=_shown(stages.words_in(void)),
            )
            not_made = Answer(message("They were not made."), flag=map_flag(stage=heading))
            yield question(
                heading, text, message("They were made."), not_made, float(void.sum() / kept.sum())
            )


def _is_material(rows: Flags, among: Flags) -> bool:
    return bool(rows.any() and rows.sum() >= MATERIAL * among.sum())


def _shown(words: list[str]) -> Message:
    return some([repr(word) if word else message("nothing") for word in words], 4)
