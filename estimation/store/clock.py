"""The present moment, as the store keeps it."""

from datetime import UTC, datetime


def utc_now(whole_seconds: bool = False) -> datetime:
    """Now, in UTC and without a zone."""
    now = datetime.now(UTC).replace(tzinfo=None)
    return now.replace(microsecond=0) if whole_seconds else now
