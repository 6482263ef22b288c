"""`checkplan policy`: start a policy, and move it between a file and the store."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from checkplan.cli import options
from checkplan.cli.output import print_json, say
from checkplan.cli.read_flags import NO_FLAGS, ReadFlags, with_read_flags
from checkplan.cli.reading import read_files
from estimation.errors import InputError
from estimation.files import read_text
from estimation.messages import Message, message, plural

command = Typer(
    help="Start a policy, and move it between a file and the store.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_DEFAULT_FILE = Path("policy.toml")


@command.command()
@with_read_flags
def init(
    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Logs; with none, the store.")
    ] = None,
    out: Annotated[
        Path, Option(metavar="FILE", help="The file to write; - prints it.")
    ] = _DEFAULT_FILE,
    force: options.Force = False,
    start: options.From = None,
    end: options.To = None,
    by: options.By = "group",
    db: options.Db = options.DEFAULT_DB,
    read_flags: ReadFlags = NO_FLAGS,
) -> None:
    """Write a commented policy for the groups in the data."""
    from checkplan.policy_editing import starter_policy
    from estimation.store import Store
    from estimation.study.results import Study

    if files:
        tables = read_files(files, read_flags).tables
    else:
        with Store.open(db, create=False) as store:
            tables = store.tables()
    study = Study.of(tables, start, end, by)
    _write(
        starter_policy(study),
        out,
        force,
        plural(
            "Wrote {file} for {count:count} group. Set its targets, then pass it with --policy or "
            "store it with 'checkplan policy load {file}'.",
            "Wrote {file} for {count:count} groups. Set its targets, then pass it with --policy or "
            "store it with 'checkplan policy load {file}'.",
            len(study.names),
            file=out,
        ),
    )


@command.command()
def show(db: options.Db = options.DEFAULT_DB, as_json: options.Json = False) -> None:
    """Print the store's policy."""
    from planner.policy import parse_policy

    text = _stored_text(db)
    if as_json:
        print_json({"format": 1, "policy": parse_policy(text).to_table()})
    else:
        print(text, end="")


@command.command()
def load(
    file: Annotated[Path, Argument(metavar="[FILE]", help="A policy in TOML.")] = _DEFAULT_FILE,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Check a policy file and make it the store's policy."""
    from estimation.store import Store
    from planner.approval.policy_text import policy_changes, save_policy_text
    from planner.policy import parse_policy

    text = read_text(file)
    parse_policy(text, str(file))  # before a store is made for it
    with Store.open(db) as store:
        replaced = save_policy_text(store, text)
    say(message("{file} is now the store's policy.", file=file))
    if replaced:
        say(policy_changes(replaced, text))


@command.command()
def save(
    file: Annotated[Path, Argument(metavar="[FILE]", help="The file to write.")] = _DEFAULT_FILE,
    force: options.Force = False,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Write the store's policy to a file."""
    _write(_stored_text(db), file, force, message("Wrote the store's policy to {file}.", file=file))


def _stored_text(db: str) -> str:
    from estimation.store import Store
    from planner.approval import load_policy_text

    with Store.open(db, create=False) as store:
        text = load_policy_text(store)
    if text is None:
        raise InputError(
            message(
                "The store has no policy, so the defaults hold. 'checkplan policy init' starts "
                "one, and 'checkplan policy load FILE' stores it."
            )
        )
    return text


def _write(text: str, path: Path, force: bool, done: Message) -> None:
    if str(path) == "-":
        print(text, end="")
        return
    from checkplan.policy_files import write_policy

    write_policy(text, path, force)
    say(done)
