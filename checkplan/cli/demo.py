"""`checkplan demo`: the whole job on the bundled fleet."""

from pathlib import Path
from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.cli.output import say, warn
from estimation.messages import message


def command(
    out: Annotated[Path, Option(metavar="DIR", help="Write the files here.")] = Path(
        "checkplan-demo"
    ),
    formats: options.Formats = None,
    first_day: options.FirstDay = None,
    horizon: options.Horizon = None,
    as_json: options.Json = False,
) -> None:
    """Plan for a made-up plant, and write every export."""
    from checkplan.cli.print_plan import chosen_formats, present_plan
    from checkplan.demo.plant import END, START, demo_policy, read_demo
    from checkplan.policy_files import read_policy
    from planner.plan import make_plan
    from planner.record import Scope

    chosen = chosen_formats(out, formats)
    policy = read_policy(demo_policy()).overridden(horizon=horizon)
    reading = read_demo()
    plan = make_plan(reading.tables, policy, Scope(START, END, first_day=first_day), reading.inputs)
    (warn if as_json else say)(
        message("This plant is made up: its logs come from our own simulator.")
    )
    closing = [message("For your own log: checkplan run FILE --target 0.01 --out plan")]
    if "html" in chosen:
        closing.insert(0, message("Open {file} for the report.", file=out / "plan.html"))
    title = message("Check plan for a made-up plant")
    present_plan(plan.record, out, chosen, as_json, title, closing)
