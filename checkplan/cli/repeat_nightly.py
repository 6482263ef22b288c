"""`checkplan schedule`: repeat the nightly run."""

import os
import signal
import sys
from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.cli.nightly import Inbox, start_log


def command(
    config: options.Config = None,
    cron: Annotated[
        str | None, Option(metavar="EXPRESSION", help="Such as '30 2 * * *'; over the settings.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="NAME", help="The zone of the schedule; over the settings.")
    ] = None,
    policy: options.PolicyFile = None,
    inbox: Inbox = None,
    out: options.Out = None,
    formats: options.Formats = None,
    db: options.DbOverConfig = None,
) -> None:
    """Repeat the nightly run on a schedule, until it is stopped."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    from checkplan.jobs.repeating import Scheduler
    from checkplan.jobs.settings import read_settings

    places = {"policy": policy, "inbox": inbox, "out": out}
    timing = {"cron": cron, "timezone": timezone}
    settings = read_settings(config, db, timing, formats=formats, **places)
    flags = {"config": config, "format": ",".join(formats or ())} | places
    # -P keeps a folder named like one of our packages from being taken for it.
    run = [sys.executable, "-P", "-m", "checkplan", "nightly"]
    run += [f"--{name}={value}" for name, value in flags.items() if value]
    if db:
        # On a command line, a password would show in the list of processes.
        os.environ["CHECKPLAN_SCHEDULED_DB"] = db
        run.append("--db=${CHECKPLAN_SCHEDULED_DB}")
    scheduler = Scheduler(settings, run)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, scheduler.stop)
    schedule = settings.schedule
    start_log().info("Runs are due at '%s' in %s.", schedule.cron, schedule.zone)
    scheduler.serve()
