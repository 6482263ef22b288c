"""`checkplan dashboard`: serve the pages."""

from importlib import import_module
from typing import Annotated

from typer import Option

from checkplan.cli import options
from checkplan.shadowing import require_ours


def command(
    db: options.Db = options.DEFAULT_DB,
    port: Annotated[int, Option(min=1, max=65535, metavar="N", help="Port to listen on.")] = 8501,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Address to listen on; beyond loopback needs a login.")
    ] = "127.0.0.1",
    read_only: Annotated[
        bool, Option("--read-only", help="Let viewers look, try and download, but change nothing.")
    ] = False,
    oidc: Annotated[
        bool, Option("--oidc", help="Log in through the provider in .streamlit/secrets.toml.")
    ] = False,
    browser: Annotated[
        bool, Option("--browser/--no-browser", help="Open a browser, when run from a terminal.")
    ] = True,
) -> None:
    """Open the dashboard. Set CHECKPLAN_PASSWORD to ask for a password."""
    require_ours("dashboard")
    # The dashboard is built on this package, so it is started by name and never imported here.
    import_module("dashboard.server").serve(db, host, port, read_only, oidc, browser)
