"""`checkplan defer`: may this check wait until the next shutdown?"""

from typing import Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files


@with_read_flags
def command(
    asset: Annotated[str, Argument(metavar="ASSET", help="Its tag.")],
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Logs; with none, the store.")
    ] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="When it would be checked.")] = None,
    bypass: Annotated[
        str, Option(metavar="TIME", help="For how long it would be bypassed, such as '8 h'.")
    ] = "0",
    policy: options.PolicyFile = None,
    target: options.Target = None,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    as_json: options.Json = False,
) -> None:
    """Say how long an asset's check may wait, and what a deferral or a bypass costs."""
    from checkplan.policy_files import read_policy
    from checkplan.reports.text.deferral import deferral_json, deferral_sentences
    from estimation.history.window import parse_moment
    from estimation.messages import paragraph
    from estimation.store import Store
    from estimation.units import parse_duration
    from planner.approval import plan_from_store, stored_policy
    from planner.plan import make_plan
    from planner.record import Scope
    from planner.review.deferral import weigh_deferral

    day, hours = parse_moment(until).date() if until else None, parse_duration(bypass)
    rules, scope = read_policy(policy), Scope(start, end, by)
    if files:
        reading = read_files(files, read_flags)
        plan = make_plan(reading.tables, rules.overridden(target=target), scope, reading.inputs)
    else:
        with Store.open(db, create=False) as store:
            rules = rules if policy else stored_policy(store)
            plan = plan_from_store(store, rules.overridden(target=target), scope)
    found = weigh_deferral(plan, asset, day, hours)
    if as_json:
        print_json(deferral_json(found))
    else:
        say(paragraph(deferral_sentences(found)))
