"""`checkplan imports`: list the imports."""

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say


def command(db: options.Db = options.DEFAULT_DB, json: options.Json = False) -> None:
    """List the imports in the store."""
    from estimation.store import Store

    with Store.open(db, create=False) as store:
        imports = store.imports()
    if json:
        print_json({"format": 1, "imports": [done.to_json() for done in imports]})
    elif not imports:
        say("The store has no imports.")
    else:
        print_table(
            (
                "id",
                "when (UTC)",
                "state",
                "rows",
                "new",
                "replaced",
                "withdrawn",
                "rejected",
                "files",
            ),
            (
                (
                    str(it.id),
                    f"{it.imported_at:%Y-%m-%d %H:%M}",
                    "undone" if it.undone_at else "active",
                    *(
                        f"{n:,}"
                        for n in (
                            it.rows,
                            it.changes.added,
                            it.changes.replaced,
                            it.changes.withdrawn,
                            it.rejected,
                        )
                    ),
                    it.label,
                )
                for it in imports
            ),
        )
