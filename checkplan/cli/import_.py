"""`checkplan import`: record logs in the store."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say, warn
from checkplan.cli.reading import progress_shown, read_files
from estimation.units import counted

if TYPE_CHECKING:
    from estimation.store import Import


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Files, folders, or - for stdin.")
    ],
    db: options.Db = options.DEFAULT_DB,
    map: options.Map = None,
    mapping: options.MappingFile = None,
    day_first: options.DayFirst = False,
    month_first: options.MonthFirst = False,
    timezone: options.Timezone = None,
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
    from checkplan.reports.text.revisions import doubt_sentences, first_revisions
    from estimation.store import Import, NoStoreError, Store

    earlier = {}
    if not afresh:
        with suppress(NoStoreError), Store.open(db, create=False) as store:
            earlier = store.layouts()
    reading = read_files(
        files,
        map=map,
        mapping=mapping,
        day_first=day_first,
        month_first=month_first,
        timezone=timezone,
        strict=strict,
        name_changes=False,
        earlier=earlier,
    )
    # Files first: if one cannot be written, the command fails with the store as it was.
    written = reading.write_rejected(rejected or "rejected") if rejected or not dry_run else []
    for path in written:
        warn(f"Correct the rejected rows in {path}, and import that file with the same options.")
    if save_mapping:
        reading.learnt_mapping().save(save_mapping)
        warn(f"Wrote the mapping to {save_mapping}.")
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
        say(f"Dry run, nothing stored: {_outcome(done)}.")
    elif done.id is None:
        say("Already imported; nothing changed.")
    else:
        say(f"Import {done.id}: {_outcome(done)}. 'checkplan undo {done.id}' takes it back.")
    for sentence in (*first_revisions(done.changes, zone), *doubt_sentences(done.changes)):
        warn(sentence)


def _outcome(done: "Import") -> str:
    counts = {
        "replaced by a later version": done.changes.replaced,
        "withdrawn": done.changes.withdrawn,
        "already known": done.changes.unchanged,
        "open but already known to be closed": done.changes.outdated,
    }
    parts = [counted(done.changes.added, "new record")]
    parts += [f"{count:,} {what}" for what, count in counts.items() if count]
    return ", ".join(parts + [f"{counted(done.rejected, 'row')} rejected"] * bool(done.rejected))
