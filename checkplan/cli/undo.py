"""`checkplan undo`: take an import back."""

from typing import Annotated

from typer import Argument

from checkplan.cli import options
from checkplan.cli.output import print_json, say


def command(
    id: Annotated[int, Argument(metavar="ID", help="The import, as 'checkplan imports' lists it.")],
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """Take an import back, as if it had never been made."""
    from estimation.store import Store

    with Store.open(db, create=False) as store:
        undone = store.undo(id)
    if json:
        print_json({"format": 1, "import": undone.to_json()})
    else:
        say(f"Undid import {id} ({', '.join(undone.files)}).")
