"""The present moment, as the store keeps it."""

from datetime import UTC, datetime


def utc_now(whole_seconds: bool = False) -> datetime:
    """Now, in UTC and without a zone."""
    now = datetime.now(UTC).replace(tzinfo=None)
    return now.replace(microsecond=0) if whole_seconds else now


def utc_json(moment: datetime | None) -> str | None:
    """One of the store's moments as JSON has it: ISO 8601 in UTC, to the second."""
    return f"{moment.isoformat(timespec='seconds')}Z" if moment else None
