"""Flags that several commands share."""

import os
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from estimation.errors import InputError
from estimation.messages import message

DEFAULT_DB = "checkplan.db"

Db = Annotated[
    str, Option("--db", envvar="CHECKPLAN_DB", metavar="URL", help="The store: a file or a URL.")
]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
From = Annotated[str | None, Option("--from", metavar="DATE", help="Start of the window.")]
To = Annotated[str | None, Option("--to", metavar="DATE", help="End of the window, not in it.")]
By = Annotated[str, Option("--by", metavar="COLUMN", help="The column that makes the groups.")]
Map = Annotated[
    list[str] | None,
    Option("--map", metavar="FIELD=COLUMN", help="Read a field from a column; A+B joins columns."),
]
MappingFile = Annotated[
    Path | None, Option("--mapping", metavar="FILE", help="A saved mapping file.")
]
DayFirst = Annotated[bool, Option("--day-first", help="01/02/2024 is 1 February.")]
MonthFirst = Annotated[bool, Option("--month-first", help="01/02/2024 is 2 January.")]
Timezone = Annotated[
    str | None,
    Option("--timezone", metavar="NAME", help="Zone of times without one, e.g. Europe/Berlin."),
]
Strict = Annotated[bool, Option("--strict", help="Stop with status 2 if any row is rejected.")]
Force = Annotated[bool, Option("--force", help="Replace the file if it exists.")]
Final = Annotated[bool, Option("--final", help="Stop with status 2 if a question is open.")]
Verbose = Annotated[
    bool, Option("--verbose", help="Print every question, warning, reason and assumption.")
]
PolicyFile = Annotated[
    Path | None, Option("--policy", metavar="FILE", help="Targets and limits, in TOML.")
]
Confidence = Annotated[
    str | None,
    Option("--confidence", metavar="LEVEL", help="Such as 0.9; a plan also takes 'point'."),
]
Target = Annotated[
    float | None,
    Option("--target", metavar="U", help="Mean unavailability, for groups without their own."),
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the files here.")]
Formats = Annotated[
    list[str] | None,
    Option(
        "--format",
        metavar="LIST",
        help="By default xlsx,csv,json,ics,html. Also: worksheets, visits.",
    ),
]
FirstDay = Annotated[str | None, Option("--start", metavar="DATE", help="The plan's first day.")]
Horizon = Annotated[
    str | None,
    Option("--horizon", metavar="TIME", help="How far ahead to date tasks, such as '6 months'."),
]
Factors = Annotated[
    str | None,
    Option("--factors", metavar="COLUMN,...", help="Add what maker, site or the like does."),
]
Config = Annotated[
    Path | None,
    Option(
        "--config",
        envvar="CHECKPLAN_CONFIG",
        metavar="FILE",
        help="The settings; by default checkplan.toml, if there is one.",
    ),
]
DbOverConfig = Annotated[
    str | None,
    Option("--db", metavar="URL", help="The store; else the settings' store, or CHECKPLAN_DB."),
]


def hand_down(context: Context, **flags: object) -> None:
    """Let flags that were typed before a subcommand's name hold for the subcommand."""
    context.default_map = {str(context.invoked_subcommand): flags}
    source = context.get_parameter_source("db")
    typed = source is not None and source.name == "COMMANDLINE"
    # The variable outranks a default, and the wrong store must not be chosen silently.
    if typed and os.environ.get("CHECKPLAN_DB", flags["db"]) != flags["db"]:
        raise InputError(
            message(
                "CHECKPLAN_DB is set, so put --db after {invoked_subcommand}.",
                invoked_subcommand=context.invoked_subcommand,
            )
        )
