"""`checkplan status`: is the last good run recent enough?"""

from typing import Annotated

from typer import Exit, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from checkplan.locale import translate
from estimation.messages import message, plural
from estimation.units import parse_duration

_MOST_ALERTS = 20


def command(
    max_age: Annotated[
        str | None, Option(metavar="TIME", help="The oldest that the last good run may be.")
    ] = None,
    config: options.Config = None,
    db: options.DbOverConfig = None,
    as_json: options.Json = False,
) -> None:
    """Exit with 1 if the last good run is too old or an alert is undelivered; for monitoring."""
    from checkplan.jobs.health import check_health
    from checkplan.jobs.settings import read_settings
    from checkplan.reports.text.runs import describe_run
    from estimation.store import Store, utc_now

    settings, hours = read_settings(config, db), parse_duration(max_age) if max_age else None
    with Store.open(settings.store_location, create=False) as store:
        health = check_health(store, settings, utc_now(), hours)
    if as_json:
        print_json(health.to_json())
    else:
        verdict = "OK" if health.healthy else "UNDELIVERED" if health.undelivered else "STALE"
        say(
            message("{verdict}: {reason}", verdict=verdict, reason=translate(health.reason))
        )  # monitors match the first word
        if health.last_run and health.last_run.status != "ok":
            say(describe_run(health.last_run)[0])
        if health.last_new_data:
            say(
                message(
                    "The last new record came at {last_new_data:day} UTC.",
                    last_new_data=f"{health.last_new_data:%Y-%m-%d %H:%M}",
                )
            )
        shown = health.open_alerts[:_MOST_ALERTS]
        count = plural(
            "{count:count} open alert", "{count:count} open alerts", len(health.open_alerts)
        )
        if len(shown) < len(health.open_alerts):
            say(
                message(
                    "{alerts}; the newest {shown:count} follow.", alerts=count, shown=len(shown)
                )
            )
        else:
            say(message("{alerts}.", alerts=count))
        for alert in shown:
            say(message("{day:day}: {alert}", day=alert.raised_at, alert=alert.words), "- ")
    raise Exit(0 if health.healthy else 1)
