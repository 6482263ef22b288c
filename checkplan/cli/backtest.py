"""`checkplan backtest`: plans made at past dates, against the failures that followed."""

from typing import Annotated

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say
from checkplan.cli.progress import progress_shown
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.messages import message


@with_read_flags
def command(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Logs; with none, the store.")
    ] = None,
    horizon: Annotated[
        str | None,
        Option(metavar="TIME", help="How far each plan looks ahead; by default the policy's."),
    ] = None,
    policy: options.PolicyFile = None,
    confidence: options.Confidence = None,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
    strict: options.Strict = False,
    verbose: Annotated[bool, Option("--verbose", help="List every trial.")] = False,
    as_json: options.Json = False,
) -> None:
    """Plan at past dates, and compare each bound with the failures that followed."""
    from checkplan.cli.print_questions import print_questions
    from checkplan.policy_files import read_policy
    from checkplan.reports.text.backtest import (
        backtest_json,
        backtest_summary,
        group_grid,
        trial_grid,
    )
    from estimation.store import Store
    from planner.approval import stored_policy
    from planner.record import Scope
    from planner.review.backtest import run_backtest

    rules = read_policy(policy)
    if files:
        tables = read_files(files, read_flags, strict=strict).tables
    else:
        with Store.open(db, create=False) as store:
            tables = store.tables()
            rules = rules if policy else stored_policy(store)
    rules = rules.overridden(confidence=confidence, horizon=horizon)
    with progress_shown() as progress:
        found = run_backtest(
            tables, rules, Scope(start, end, by), lambda done: progress(message("Backtest"), done)
        )
    if as_json:
        print_json(backtest_json(found))
        return
    if found.trials:
        print_table(*(trial_grid if verbose else group_grid)(found))
        say()
    say(backtest_summary(found))
    print_questions(found.questions, verbose)
