"""`checkplan changes`: every record that was replaced or withdrawn."""

from typing import Annotated

from typer import Argument

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from estimation.messages import message


def command(
    id: Annotated[
        int | None, Argument(metavar="[ID]", help="One import; by default all those in force.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """List replaced and withdrawn records, with their old and new values, files and rows."""
    from checkplan.reports.text.revisions import revision_sentence
    from checkplan.stores import changes
    from estimation.store import Store

    if json:
        print_json(changes(db, id))
        return
    with Store.open(db, create=False) as store:
        by_import, zone = store.revisions(id), store.timezone()
        labels = {done.id: done.label for done in store.imports()}
    revising = {number: it for number, it in by_import.items() if it.replaced or it.withdrawn}
    for number, its in revising.items():
        say(message("Import {number} ({labels}):", number=number, labels=labels[number]))
        for revision in its.revisions():
            say(revision_sentence(revision, zone), "- ")
    if not revising:
        say(message("No record was replaced or withdrawn."))
