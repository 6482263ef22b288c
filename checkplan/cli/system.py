"""`checkplan system`: solve a structure of tags, or a fault tree."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from checkplan.cli.options import Json
from checkplan.cli.output import print_assumptions, print_json, print_tables, say


def command(
    model: Annotated[
        list[Path],
        Argument(
            metavar="MODEL...", help="A structure in TOML, or the files of an Open-PSA fault tree."
        ),
    ],
    at: Annotated[
        list[str] | None, Option(metavar="TIME", help="Also give U at this time; repeatable.")
    ] = None,
    mission: Annotated[
        str | None,
        Option(metavar="TIME", help="Average from new over this time; a tree's default is a year."),
    ] = None,
    top: Annotated[
        str | None, Option(metavar="GATE", help="The gate to solve, if a tree has several tops.")
    ] = None,
    cut_sets: Annotated[
        int | None, Option(metavar="N", help="How many cut sets to list; 20 by default.")
    ] = None,
    node_limit: Annotated[
        int | None, Option(metavar="N", help="The largest diagram to build; 4,000,000 by default.")
    ] = None,
    demand_credit: Annotated[
        str | None,
        Option(
            metavar="all|non_redundant|none",
            help="Tags that a demand tests; non_redundant by default.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Solve a structure or a fault tree: unavailability, importance and cut sets."""
    from checkplan.reports.text.system import system_json, system_tables
    from checkplan.systems.analysis import solve

    options: dict[str, Any] = {"top": top, "cut_sets": cut_sets, "node_limit": node_limit}
    given = {name: value for name, value in options.items() if value is not None}
    solved = solve(model, at or (), mission, demand_credit=demand_credit, **given)
    if as_json:
        print_json(system_json(solved))
        return
    say(solved.title)
    print_tables(*system_tables(solved))
    print_assumptions(solved.assumptions)
