"""`checkplan imports`: list the imports."""

from checkplan.cli import options
from checkplan.cli.output import print_json, print_table, say
from checkplan.reports.text.figures import as_count, as_moment
from estimation.messages import message


def command(db: options.Db = options.DEFAULT_DB, json: options.Json = False) -> None:
    """List the imports in the store."""
    from estimation.store import Store

    with Store.open(db, create=False) as store:
        imports = store.imports()
    if json:
        print_json({"format": 1, "imports": [done.to_json() for done in imports]})
    elif not imports:
        say(message("The store has no imports."))
    else:
        print_table(
            (
                message("id"),
                message("when (UTC)"),
                message("state"),
                message("rows"),
                message("new"),
                message("replaced"),
                message("withdrawn"),
                message("rejected"),
                message("files"),
            ),
            (
                (
                    str(it.id),
                    as_moment(it.imported_at),
                    message("undone") if it.undone_at else message("active"),
                    *(
                        as_count(n)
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
