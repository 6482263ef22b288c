"""The drop-downs and marks of a reading's form."""

from collections.abc import Callable
from collections.abc import Mapping as ByValue
from functools import partial
from typing import Any

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.text.reading import value_name
from dashboard import show
from dashboard.views.fields import MEANINGS, field_name
from dashboard.views.readings import Draft, specs_for
from estimation.ingest import Form, Mapping, UnitError
from estimation.ingest.reading.meanings import CAUTIOUS
from estimation.ingest.vocabulary.words import DURATION_NAMES
from estimation.messages import Message, Words, message, plural

MOST_MARKED = 200
_UNITS: dict[str | None, Words] = {
    None: message("As the file shows"),
    "h": message("hours"),
    "min": message("minutes"),
    "s": message("seconds"),
    "days": message("days"),
    "months": message("months"),
    "years": message("years"),
}
_MARKS = {
    "kind": ("failure", "planned", "no_failure", "bypass"),
    "result": ("pass", "fail", "false_alarm", "not_done"),
    "state": ("down", "up"),
    "effect": ("dangerous", "safe", "none"),
    "detected_by": ("check", "demand", "self"),
}


def column_of(draft: Draft, form: Form, field: str, key: str, label: Words = "") -> None:
    """Which column gives a field. Of an asset it is the first, and `joined` adds more."""
    choice = form.choices.get(field)
    is_joined = field in ("asset", "group")
    now = "+".join(choice.columns[: 1 if is_joined else None]) if choice else None
    options: dict[Any, Words] = {None: message("(not read)")}
    options |= {spec: spec for spec in (*specs_for(form, field), *filter(None, [now]))}
    pick(label or field_name(field), key, options, now, partial(_read_from, draft, form, field))


def joined(draft: Draft, form: Form, field: str, key: str) -> None:
    first, *rest = form.choices[field].columns if field in form.choices else (None,)
    options: dict[Any, Words] = {None: message("(no other column)")}
    options |= {it: it for it in (*specs_for(form, field), "+".join(map(str, rest))) if it}

    def join(other: str | None) -> None:
        _read_from(draft, form, field, "+".join(filter(None, (first, other))))

    label = message("{field}: joined with", field=field_name(field))
    pick(label, key, options, "+".join(map(str, rest)) or None, join)


def takes_unit(form: Form, field: str) -> bool:
    is_asked = isinstance(form.problem, UnitError) and form.problem.field == field
    return field in form.choices and (
        is_asked or field in DURATION_NAMES or bool(form.choices[field].unit)
    )


def unit_of(draft: Draft, form: Form, field: str, key: str) -> None:
    choice = form.choices[field]
    units = _UNITS | ({} if choice.unit in _UNITS else {choice.unit: f"[{choice.unit}]"})

    def set_unit(unit: str | None) -> None:
        _read_from(draft, form, field, "+".join(choice.columns) + (f" [{unit}]" if unit else ""))

    pick(message("{field}: unit", field=field_name(field)), key, units, choice.unit, set_unit)


def marks(draft: Draft, form: Form, field: str, key: str) -> None:
    """Each value of a field's column with its count, and what it means."""
    values = form.values_of(field)
    names = {translate(MEANINGS[meaning]): meaning for meaning in _MARKS[field]}
    with st.container(gap=None, key=f"marks-{key}-{field}"):
        for number, value in enumerate(values[:MOST_MARKED]):
            meaning = CAUTIOUS[field] if value.meaning == "" else value.meaning
            place = f"{key}-{field}-{form.choices[field].spec}-{value.value}"
            st.session_state[place] = translate(MEANINGS[meaning]) if meaning else None

            def marked(word: str = value.value, place: str = place) -> None:
                if st.session_state[place] in names:
                    draft.mark(form, field, {word: names[st.session_state[place]]})

            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                show.counted(value_name(value), value.rows)
                st.radio(
                    translate(message("Meaning of value {number}", number=number + 1)),
                    list(names),
                    index=None,
                    key=place,
                    on_change=marked,
                    horizontal=True,
                    label_visibility="collapsed",
                )
    if undecided := [value.value for value in values if value.meaning is None]:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.button(
                message("Mark the rest as failures"),
                key=f"{key}-{field}-rest",
                on_click=draft.mark,
                args=(form, field, dict.fromkeys(undecided, CAUTIOUS[field])),
            )
            show.caption(_unmarked(len(undecided)))


def _unmarked(count: int) -> Message:
    return plural(
        "{count:count} unmarked value counts as a failure, and is asked about.",
        "{count:count} unmarked values count as failures, and are asked about.",
        count,
    )


def _read_from(draft: Draft, form: Form, field: str, spec: str | None) -> None:
    draft.say(form, Mapping(columns={field: [spec or ""]}))


def pick(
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
