"""`checkplan read`: how files would be read, and that as a mapping file to edit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say, warn
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from estimation.messages import Words, message, reason_of, some

if TYPE_CHECKING:
    from estimation.ingest import Form


@with_read_flags
def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Files, folders, or - for stdin.")
    ],
    out: Annotated[
        Path | None, Option(metavar="MAPPING", help="Write the reading as a mapping file to edit.")
    ] = None,
    force: options.Force = False,
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    json: options.Json = False,
) -> None:
    """Show how files would be read: each column's role, its values, and the rows by year."""
    from checkplan.readings import open_to_read, readings_json, write_mapping

    opened = open_to_read(files, read_flags.as_options(), db)
    for note in opened.notes:
        warn(note)
    if out:
        write_mapping(opened.forms, out, force)
    if json:
        print_json(readings_json(opened.forms))
    else:
        for form in opened.forms:
            _print_form(form)
    if out:
        closing = message("Wrote {file}. Correct it, and give it with --mapping.", file=out)
        (warn if json else say)(closing)
    elif not json:
        say(message("--out FILE writes this as a mapping file, to correct and to confirm."))


def _print_form(form: "Form") -> None:
    from checkplan.cli.reading import counts_sentence
    from checkplan.reports.text.questions import question_words
    from checkplan.reports.text.reading import years_sentence

    for report in form.reports:
        say(counts_sentence(report))
    if form.problem:
        say(message("Not readable yet. {problem}", problem=reason_of(form.problem)))
    files = some(form.files, 3)
    say(
        message("The reading of {files} is confirmed.", files=files)
        if form.is_confirmed
        else message("The reading of {files} is proposed, and not confirmed.", files=files)
    )
    say()
    print_table(
        (message("Column"), message("Read as"), message("Why")),
        ((it.name, it.field or "-", it.reason or "") for it in form.columns),
    )
    say()
    _print_values(form)
    asked = {(it.kind, it.subject): it for report in form.reports for it in report.questions}
    for sentence in filter(None, (years_sentence(form), *map(question_words, asked.values()))):
        say(sentence)
    say()


def _print_values(form: "Form") -> None:
    """A column that is read for its values gets a table, and any other one paragraph."""
    from checkplan.reports.text.figures import as_count
    from checkplan.reports.text.reading import value_name
    from estimation.ingest.reading.meanings import CAUTIOUS
    from estimation.ingest.vocabulary.words import MOMENT_NAMES

    undecided: Words = message("undecided")
    for column in form.columns:
        if column.values and column.field in CAUTIOUS:
            print_table(
                (column.name, message("Rows"), message("Meaning")),
                (
                    (
                        value_name(it),
                        as_count(it.rows),
                        undecided if it.meaning is None else it.meaning or "-",
                    )
                    for it in column.values
                ),
            )
            say()
    for column in form.columns:
        if column.values and column.field not in (*CAUTIOUS, *MOMENT_NAMES):
            values = [
                message("{value} ({rows:count})", value=value_name(it), rows=it.rows)
                for it in column.values
            ]
            say(message("{column}: {values:list}", column=column.name, values=values), "- ")
