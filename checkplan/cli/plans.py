"""`checkplan plans`: list, show, compare and approve saved plans."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option, Typer

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say, warn
from checkplan.reports.text.figures import as_count, as_day, as_duration, as_moment, as_number
from estimation.errors import InputError
from estimation.messages import Words, message

if TYPE_CHECKING:
    from planner.approval import Comparison

command = Typer(rich_markup_mode=None)
Id = Annotated[int, Argument(metavar="ID", help="A plan's number.")]


@command.callback(invoke_without_command=True)
def _plans(
    context: Context, db: options.Db = options.DEFAULT_DB, as_json: options.Json = False
) -> None:
    """List, show, compare and approve saved plans."""
    if context.invoked_subcommand is None:
        list_(db, as_json)
    else:
        options.hand_down(context, db=db, as_json=as_json)


@command.command("list")
def list_(db: options.Db = options.DEFAULT_DB, as_json: options.Json = False) -> None:
    """List the saved plans."""
    from checkplan.reports.text.comparison import missed_groups, plan_state
    from estimation.store import Store
    from planner.approval import list_plans

    with Store.open(db, create=False) as store:
        plans = list_plans(store)
    if as_json:
        print_json({"format": 1, "plans": [one.to_json() for one in plans]})
    elif not plans:
        say(message("The store has no plans. 'checkplan plan' makes one."))
    else:
        print_table(
            (
                message("id"),
                message("saved (UTC)"),
                message("state"),
                message("log to"),
                message("begins"),
                message("misses"),
                message("tasks"),
                message("label"),
            ),
            (
                (
                    str(one.id),
                    as_moment(one.saved_at),
                    plan_state(one),
                    as_day(one.summary.window_to),
                    as_day(one.summary.first_day),
                    missed_groups(one),
                    as_count(one.summary.tasks),
                    one.label,
                )
                for one in plans
            ),
        )


@command.command()
def show(
    id: Id,
    out: options.Out = None,
    formats: options.Formats = None,
    inexact: Annotated[
        bool, Option("--inexact", hidden=True, help="Has no effect; older scripts may give it.")
    ] = False,
    verbose: options.Verbose = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Show a saved plan as it was saved; with --out, export it."""
    from checkplan.cli.print_plan import chosen_formats, present_plan
    from estimation.store import Store
    from planner.approval import open_plan, saved_plan

    chosen = chosen_formats(out, formats)
    with Store.open(db, create=False) as store:
        saved, plan = saved_plan(store, id), open_plan(store, id)
    if saved.flag:
        warn(saved.flag)
    state = {
        "proposed": message("Plan {id} is proposed.", id=id),
        "approved": message("Plan {id} is approved.", id=id),
        "superseded": message("Plan {id} is superseded.", id=id),
    }[saved.state]
    present_plan(plan, out, chosen, as_json, saved.title, [state], verbose)


@command.command()
def compare(
    first: Id,
    second: Annotated[
        int | None,
        Argument(metavar="[ID]", help="Without it, the approved plan comes first."),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Say what differs between two plans."""
    from estimation.store import Store
    from planner.approval import approved_plan, compare_plans

    with Store.open(db, create=False) as store:
        if second is None:
            if (approved := approved_plan(store)) is None:
                raise InputError(message("No plan is approved, so name two plans to compare."))
            first, second = approved.id, first
        print_comparison(
            compare_plans(store, first, second),
            message("plan {id}", id=first),
            message("plan {id}", id=second),
            as_json,
        )


@command.command()
def approve(
    id: Id,
    by: Annotated[str | None, Option(metavar="NAME", help="Who approves it.")] = None,
    final: options.Final = False,
    db: options.Db = options.DEFAULT_DB,
    as_json: options.Json = False,
) -> None:
    """Put a plan in force: its intervals become the current ones."""
    from checkplan.cli.print_questions import require_final
    from checkplan.reports.text.comparison import (
        approved_while_provisional,
        comparison_sentences,
        untried_warning,
    )
    from checkplan.reports.text.verdicts import trouble_sentences
    from estimation.store import Store
    from planner.approval import (
        approve_plan,
        approved_plan,
        compare_plans,
        open_plan,
        untried_growth,
    )

    with Store.open(db, create=False) as store:
        plan = open_plan(store, id)
        if final:
            require_final(plan.questions)
        before = approved_plan(store)
        changes = comparison_sentences(compare_plans(store, before.id, id)) if before else []
        grown = untried_growth(store, id)
        saved = approve_plan(store, id, by)
    if grown:
        warn(untried_warning(grown))
    if not (by or "").strip():
        warn(message("No name was given, so its documents cannot say who approved it. Use --by."))
    if saved.flag:
        warn(saved.flag)
    if as_json:
        if saved.summary.provisional:
            warn(approved_while_provisional(saved))
            for question in saved.summary.questions:
                warn(question)
        print_json({"format": 1, "plan": saved.to_json()})
        return
    say(message("Plan {id} is approved. Its intervals are now the current ones.", id=id))
    if saved.summary.provisional:
        say(approved_while_provisional(saved))
        for question in saved.summary.questions:
            say(question, "- ")
    for sentence in changes:
        say(sentence, "- ")
    for _, sentence in (
        *trouble_sentences(plan.verdicts),
        *trouble_sentences(plan.function_verdicts),
    ):
        say(sentence)


def print_comparison(comparison: "Comparison", before: Words, after: Words, as_json: bool) -> None:
    """Each group's interval and bound in both plans, then what changed."""
    from checkplan.reports.text.comparison import comparison_json, comparison_sentences

    if as_json:
        print_json({"format": 1} | comparison_json(comparison))
        return
    shows = {"interval_hours": as_duration, "bound": as_number}
    print_table(
        [
            message("Group"),
            *(
                message("{what}, {side}", what=what, side=side)
                for what in (message("Every"), message("U bound"))
                for side in (before, after)
            ),
        ],
        (
            [
                one.group,
                *(
                    show(getattr(side, key, None))
                    for key, show in shows.items()
                    for side in (one.before, one.after)
                ),
            ]
            for one in comparison.groups
        ),
    )
    say()
    same = message("No interval, status or key of the policy differs.")
    for sentence in comparison_sentences(comparison) or [same]:
        say(sentence, "- ")
