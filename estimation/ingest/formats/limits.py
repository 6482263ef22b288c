"""How much one file may hold. Each limit is far above real use and is stated in the manual."""

from collections.abc import Iterable

from estimation.errors import InputError
from estimation.messages import message

LIMITS = {
    "bytes": 2_000_000_000,
    "bytes when unpacked": 2_000_000_000,
    "rows": 50_000_000,
    "columns": 1_000,
    "cells in a sheet": 100_000_000,
    "characters in a cell": 100_000,
}
_COUNTED = {
    "bytes": message("bytes"),
    "bytes when unpacked": message("bytes when unpacked"),
    "rows": message("rows"),
    "columns": message("columns"),
    "cells in a sheet": message("cells in a sheet"),
    "characters in a cell": message("characters in a cell"),
}


def check_limit(place: str, what: str, amount: int) -> None:
    """Refuse a file that holds more of `what` than its limit."""
    if amount > LIMITS[what]:
        raise InputError(
            message(
                "{place} has more than {limit:count} {things}, which is the limit. "
                "Split the file, or export less.",
                place=place,
                limit=LIMITS[what],
                things=_COUNTED[what],
            )
        )


def check_lines(place: str, parts: Iterable[bytes]) -> None:
    """Refuse text with too many rows, holding only one part of it at a time."""
    feeds = returns = 0
    for part in parts:
        feeds, returns = feeds + part.count(b"\n"), returns + part.count(b"\r")
        check_limit(place, "rows", max(feeds, returns) - 1)  # one line is the header


def too_large_for_memory(place: str) -> InputError:
    return InputError(
        message(
            "{place} does not fit in this machine's memory. Split it, or export less.", place=place
        )
    )
