"""`checkplan undo`: take an import back."""

import sys
from typing import Annotated

from typer import Argument, Option, confirm

from checkplan.cli import options
from checkplan.cli.output import print_json, say, warn
from checkplan.locale import translate
from estimation.messages import message


def command(
    id: Annotated[int, Argument(metavar="ID", help="The import, as 'checkplan imports' lists it.")],
    yes: Annotated[
        bool, Option("--yes", help="Do not ask, even if the approved plan rests on it.")
    ] = False,
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """Take an import, a rereading or a withdrawal back, as if it had never been made."""
    from estimation.store import Store
    from planner.approval import approved_plan

    with Store.open(db, create=False) as store:
        plan = approved_plan(store)
        warning = plan and plan.before_undoing(id)
        if warning:
            warn(warning)
            if sys.stdin.isatty() and not yes:
                confirm(translate(message("Undo it?")), abort=True, err=True)
        undone = store.undo(id)
    if json:
        flagged = plan.id if plan and warning else None
        print_json({"format": 1, "import": undone.to_json(), "flagged_plan": flagged})
    else:
        say(message("Undid import {id} ({label}).", id=id, label=undone.label))
