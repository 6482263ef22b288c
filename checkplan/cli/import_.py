"""`checkplan import`: record logs in the store."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say, warn
from checkplan.cli.progress import progress_shown
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.messages import Message, message, plural

if TYPE_CHECKING:
    from estimation.store import Import


@with_read_flags
def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Files, folders, or - for stdin.")
    ],
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    strict: options.Strict = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what would happen, and store nothing.")
    ] = False,
    save_mapping: Annotated[
        Path | None, Option(metavar="FILE", help="Write how the files were read, for --mapping.")
    ] = None,
    rejected: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where rejected rows go; by default the folder 'rejected'."),
    ] = None,
    afresh: Annotated[
        bool, Option("--afresh", help="Do not use the answers given for earlier files.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Record registers, event logs and check logs in the store."""
    from checkplan.readings import remembered_layouts
    from checkplan.reports.text.questions import question_words
    from checkplan.reports.text.reading import reread_sentence
    from checkplan.reports.text.revisions import doubt_sentences, first_revisions
    from estimation.ingest.reading.unconfirmed import unconfirmed_readings
    from estimation.store import Import, NoStoreError, Store

    reading = read_files(
        files,
        read_flags,
        strict=strict,
        name_changes=False,
        earlier={} if afresh else remembered_layouts(db),
    )
    # Files first: if one cannot be written, the command fails with the store as it was.
    written = reading.write_rejected(rejected or "rejected") if rejected or not dry_run else []
    for path in written:
        warn(
            message(
                "Correct the rejected rows in {path}, and import that file with the same options.",
                path=path,
            )
        )
    if save_mapping:
        reading.learnt_mapping().save(save_mapping)
        warn(message("Wrote the mapping to {file}.", file=save_mapping))
    try:
        with Store.open(db, create=not dry_run) as store, progress_shown() as progress:
            done = store.preview(reading) if dry_run else store.add(reading, progress)
            zone = store.timezone() or reading.inputs[0].timezone
    except NoStoreError:
        done, zone = Import.of(reading, reading.changes), reading.inputs[0].timezone
    if json:
        print_json(
            {
                "format": 1,
                "dry_run": dry_run,
                "import": done.to_json(),
                "inputs": [report.to_json() for report in reading.inputs],
                "rejected_files": [str(path) for path in written],
            }
        )
    elif dry_run:
        say(message("Dry run, nothing stored: {outcome}.", outcome=_outcome(done)))
    elif done.id is None:
        say(message("Already imported; nothing changed."))
    else:
        say(
            message(
                "Import {id}: {outcome}. 'checkplan undo {id}' takes it back.",
                id=done.id,
                outcome=_outcome(done),
            )
        )
    if done.reread:
        warn(reread_sentence(done))
    asked = {(it.kind, it.subject): it for report in reading.inputs for it in report.questions}
    for question in asked.values():
        warn(question_words(question))
    for notice in unconfirmed_readings(reading.inputs):
        warn(notice.text)
    for sentence in (*first_revisions(done.changes, zone), *doubt_sentences(done.changes)):
        warn(sentence)


def _outcome(done: "Import") -> Message:
    changes = done.changes
    counts = [
        (
            changes.replaced,
            message("{count:count} replaced by a later version", count=changes.replaced),
        ),
        (changes.withdrawn, message("{count:count} withdrawn", count=changes.withdrawn)),
        (changes.unchanged, message("{count:count} already known", count=changes.unchanged)),
        (
            changes.outdated,
            message("{count:count} open but already known to be closed", count=changes.outdated),
        ),
        (
            done.rejected,
            plural("{count:count} row rejected", "{count:count} rows rejected", done.rejected),
        ),
    ]
    added = plural("{count:count} new record", "{count:count} new records", changes.added)
    return message("{parts:list}", parts=[added, *(words for count, words in counts if count)])
