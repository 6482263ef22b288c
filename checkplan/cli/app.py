"""The `checkplan` command: the list of commands, and errors turned into exit statuses."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

# Our other packages are imported only after `main` has seen that no file of the user's hides them.
from checkplan.shadowing import HiddenPackageError, require_ours

# Each module has a `command`: a function, or a Typer application of subcommands.
COMMANDS = {
    "demo": "demo",
    "run": "run",
    "read": "read",
    "import": "import_",
    "imports": "imports",
    "reread": "reread",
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


# Through the variable, --language also reaches the threads and processes that a command starts.
_LANGUAGE_VARIABLE = "CHECKPLAN_LANGUAGE"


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


def _offer_language(command: Any, flag: Any) -> None:
    """Give --language to a command and to all beneath it."""
    command.params.append(flag)
    for inner in getattr(command, "commands", {}).values():
        _offer_language(inner, flag)


def _language_flag() -> Any:
    """Made by Typer on a command of its own, since no command's function takes the value."""
    help = f"Of what people read; else {_LANGUAGE_VARIABLE}. JSON and CSV stay English."
    option = typer.Option(
        None,
        "--language",
        metavar="en|ru",
        help=help,
        callback=_choose_language,
        is_eager=True,
        expose_value=False,
    )
    holder = typer.Typer(add_completion=False)

    @holder.command()
    def _hold(language: str | None = option) -> None: ...

    return typer.main.get_command(holder).params[0]


def _choose_language(context: typer.Context, name: str | None) -> None:
    from checkplan.locale import current_language, language_code

    if name is not None:
        os.environ[_LANGUAGE_VARIABLE] = language_code(name, "--language")
    if not hasattr(context.command, "commands"):
        current_language()  # a wrong variable stops the command before any work


@contextmanager
def _language_restored() -> Iterator[None]:
    before = os.environ.get(_LANGUAGE_VARIABLE)
    try:
        yield
    finally:
        os.environ.pop(_LANGUAGE_VARIABLE, None)
        if before is not None:
            os.environ[_LANGUAGE_VARIABLE] = before


@_language_restored()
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
        command = typer.main.get_command(build_app(next(iter(arguments), None)))
        _offer_language(command, _language_flag())
        command(arguments, prog_name="checkplan")
    except HiddenPackageError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        from checkplan.cli.output import print_error
        from estimation.errors import InputError

        if os.environ.get("CHECKPLAN_DEBUG"):
            raise
        print_error(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
