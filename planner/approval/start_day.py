"""The day before which no new plan of the store begins."""

from datetime import date

from estimation.store import Store
from planner.approval.memory import recall, remember


def start_day(store: Store) -> date | None:
    stored = recall(store, "start day")
    return date.fromisoformat(stored) if stored else None


def save_start_day(store: Store, day: date | None) -> None:
    with store.transaction() as connection:
        remember(connection, "start day", day.isoformat() if day else None)
