"""`checkplan simulate`: the logs of a made-up fleet with known parameters."""

from pathlib import Path
from typing import Annotated

from typer import Option

from checkplan.cli.options import Json
from checkplan.cli.output import print_json, say
from estimation.errors import InputError
from estimation.messages import message, plural
from estimation.units import YEAR, parse_duration, parse_rate


def command(
    out: Annotated[Path, Option(metavar="DIR", help="Where the three tables go.")] = Path(
        "made-up"
    ),
    assets: Annotated[int, Option(min=1, help="Assets in each group.")] = 50,
    groups: Annotated[int, Option(min=1, help="Groups, all with the same parameters.")] = 1,
    years: Annotated[float, Option(min=0.01, max=200, help="Length of the log.")] = 10,
    start: Annotated[
        str, Option("--from", metavar="DATE", help="First day of the log.")
    ] = "2015-01-01",
    interval: Annotated[str, Option(help="Time between checks.")] = "1 year",
    hidden_rate: Annotated[
        str | None, Option(help="Silent failures.  [default: 0.05/year]")
    ] = None,
    shape: Annotated[float, Option(help="Weibull shape of hidden failures.")] = 1.0,
    scale: Annotated[str | None, Option(help="Weibull scale, in place of the hidden rate.")] = None,
    evident_rate: Annotated[str, Option(help="Failures that show themselves.")] = "0",
    demand_rate: Annotated[str, Option(help="Real demands, which expose failures.")] = "0",
    false_alarm: Annotated[float, Option(help="Chance that a check condemns a sound item.")] = 0.0,
    miss: Annotated[float, Option(help="Chance that a check passes a failed item.")] = 0.0,
    check_time: Annotated[str, Option(help="Time out of service for a check.")] = "0",
    restore_time: Annotated[str, Option(help="Mean time from detection to service.")] = "8 h",
    spread: Annotated[
        float, Option(help="Coefficient of variation of the rate between assets.")
    ] = 0.0,
    oldest: Annotated[str, Option(help="Greatest age of an asset when the log begins.")] = "0",
    seed: Annotated[int, Option(min=0, help="The same seed gives the same logs.")] = 1,
    demo: Annotated[bool, Option("--demo", help="The demo plant; takes only --out.")] = False,
    habits: Annotated[
        bool, Option("--habits", help="A plant with bad habits; takes only --seed and --out.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write the logs of a made-up fleet with known parameters."""
    from checkplan.demo import random_plant
    from checkplan.demo.habits import HabitPlant
    from checkplan.demo.log_files import write_made_up_logs
    from checkplan.demo.made_up_logs import MadeUpFleet, MadeUpGroup, simulate_fleet
    from checkplan.demo.plant import simulate_demo
    from checkplan.policy_files import write_policy
    from estimation.history.window import parse_moment

    if scale is not None and (hidden_rate is not None or not parse_duration(scale)):
        raise InputError(message("--scale must be above 0, and takes the place of --hidden-rate."))
    alike = [
        MadeUpGroup(
            name=f"Made-up group {number}",
            assets=assets,
            interval=parse_duration(interval),
            hidden_rate=1 / parse_duration(scale)
            if scale
            else parse_rate(hidden_rate or "0.05/year"),
            shape=shape,
            evident_rate=parse_rate(evident_rate),
            demand_rate=parse_rate(demand_rate),
            false_alarm=false_alarm,
            miss=miss,
            check_time=parse_duration(check_time),
            restore_time=parse_duration(restore_time),
            spread=spread,
            oldest=parse_duration(oldest),
            tag=f"G{number}",
        )
        for number in range(1, groups + 1)
    ]
    fleet: MadeUpFleet | HabitPlant
    if habits:
        fleet = random_plant.random_plant(seed)
        write_policy(random_plant.POLICY, out / "policy.toml", force=True)
    elif demo:
        fleet = simulate_demo()
    else:
        fleet = simulate_fleet(alike, parse_moment(start), years * YEAR, seed)
    files = [str(path) for path in write_made_up_logs(fleet.tables, out)]
    files += [str(out / "policy.toml")] * habits
    if as_json:
        window = {"from": fleet.start.isoformat(), "to": fleet.end.isoformat()}
        print_json({"format": 1, "window": window, "files": files})
        return
    tables = fleet.tables
    counts = [
        plural("{count:count} asset", "{count:count} assets", len(tables.assets)),
        plural("{count:count} event", "{count:count} events", len(tables.events)),
    ]
    checks = plural("{count:count} check", "{count:count} checks", len(tables.checks))
    say(
        message(
            "Made up {counts:list} and {checks}, from {start:day} to {end:day}.",
            counts=counts,
            checks=checks,
            start=fleet.start,
            end=fleet.end,
        )
    )
    say(message("Wrote {files:list}", files=files))
