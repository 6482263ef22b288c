"""`checkplan measures`: the measures of GOST R 27.010 for given distributions."""

from typing import Annotated

from typer import Option

from checkplan.cli.options import Json
from checkplan.cli.output import print_json, print_table, say


def command(
    life: Annotated[str, Option(metavar="LAW", help="Such as 'weibull, scale=2 years, shape=2'.")],
    repair: Annotated[
        str | None,
        Option(metavar="LAW", help="Such as 'fixed, time=8 h'; without it, repair takes no time."),
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="TIME", help="Also solve at this time; repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give the reliability measures of an item with known life and repair distributions."""
    from checkplan.reports.text.renewal import measure_tables, measures_json
    from planner.calculator.renewal import given_measures

    found = given_measures(life, repair, at or [])
    if as_json:
        print_json(measures_json(found))
        return
    for table in measure_tables(found):
        print_table(*table)
        say()
