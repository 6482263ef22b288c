"""`checkplan copy`: the whole store into an empty one."""

from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from estimation.units import counted


def command(
    into: Annotated[str, Option(metavar="URL", help="A new file, or an empty database.")],
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """Copy the records, policy, plans, approvals and runs into an empty store."""
    from checkplan.stores import copy

    done = copy(db, into)
    if json:
        print_json(done)
        return
    rows = done["rows"]
    counts = ", ".join(counted(rows[f"{it}s"], it) for it in ("import", "plan", "run", "alert"))
    say(f"Copied all of {done['from']} into {done['into']}: {counts}, and any policy.")
