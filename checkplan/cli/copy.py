"""`checkplan copy`: the whole store into an empty one."""

from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from estimation.messages import message, plural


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
    counts = [
        plural("{count:count} import", "{count:count} imports", rows["imports"]),
        plural("{count:count} plan", "{count:count} plans", rows["plans"]),
        plural("{count:count} run", "{count:count} runs", rows["runs"]),
        plural("{count:count} alert", "{count:count} alerts", rows["alerts"]),
    ]
    say(
        message(
            "Copied all of {source} into {target}: {counts:list}, and any policy.",
            source=done["from"],
            target=done["into"],
            counts=counts,
        )
    )
