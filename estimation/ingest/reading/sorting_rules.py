"""The column that sorts the rows of an event log. The first rule that finds one decides.

Where no rule does, every row is a failure, and the result names the columns that could sort them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet
from estimation.ingest.options import Mapping
from estimation.ingest.reading.column_words import (
    ColumnWords,
    column_as_field,
    has_few_words,
    names_kinds,
    wording,
)
from estimation.ingest.reading.layout import BY_CONTENT, Choice, Layout
from estimation.ingest.reading.periods import follow_on
from estimation.ingest.vocabulary.headings import fields_named, is_one_of, mentions
from estimation.ingest.vocabulary.words import EXACT, VAGUE
from estimation.messages import Message, message

_NOT_FAILURES = ("planned", "no_failure")
_STATE_AS_KIND = {"down": "failure", "up": "no_failure"}
_AS_BEFORE = message("it sorts the earlier files with these headings")
_PERIODS = message("it says when the asset ran, in periods that follow on each other")


def _flags_planned_work(column: ColumnWords, layout: Layout) -> bool:
    """Yes and no under `Preventive`. An empty cell must not pass for planned work."""
    return column.glossary.flag in ("planned", "unplanned") and column.meanings[-1] != "planned"


def _flags_failures(column: ColumnWords, layout: Layout) -> bool:
    """0 and 1 under `Failure`. An empty cell may be a forgotten cross."""
    start = layout.fields.get("failed_at")
    dates_failures = start and fields_named(start.columns[0]).get("failed_at", VAGUE) <= EXACT
    return column.glossary.flag == "failed" and column.meanings[-1] is None and not dates_failures


def _names_the_kind_of_work(column: ColumnWords, layout: Layout) -> bool:
    is_known = column.says("planned") or not column.unknown.any()
    return is_one_of(column.heading, "kind_of_work") and is_known


def _tells_failures_from_the_rest(column: ColumnWords, layout: Layout) -> bool:
    """`Corrective` beside `Preventive`. A valve may be stuck with no `Breakdown`, so no flag."""
    has_both = column.says("failure") and bool(_plain_meanings(column) & set(_NOT_FAILURES))
    is_whole = names_kinds(column.heading) or not column.unknown.any()
    return has_both and is_whole and not column.glossary.flag


RULES: tuple[tuple[Callable[[ColumnWords, Layout], bool], Message], ...] = (
    (_flags_planned_work, message("it marks planned work with yes or no")),
    (_flags_failures, message("it marks failures with yes or no")),
    (_tells_failures_from_the_rest, message("its values tell failures from other records")),
    (_names_the_kind_of_work, message("its heading names the kind of work")),
)


def with_sorting(layout: Layout, sheet: Sheet, mapping: Mapping, earlier: str | None) -> Layout:
    """The layout with a proposal for `kind`. `earlier` is the column that sorted earlier files."""
    if not _is_open(layout, mapping):
        return layout
    unread = layout.unread(sheet, mapping)
    if earlier in unread:
        return _sorted_by(layout, str(earlier), _AS_BEFORE)
    # A priority of `Planned` may still be that of a repair.
    worded = [
        column_as_field(sheet, heading, "kind", mapping)
        for heading in unread
        if not mentions(heading, "urgency")
    ]
    fitting = [
        (column, reason)
        for rule, reason in RULES
        for column in sorted(filter(None, worded), key=lambda it: np.count_nonzero(it.unknown))
        if rule(column, layout)
    ]
    if not fitting:
        return layout
    best, reason = fitting[0]
    left_out = best.rows(*_NOT_FAILURES)
    is_disputed = any((_plain_failures(other) & left_out).any() for other, _ in fitting)
    return layout if is_disputed else _sorted_by(layout, best.heading, reason)


def as_periods(
    layout: Layout, sheet: Sheet, mapping: Mapping, records: pa.Table, kept: Flags
) -> Layout:
    """The rule that needs the rows' times, and goes before the others.

    `Running` could also be the state after a repair, unless the rows follow on each other.
    """
    proposed = layout.fields.get("kind")
    others = {name: it for name, it in layout.fields.items() if not (it is proposed and it.reason)}
    if "state" in mapping.columns or not _is_open(replace(layout, fields=others), mapping):
        return layout
    for heading in replace(layout, fields=others).unread(sheet, mapping):
        if not has_few_words(sheet, heading) or mentions(heading, "shift"):
            continue
        states = wording(sheet, heading, "state", mapping)
        if states.says("up") and follow_on(records, kept, states.rows("up")):
            as_kinds = wording(sheet, heading, "kind", mapping).meanings
            kinds = {
                word: _STATE_AS_KIND.get(state or "", kind)
                for word, state, kind in zip(states.words, states.meanings, as_kinds, strict=True)
            }
            return replace(_sorted_by(layout, heading, _PERIODS), kinds=kinds | {"": ""})
    return layout


def _is_open(layout: Layout, mapping: Mapping) -> bool:
    is_decided = "kind" in (*layout.fields, *mapping.columns, *mapping.constants)
    return layout.table == "events" and not is_decided and not mapping.headings


def _sorted_by(layout: Layout, heading: str, reason: Message) -> Layout:
    choice = Choice((heading,), BY_CONTENT, reason=reason)
    return replace(layout, fields=layout.fields | {"kind": choice})


def _plain_meanings(column: ColumnWords) -> set[str]:
    return {it for word, it in column.known.items() if not column.glossary.is_vague(word)}


def _plain_failures(column: ColumnWords) -> Flags:
    """A `Repair` may be planned, so it disputes nothing."""
    is_plain = [not column.glossary.is_vague(word) for word in column.words]
    return np.asarray(column.rows("failure") & np.array(is_plain)[column.codes], bool)
