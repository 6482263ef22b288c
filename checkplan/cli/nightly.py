"""`checkplan nightly`: one unattended run."""

import logging
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say, warn
from estimation.errors import InputError
from estimation.messages import message

Inbox = Annotated[Path | None, Option(metavar="DIR", help="Import what is new in this folder.")]


def command(
    config: options.Config = None,
    policy: options.PolicyFile = None,
    inbox: Inbox = None,
    out: options.Out = None,
    formats: options.Formats = None,
    db: options.DbOverConfig = None,
    due: Annotated[
        str | None,
        Option(metavar="TIME", help="Do nothing if a good run has begun since this time (UTC)."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Import what is new, plan, export, and say what changed."""
    signal.signal(signal.SIGTERM, _stop)
    from checkplan.jobs.failures import Failure
    from checkplan.jobs.nightly import run_nightly
    from checkplan.jobs.settings import read_settings
    from checkplan.reports.text.runs import describe_run
    from estimation.history.window import parse_moment

    settings = read_settings(config, db, policy=policy, inbox=inbox, out=out, formats=formats)
    log = start_log()
    outcome = run_nightly(settings, parse_moment(due) if due else None)
    run = outcome.run
    if outcome.status == "busy":
        log.info("Another run has the store, so this one does nothing.")
    elif outcome.status == "not_due" and run:
        log.info("Run %s has already served this hour.", run.id)
    elif outcome.status == "ok" and run:
        log.info("Run %s is good.", run.id)
    if as_json:
        print_json(outcome.to_json())
    elif outcome.status == "ok" and run:
        for sentence in describe_run(run):
            say(sentence)
    if outcome.error:
        if os.environ.get("CHECKPLAN_DEBUG"):
            raise outcome.error
        warn(message("Error: {cause}", cause=Failure.of(outcome.error, settings).words))
        raise Exit(2 if isinstance(outcome.error, InputError) else 1)


class _Lines(logging.Handler):
    """A dated line on standard error for each record; a full log stops nothing."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            warn(" ".join(self.format(record).splitlines()))


def start_log() -> logging.Logger:
    log, handler = logging.getLogger("checkplan"), _Lines()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    return log


def _stop(number: int, _: object) -> None:
    """Unwind, so that the run is marked as interrupted and leaves no half-written file."""
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)
