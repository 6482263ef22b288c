"""How much one file may hold. Each limit is far above real use and is stated in the manual."""

from estimation.errors import InputError

LIMITS = {
    "bytes": 2_000_000_000,
    "bytes when unpacked": 2_000_000_000,
    "rows": 50_000_000,
    "columns": 1_000,
    "cells in a sheet": 100_000_000,
    "characters in a cell": 100_000,
}


def check_limit(place: str, what: str, amount: int) -> None:
    """Refuse a file that holds more of `what` than its limit."""
    if amount > LIMITS[what]:
        raise InputError(
            f"{place} has more than {LIMITS[what]:,} {what}, which is the limit. "
            "Split the file, or export less."
        )
