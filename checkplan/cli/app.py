"""The `checkplan` command: the list of commands, and errors turned into exit statuses."""

import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

# Our other packages are imported only after `main` has seen that no file of the user's hides them.
from checkplan.shadowing import HiddenPackageError, require_ours

# Each module has a `command`: a function, or a Typer application of subcommands.
COMMANDS = {
    "demo": "demo",
    "run": "run",
    "import": "import_",
    "imports": "imports",
    "changes": "changes",
    "withdraw": "withdraw",
    "undo": "undo",
    "copy": "copy",
    "template": "template",
    "export-data": "export_data",
    "estimate": "estimate",
    "fit": "fit",
    "classify": "classify",
    "backtest": "backtest",
    "policy": "policy",
    "plan": "plan",
    "plans": "plans",
    "defer": "defer",
    "interval": "interval",
    "measures": "measures",
    "markov": "markov",
    "system": "system",
    "simulate": "simulate",
    "nightly": "nightly",
    "schedule": "repeat_nightly",
    "runs": "runs",
    "status": "status",
    "dashboard": "dashboard",
}


def _print_version(asked: bool) -> None:
    if asked:
        from estimation.version import VERSION

        print(f"checkplan {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How often must this equipment be checked? From failure logs to a maintenance plan."""


def build_app(wanted: str | None = None) -> typer.Typer:
    """The application; with only the `wanted` command, if that is one, to start faster."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        command = importlib.import_module(f"checkplan.cli.{COMMANDS[name]}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: 0 done, 2 bad input or usage, 1 any other failure."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console with a legacy code page must not stop a run over one letter.
            stream.reconfigure(errors="backslashreplace")
    # A plan makes many objects and few cycles, so frequent searches for them only cost time.
    gc.set_threshold(100_000)
    try:
        require_ours("estimation", "planner")
        build_app(next(iter(arguments), None))(arguments, prog_name="checkplan")
    except HiddenPackageError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        from estimation.errors import InputError

        if os.environ.get("CHECKPLAN_DEBUG"):
            raise
        print(f"Error: {_describe(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _describe(error: Exception) -> str:
    from estimation.errors import CheckplanError

    if isinstance(error, CheckplanError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return (
        f"checkplan failed unexpectedly ({type(error).__name__}: {error}). "
        "Set CHECKPLAN_DEBUG=1 to see where."
    )
