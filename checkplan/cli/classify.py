"""`checkplan classify`: the codes and phrases of a log, and rules to sort them by."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say, warn
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.errors import InputError
from estimation.messages import message, plural

if TYPE_CHECKING:
    from planner.review.wording_effects import Wordings

MOST_SHOWN = 30


@with_read_flags
def command(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Logs; with none, the store.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the policy with starter rules added.")
    ] = None,
    accept: Annotated[
        bool, Option("--accept", help="Write the suggested rules in force, not as comments.")
    ] = False,
    force: options.Force = False,
    policy: options.PolicyFile = None,
    target: options.Target = None,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    verbose: Annotated[bool, Option("--verbose", help="List every code and phrase.")] = False,
    as_json: options.Json = False,
) -> None:
    """List a log's codes and phrases, and write rules on what counts as a failure."""
    from checkplan.policy_editing import with_lines
    from checkplan.policy_files import write_policy
    from checkplan.reports.text.wordings import starter_rules, wordings_json
    from estimation.files import read_text
    from estimation.store import Store
    from planner.approval import load_policy_text
    from planner.plan import make_plan
    from planner.policy import parse_policy
    from planner.record import Scope
    from planner.review.wording_effects import weigh_wordings

    if accept and out is None:
        raise InputError(
            message("--accept is for the rules that are written, so give --out FILE as well.")
        )
    text = read_text(policy) if policy else ""
    if files:
        reading = read_files(files, read_flags)
        tables = reading.tables
    else:
        with Store.open(db, create=False) as store:
            tables = store.tables()
            text = text if policy else load_policy_text(store) or ""
    rules = parse_policy(text, str(policy or "The store's policy")).overridden(target=target)
    found = weigh_wordings(make_plan(tables, rules, Scope(start, end, by)))
    if out is not None:
        write_policy(with_lines(text, starter_rules(found, accept)), out, force)
    if as_json:
        print_json(wordings_json(found))
    else:
        _print_wordings(found, verbose)
    if out is None:
        closing = message("--out FILE writes the policy with these as starter rules.")
    elif accept:
        closing = message(
            "Wrote {file} with the suggestions in force. Use it as the policy.", file=out
        )
    else:
        closing = message(
            "Wrote {file}. Its new rules are comments: take the # off those that you accept, or "
            "add --accept.",
            file=out,
        )
    if found.wordings or out is not None:
        (warn if as_json else say)(closing)


def _print_wordings(found: "Wordings", verbose: bool) -> None:
    from checkplan.reports.text.wordings import wording_grid

    if not found.wordings:
        say(
            message(
                "No failure has a mode code or a recurring phrase, so there is nothing to sort."
            )
        )
        return
    shown = found.wordings if verbose else found.wordings[:MOST_SHOWN]
    print_table(*wording_grid(shown))
    say()
    if more := len(found.wordings) - len(shown):
        say(
            plural(
                "--verbose lists {count:count} more.", "--verbose lists {count:count} more.", more
            )
        )
    say(
        message(
            "'Hidden now' counts the records that the intervals rest on. 'Checks a year' is about "
            "how many checks the plan would save without them."
        )
    )
