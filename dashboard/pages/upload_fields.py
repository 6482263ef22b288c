"""The drop-downs that say which column gives a field, and what a word in it means."""

from collections.abc import Callable
from collections.abc import Mapping as ByValue
from typing import Any

import streamlit as st

from checkplan.locale import translate
from dashboard import show
from dashboard.views.fields import MEANINGS, field_name
from dashboard.views.uploads import (
    OpenFile,
    SheetDraft,
    Source,
    meanings_of,
)
from estimation.ingest.vocabulary.words import DURATION_NAMES, MOMENT_NAMES
from estimation.messages import Words, message, paragraph

_UNITS: dict[str | None, Words] = {
    None: message("As the file shows"),
    "h": message("hours"),
    "min": message("minutes"),
    "s": message("seconds"),
}
_UNITS |= {"days": message("days"), "months": message("months"), "years": message("years")}


def field_row(
    file: OpenFile, sheet: SheetDraft, field: str, key: str, lacks_unit: bool = False
) -> None:
    source, name = sheet.sources.get(field, Source()), field_name(field)
    first, rest = next(iter(source.columns), None), source.columns[1:]
    columns: dict[Any, Words] = {heading: heading for heading in sheet.header}
    column, second, how = st.columns(3, vertical_alignment="bottom")

    def read_from(*chosen: str | None, unit: str | None = None) -> None:
        file.set_source(sheet.place, field, Source(tuple(filter(None, chosen)), unit))

    with column:
        nothing = {None: message("(not read)") if sheet.report else message("(not chosen)")}
        choose(name, key, nothing | columns, first, read_from)
    with second:
        if first and (field in DURATION_NAMES or source.unit or lacks_unit):
            own = {} if source.unit in _UNITS else {source.unit: f"[{source.unit}]"}
            units = _UNITS | own
            choose(
                message("{field}: unit", field=name),
                key,
                units,
                source.unit,
                lambda it: read_from(first, unit=it),
            )
        elif first and (field in MOMENT_NAMES or field in ("asset", "group")):
            label = (
                message("{field}: time of day", field=name)
                if field in MOMENT_NAMES
                else message("{field}: joined with", field=name)
            )
            joins = (
                {None: message("(no other column)")}
                | columns
                | {it: it for it in ["+".join(rest)] if it}
            )
            choose(label, key, joins, "+".join(rest) or None, lambda it: read_from(first, it))
    with how:
        readings = sheet.report.columns if sheet.report else ()
        show.caption(paragraph(it.how for it in readings if it.field == field and it.how))


def word_row(file: OpenFile, field: str, word: str, key: str) -> None:
    asked, answer, _ = st.columns(3, vertical_alignment="center")
    with asked:
        show.text(message("{field}: what does “{word}” mean?", field=field_name(field), word=word))
    with answer:
        meant = file.corrections.meanings.get((field, word))
        meanings: dict[Any, Words] = {it: MEANINGS.get(it, it) for it in meanings_of(field)}
        options = meanings if meant else {None: message("(reject its rows)")} | meanings
        place = f"{key}-{field}-{word}"
        choose(
            message("Meaning"),
            place,
            options,
            meant,
            lambda it: file.set_meaning((field, word), it),
        )


def choose(
    label: Words,
    place: str,
    options: ByValue[Any, Words],
    now: object,
    change: Callable[[Any], None],
) -> None:
    """A drop-down that always shows how the file is read now, whatever was last picked in it."""
    # The browser answers with a label, which may be from a list that has changed since.
    values, key = {translate(name): value for value, name in options.items()}, f"{place}-{label}"
    st.session_state[key] = translate(options[now])

    def picked() -> None:
        if (name := st.session_state[key]) in values:
            change(values[name])

    st.selectbox(translate(label), list(values), key=key, on_change=picked)
