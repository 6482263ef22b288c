"""The formats, and writing them so that a failure leaves the files that were there."""

from collections.abc import Iterable
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from checkplan.locale import current_language, speaking
from estimation.errors import InputError
from estimation.files import replacing
from estimation.messages import Words, message, paragraph, with_nearest_name

if TYPE_CHECKING:
    from planner.record import PlanRecord

# Each module has `FILES`: the names of its files, and the function that writes each.
_MODULES = {
    "xlsx": "workbook",
    "csv": "delimited",
    "json": "document",
    "ics": "calendar",
    "html": "report",
    "worksheets": "worksheets",
    "visits": "visits",
}
FORMATS = ("xlsx", "csv", "json", "ics", "html")  # those that are written unless others are named


def parse_formats(names: str | Iterable[str]) -> tuple[str, ...]:
    """The formats that a text such as `xlsx,csv` names, or a list of such texts."""
    text = names if isinstance(names, str) else ",".join(names)
    asked = text.lower().replace(",", " ").split()
    for name in asked or [""]:
        if name not in _MODULES:
            unknown = message("There is no format {name:quoted}.", name=name)
            known = message("Use any of {formats}.", formats=",".join(_MODULES))
            raise InputError(paragraph([with_nearest_name(unknown, name, _MODULES), known]))
    return tuple(dict.fromkeys(asked))


def check_folder(folder: Path) -> None:
    """Refuse a place that cannot be a folder."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(
                message("{place} is a file. Name a folder for the exports.", place=place)
            )


def export_plan(
    plan: "PlanRecord",
    folder: str | Path,
    formats: str | Iterable[str] = FORMATS,
    title: Words = "",
) -> list[Path]:
    """Write the plan's files. None takes its place until all are written.

    `title` heads the report and the workbook.
    """
    check_folder(Path(folder))
    paths = []
    # The language is looked up once, and not for each cell.
    with speaking(current_language()), ExitStack() as written:
        for name in parse_formats(formats):
            for file, write in import_module(f"{__package__}.{_MODULES[name]}").FILES.items():
                paths.append(Path(folder, file))
                write(
                    plan,
                    written.enter_context(replacing(paths[-1])),
                    title or message("Check plan"),
                )
    return paths
