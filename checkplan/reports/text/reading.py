"""The reading of a layout, and a change of it, in words."""

from collections.abc import Iterator, Mapping, Sequence

from estimation.ingest import Form
from estimation.ingest.form import Value
from estimation.messages import Message, Words, message, plural, some
from estimation.store import Import


def value_name(value: Value) -> Words:
    return value.value or message("(empty)")


def years_sentence(form: Form) -> Words:
    years = [
        message("{year}: {rows:count}", year=year, rows=rows)
        for year, rows in (form.rows_by_year or {}).items()
    ]
    return message("Rows by year: {years:clauses}.", years=years) if years else ""


def reread_sentence(done: Import) -> Message:
    return plural(
        "The reading has changed, so {count:count} stored file is read again: {files}.",
        "The reading has changed, so {count:count} stored files are read again: {files}.",
        len(done.reread),
        files=some(done.reread, 3),
    )


def reread_outcome(done: Import) -> Message:
    changes = done.changes
    return message(
        "Import {id} reads {files} again. Records changed: {replaced:count}; added: "
        "{added:count}; gone: {gone:count}.",
        id=done.id,
        files=some(done.reread, 3),
        replaced=changes.replaced,
        added=changes.added,
        gone=changes.withdrawn,
    )


def not_kept_sentences(files: Mapping[int, Sequence[str]]) -> Iterator[Message]:
    for id, names in files.items():
        yield message(
            "Import {id} ({files}) stays as it is: it was made before the store kept files. To "
            "read it otherwise, undo it and import its files again.",
            id=id,
            files=some(names, 3),
        )
