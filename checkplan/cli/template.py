"""`checkplan template`: an empty workbook to fill in."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from checkplan.cli.output import say
from estimation.errors import InputError
from estimation.messages import message


def command(
    file: Annotated[Path, Argument(metavar="[FILE]", help="The workbook to write.")] = Path(
        "checkplan-template.xlsx"
    ),
) -> None:
    """Write an empty workbook with sheets for assets, events and checks."""
    from estimation.ingest.template import write_template

    if file.suffix.lower() != ".xlsx":
        raise InputError(
            message("The template is a workbook, so {file} must end in .xlsx.", file=file)
        )
    if file.exists():
        raise InputError(
            message("{file} already exists, and may hold records. Name another file.", file=file)
        )
    write_template(file)
    say(
        message(
            "Wrote {file}. Fill it in and give it to 'checkplan run' or 'checkplan import'.",
            file=file,
        )
    )
