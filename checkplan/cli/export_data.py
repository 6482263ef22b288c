"""`checkplan export-data`: the records in force as canonical tables."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from estimation.errors import InputError
from estimation.messages import message, plural


def command(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="The same as --out.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("checkplan-data"),
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace tables that are there.")
    ] = False,
    db: options.Db = options.DEFAULT_DB,
    json: options.Json = False,
) -> None:
    """Write the store's records as CSV tables that import again to the same estimates."""
    from estimation.store import Store, export_tables
    from estimation.tables import COLUMNS

    folder = folder or out
    for path in (folder / f"{table}.csv" for table in (*COLUMNS, "functions")):
        if path.exists() and not overwrite:
            raise InputError(
                message(
                    "{path} already exists. Name another folder, or give --overwrite.", path=path
                )
            )
    with Store.open(db, create=False) as store:
        tables = store.tables()
    files: list[dict[str, Any]] = [
        {"file": str(path), "table": path.stem, "rows": len(getattr(tables, path.stem))}
        for path in export_tables(tables, folder)
    ]
    if json:
        print_json({"format": 1, "files": files})
        return
    for file in files:
        records = plural("{count:count} record", "{count:count} records", file["rows"])
        say(message("{file}: {records}", file=file["file"], records=records))
