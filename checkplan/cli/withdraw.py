"""`checkplan withdraw`: take named records out of force."""

from typing import Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from estimation.messages import message, plural


def command(
    reason: Annotated[str, Option(metavar="TEXT", help="Why; it is kept with the withdrawal.")],
    rows: Annotated[
        list[str] | None,
        Argument(metavar="[FILE:ROW]...", help="Where the records came from, as orders.csv:17."),
    ] = None,
    asset: Annotated[str | None, Option(metavar="TAG", help="Only of this asset.")] = None,
    at: Annotated[
        str | None, Option(metavar="DATE", help="Only with a start on this day, or at this time.")
    ] = None,
    record_id: Annotated[str | None, Option(metavar="ID", help="Only with this number.")] = None,
    table: Annotated[
        str | None, Option(metavar="NAME", help="Only in assets, events or checks.")
    ] = None,
    doubt: Annotated[
        str | None, Option(metavar="KEY", help="Only those that this question takes for false.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Go on if a name fits several records.")] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what would happen, and store nothing.")
    ] = False,
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """Take records out of force, with a reason; undo brings them back."""
    from checkplan.reports.text.revisions import first_revisions, revision_sentence
    from checkplan.stores import withdrawal_json
    from estimation.store import Selection, Store

    selection = Selection(rows or (), asset, at, record_id, table, doubt, every)
    with Store.open(db, create=False) as store:
        done, zone = store.withdraw(selection, reason, dry_run), store.timezone()
    count = plural("{count:count} record", "{count:count} records", done.changes.withdrawn)
    if json:
        print_json(withdrawal_json(done, zone))
    elif dry_run:
        say(message("Dry run, nothing stored. It would withdraw {records}:", records=count))
        for revision in done.changes.revisions():
            say(revision_sentence(revision, zone), "- ")
    else:
        say(
            message(
                "Import {id} withdraws {records}. 'checkplan undo {id}' takes that back.",
                id=done.id,
                records=count,
            )
        )
        for sentence in first_revisions(done.changes, zone):
            say(sentence, "- ")
