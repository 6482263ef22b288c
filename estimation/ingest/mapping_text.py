"""A form as a mapping file to edit, with each value's count and the choices as comments."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from estimation.ingest.form import Form, Value
from estimation.ingest.reading.layout import FIELDS_OF
from estimation.ingest.reading.meanings import CAUTIOUS
from estimation.ingest.vocabulary.words import VALUES
from estimation.notices import toml_text
from estimation.units import counted

_OPENING = """\
# How checkplan reads the files with these headings. Correct it, and give it with --mapping: that
# confirms it. A column that is not named here is not read. Take the # off a line to use it.
"""


def mapping_text(forms: Sequence[Form]) -> str:
    """Several layouts each get a `[[layouts]]` table."""
    if len(forms) == 1:
        return "\n".join([_OPENING, *_lines(forms[0], ""), ""])
    parts = ["\n".join(["[[layouts]]", *_lines(form, "layouts."), ""]) for form in forms]
    return "\n".join([_OPENING, *parts])


def _lines(form: Form, prefix: str) -> Iterator[str]:
    mapping = form.mapping()
    tables = {key: it for key, it in mapping.to_table().items() if isinstance(it, dict)}
    yield f"# {', '.join(map(toml_text, form.files[:5]))}"
    yield replace(mapping, **{key: {} for key in tables}).to_toml().rstrip()  # type: ignore[arg-type]
    if form.table is None:
        yield '# table = "events"  # or "checks", or "assets"'
    if (years := form.rows_by_year) and not mapping.log_start:
        yield f"# Rows by year: {', '.join(f'{year}: {rows}' for year, rows in years.items())}"
        yield f"# log_start = {min(years)}-01-01  # from when the log is complete"
    yield f"\n[{prefix}columns]"
    yield from (f"{name} = {toml_text(specs[0])}" for name, specs in mapping.columns.items())
    if not form.is_fixed:
        unread = [it for it in FIELDS_OF[form.layout.table] if it not in mapping.columns]
        if form.sorting_field in unread:
            yield f'{form.sorting_field} = ""  # the column that says which rows are failures'
        others = ", ".join(it for it in unread if it != form.sorting_field)
        yield textwrap.fill(f"# Other fields: {others}", 100, subsequent_indent="#   ")
    yield from _values(form, mapping.values, prefix)
    for key in ("units", "constants", "fill", "keep", "drop"):
        if tables[key]:
            yield f"\n[{prefix}{key}]"
            yield from (f"{toml_text(name)} = {_cell(it)}" for name, it in tables[key].items())
    yield from _unread_values(form, prefix)


def _values(form: Form, decided: dict[str, dict[str, str]], prefix: str) -> Iterator[str]:
    for field in dict.fromkeys([*(it for it in form.choices if it in CAUTIOUS), *decided]):
        listed = form.values_of(field) if field in form.choices and field in VALUES else ()
        rows = {value.value: f"  # {counted(value.rows, 'row')}" for value in listed}
        yield f"\n[{prefix}values.{field}]{_meanings(field)}"
        for word, meaning in decided.get(field, {}).items():
            yield f"{toml_text(word)} = {toml_text(meaning)}{rows.get(word, '')}"
        yield from (_undecided(field, value) for value in listed if value.meaning is None)


def _unread_values(form: Form, prefix: str) -> Iterator[str]:
    """The columns that could sort the rows, each ready to be switched on."""
    field = form.sorting_field
    if field is None or field in form.choices:
        return
    for column in form.could_sort():
        yield f"\n# For {field} = {toml_text(column.name)}:"
        yield f"# [{prefix}values.{field}]{_meanings(field)}"
        yield from (_undecided(field, value) for value in column.values or ())


def _undecided(field: str, value: Value) -> str:
    cautious = toml_text(CAUTIOUS.get(field, ""))
    return f"# {toml_text(value.value)} = {cautious}  # {counted(value.rows, 'row')}"


def _meanings(field: str) -> str:
    return f"  # {', '.join(sorted(set(VALUES[field].values())))}" if field in VALUES else ""


def _cell(value: str | list[str]) -> str:
    return toml_text(value) if isinstance(value, str) else f"[{', '.join(map(toml_text, value))}]"
