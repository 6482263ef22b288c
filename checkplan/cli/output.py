"""Results on standard output, warnings on standard error, and users' text as plain text."""

import errno
import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from checkplan.locale import current_language, speaking, translate
from estimation.errors import CheckplanError, InputError
from estimation.messages import TextTable, Words, message, reason_of

PAGE_WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# Python's and Arrow's words; neither has a type for this error.
_NO_THREAD = re.compile("can't start new thread|Failed to launch worker thread")


def print_json(document: object) -> None:
    """Print strict JSON; a NaN is a fault of ours, so it fails loudly."""
    print(json.dumps(document, indent=2, allow_nan=False))


def say(text: Words = "", indent: str = "") -> None:
    """Print a paragraph, wrapped if a terminal shows it."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else PAGE_WIDTH
    print(
        textwrap.fill(
            _plain(text),
            width,
            initial_indent=indent,
            subsequent_indent=" " * len(indent),
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def say_exactly(line: str) -> None:
    """Print a line that is to be copied, so it is never wrapped."""
    print(_plain(line))


def warn(text: Words) -> None:
    """Print a warning or progress on standard error."""
    print(_plain(text), file=sys.stderr)


def print_error(error: Exception) -> None:
    """Say on standard error why the command stops."""
    cause: Words
    if isinstance(error, CheckplanError):
        cause = reason_of(error)
    elif isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        cause = message(
            "checkplan ran out of memory. Raise the limit on it (ulimit -d or -v), if there is "
            "one, or use a machine with more."
        )
    elif _NO_THREAD.search(str(error)):
        cause = message(
            "checkplan could not start a thread, most likely for lack of memory. Raise the limit "
            "on memory (ulimit -d or -v) or on processes (ulimit -u)."
        )
    elif isinstance(error, OSError):
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    else:
        cause = message(
            "checkplan failed unexpectedly ({kind}: {cause}). Set CHECKPLAN_DEBUG=1 to see where.",
            kind=type(error).__name__,
            cause=str(error),
        )
    sentence = message("Error: {cause}", cause=cause)
    try:
        print(translate(sentence), file=sys.stderr)
    except InputError:  # the error is that the language is unknown
        print(sentence, file=sys.stderr)


def print_table(header: Sequence[Words], rows: Iterable[Sequence[Words]]) -> None:
    """Print aligned columns. Nothing is cut or folded, since half a number misleads."""
    # The language is looked up once, and not for each cell.
    with speaking(current_language()):
        cells = [[" ".join(_plain(cell).split()) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_tables(*tables: TextTable) -> None:
    """Print each table that has rows, after an empty line."""
    for header, rows in tables:
        if rows:
            say()
            print_table(header, rows)


def print_assumptions(assumptions: Sequence[Words]) -> None:
    if assumptions:
        say()
        say(message("Assumptions"))
    for assumption in assumptions:
        say(assumption, indent="- ")


def _plain(text: Words) -> str:
    # Escape sequences in a log must not drive the terminal.
    return _CONTROL.sub(" ", translate(text))
