"""`checkplan runs`: list, show and compare nightly runs."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say
from checkplan.cli.plans import print_comparison
from checkplan.reports.text.figures import as_count, as_moment
from estimation.errors import InputError
from estimation.messages import message, paragraph

command = Typer(rich_markup_mode=None)
Id = Annotated[int, Argument(metavar="ID", help="A run's number.")]
Last = Annotated[int, Option(min=1, max=10**6, metavar="N", help="List the last N runs.")]
_RUN_COLUMNS = (
    message("id"),
    message("began (UTC)"),
    message("took"),
    message("status"),
    message("plan"),
    message("changes"),
    message("error"),
)


@command.callback(invoke_without_command=True)
def _runs(
    context: Context,
    last: Last = 30,
    config: options.Config = None,
    db: options.DbOverConfig = None,
    as_json: options.Json = False,
) -> None:
    """List, show and compare nightly runs."""
    if context.invoked_subcommand is None:
        list_(last, config, db, as_json)
    else:
        context.default_map = {context.invoked_subcommand: context.params}


@command.command("list")
def list_(
    last: Last = 30,
    config: options.Config = None,
    db: options.DbOverConfig = None,
    as_json: options.Json = False,
) -> None:
    """List the runs, newest first."""
    from checkplan.jobs.settings import read_settings
    from checkplan.reports.text.runs import RUN_STATUS_WORDS, run_duration
    from estimation.store import Store
    from planner.monitoring.runs import list_runs

    with Store.open(read_settings(config, db).store_location, create=False) as store:
        runs = list_runs(store, last)
    if as_json:
        print_json({"format": 1, "runs": [run.to_json() for run in runs]})
    elif not runs:
        say(message("The store has no runs. 'checkplan nightly' makes one."))
    else:
        rows = [
            (
                str(run.id),
                as_moment(run.started_at),
                run_duration(run, decimals=0),
                RUN_STATUS_WORDS[run.status],
                str(run.plan_id or "-"),
                as_count(len(run.changes) if run.status == "ok" else None),
                paragraph(run.words("error")),
            )
            for run in runs
        ]
        print_table(_RUN_COLUMNS, rows)


@command.command()
def show(
    id: Id,
    config: options.Config = None,
    db: options.DbOverConfig = None,
    as_json: options.Json = False,
) -> None:
    """Say what a run imported, what changed, and what it raised."""
    from checkplan.jobs.settings import read_settings
    from checkplan.reports.text.runs import describe_run
    from estimation.store import Store
    from planner.monitoring.alerts import list_alerts
    from planner.monitoring.runs import saved_run

    with Store.open(read_settings(config, db).store_location, create=False) as store:
        run, alerts = saved_run(store, id), list_alerts(store, run_id=id)[::-1]
    if as_json:
        print_json({"format": 1, "run": run.to_json(), "alerts": [it.to_json() for it in alerts]})
        return
    raised = [message("Alert: {alert}", alert=it.words) for it in alerts]
    for sentence in (*run.words("imported"), *describe_run(run), *raised):
        say(sentence)


@command.command()
def compare(
    first: Id,
    second: Id,
    config: options.Config = None,
    db: options.DbOverConfig = None,
    as_json: options.Json = False,
) -> None:
    """Say what differs between the plans of two runs."""
    from checkplan.jobs.settings import read_settings
    from estimation.store import Store
    from planner.approval import compare_plans
    from planner.monitoring.runs import saved_run

    with Store.open(read_settings(config, db).store_location, create=False) as store:
        plans = []
        for run in (saved_run(store, first), saved_run(store, second)):
            if run.plan_id is None:
                raise InputError(
                    message(
                        "Run {id} has no plan: its status is {status}.",
                        id=run.id,
                        status=run.status,
                    )
                )
            plans.append(run.plan_id)
        print_comparison(
            compare_plans(store, *plans),
            message("run {id}", id=first),
            message("run {id}", id=second),
            as_json,
        )
