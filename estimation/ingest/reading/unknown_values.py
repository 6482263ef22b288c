"""Questions on the values whose meaning nobody has said. Their rows earn nothing meanwhile."""

from collections.abc import Iterator, Mapping

from estimation.arrays import Flags
from estimation.ingest.formats.sheet import Sheet, row_list
from estimation.ingest.reading.fields import FieldValues
from estimation.ingest.reading.layout import MAPPED, Layout
from estimation.ingest.reading.meanings import CAUTIOUS
from estimation.ingest.vocabulary.glossary import Glossary
from estimation.messages import Words, message, plural, some
from estimation.notices import MATERIAL, Answer, Notice, confirmation, toml_text

_MOST_ASKED_SINGLY = 8
_MEANINGS = {
    "result": {
        "fail": message("It is a failure."),
        "pass": message("It is a pass."),
        "not_done": message("No test was made."),
    },
    "kind": {
        "failure": message("It is a failure."),
        "planned": message("It is planned work."),
        "no_failure": message("It is no failure."),
        "bypass": message("It is a bypass."),
    },
    "state": {"down": message("The asset is down."), "up": message("The asset is up.")},
    "effect": {
        "dangerous": message("The function is lost."),
        "safe": message("It is a spurious trip."),
        "none": message("The item still worked."),
    },
    "detected_by": {
        "check": message("A check found the failure."),
        "demand": message("A real demand found the failure."),
        "self": message("The failure showed itself."),
    },
}
_MEANWHILE = {
    "result": message("Each such check counts as failed."),
    "detected_by": message("The rows do not say how their failures were found."),
}
_AS_FAILURES = message("Each such row counts as a dangerous failure.")


def on_unknown_values(
    sheet: Sheet, layout: Layout, fields: Mapping[str, FieldValues], kept: Flags, is_confirmed: bool
) -> Iterator[Notice]:
    """A result, or a value that is new to a confirmed reading, is asked about however rare."""
    for field, values in fields.items():
        counts = {it: n for it, n in values.counts(kept).items() if values.meanings[it] is None}
        if field not in CAUTIOUS or not counts:
            continue
        choice = layout.fields.get(field)
        spec = choice.spec if choice else field
        if field == "kind" and not is_confirmed:
            is_named = choice is None or choice.rank == MAPPED
            if is_named or sum(counts.values()) >= MATERIAL * kept.sum():
                yield _on_all(
                    sheet, field, spec, counts, kept, "unread_column", layout.kept_as(spec)
                )
        elif len(counts) > _MOST_ASKED_SINGLY:
            subject = f"{spec}: {', '.join(sorted(counts))}"
            yield _on_all(sheet, field, spec, counts, kept, "unknown_value", subject)
        else:
            for word in counts:
                yield _on_one(sheet, field, spec, word, values.rows(word) & kept)


def value_lines(field: str, meanings: Mapping[str, str]) -> str:
    """The lines of a mapping file that say what some values of a column mean."""
    values = [f"{toml_text(word)} = {toml_text(meaning)}" for word, meaning in meanings.items()]
    return "\n".join([f"[values.{field}]", *values])


def _on_one(sheet: Sheet, field: str, spec: str, word: str, rows: Flags) -> Notice:
    facts = {"file": sheet.place, "rows": row_list(sheet.rows[rows]), "column": spec}
    text = (
        message(
            "{file}, {rows}, {column}: is {word} a pass, a failure, or no test?",
            **facts,
            word=_shown(word),
        )
        if field == "result"
        else message("{file}, {rows}, {column}: what does {word} mean?", **facts, word=_shown(word))
    )
    # What the vocabulary proposes is offered first.
    proposed = Glossary(field, spec).meaning(word)
    offered = sorted(_MEANINGS[field].items(), key=lambda offer: offer[0] != proposed)
    subject = f"{spec}: {word}"
    answers = [Answer(says, mapping=value_lines(field, {word: it})) for it, says in offered]
    return Notice(
        "unknown_value",
        text,
        _MEANWHILE.get(field, _AS_FAILURES),
        (*answers, confirmation("unknown_value", subject, message("Count it as it is."))),
        subject,
        files=(sheet.place,),
        weight=1.0,
    )


def _on_all(
    sheet: Sheet,
    field: str,
    spec: str,
    counts: dict[str, int],
    kept: Flags,
    kind: str,
    subject: str,
) -> Notice:
    rows = sum(counts.values())
    text = plural(
        "The column {column:quoted} says {words} in {count:count} row. What does that mean?",
        "The column {column:quoted} says {words} in {count:count} rows. What does each mean?",
        rows,
        column=spec,
        words=some([_shown(word) for word in counts]),
    )
    marked = Answer(
        message(
            "They count as they do now. For one that does not, write one of: {meanings:list}.",
            meanings=list(_MEANINGS[field]),
        ),
        mapping=value_lines(field, dict.fromkeys(counts, CAUTIOUS[field])),
    )
    return Notice(
        kind,
        text,
        _MEANWHILE.get(field, _AS_FAILURES),
        (marked, confirmation(kind, subject)),
        subject,
        files=(sheet.place,),
        weight=rows / max(int(kept.sum()) - rows, 1),
    )


def _shown(word: str) -> Words:
    return message("{word:quoted}", word=word) if word else message("an empty cell")
