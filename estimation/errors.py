"""The errors that users see as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class CheckplanError(Exception):
    """A failure with a message for the user; the command line exits with status 1."""


class InputError(CheckplanError, ValueError):
    """Bad input or usage; the message names the place and the cause. Exit status 2."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
