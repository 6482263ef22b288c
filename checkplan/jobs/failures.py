"""Telling of a failed run once, also when the store is what failed."""

import hashlib
import json
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path

from checkplan.jobs.delivery import deliver
from checkplan.jobs.settings import Settings
from estimation.errors import CheckplanError
from estimation.store import Store, StoreError, utc_now
from planner.saved.alerts import Alert, Condition, list_alerts, raise_alerts
from planner.saved.runs import add_failed_run

# The note is overwritten in place, which a full disk still allows.
_NOTE_BYTES = 4096
_LONGEST_MESSAGE = 600
log = logging.getLogger("checkplan")


@dataclass(frozen=True)
class Failure:
    """Why a run failed. Failures with the same `state` are the same trouble."""

    state: str
    message: str
    at: str  # ISO, UTC
    told: tuple[str, ...] = ()  # the channels that have it
    reached: tuple[str, ...] = ()  # the recipients that have it

    @classmethod
    def of(cls, error: Exception, settings: Settings) -> "Failure":
        if isinstance(error, OSError):
            state = str(error.errno)
            message = f"{error.filename or settings.out}: {error.strerror or error}."
        elif isinstance(error, CheckplanError):
            # A database that is down says so in different words as it stops and starts.
            state, message = "store" if isinstance(error, StoreError) else str(error), str(error)
        else:
            state = type(error).__name__
            message = f"checkplan failed unexpectedly ({state}: {error})."
        message = message.encode(errors="replace").decode().replace("\0", "")
        return cls(
            hashlib.sha256(ascii(state).encode()).hexdigest(), message, utc_now().isoformat()
        )

    @property
    def condition(self) -> Condition:
        return Condition("run_failed", "", self.state, f"The nightly run failed. {self.message}")


def tell_without_store(failure: Failure, settings: Settings) -> int:
    """Deliver the alert directly, and note it for the store. Gives the deliveries still owed."""
    noted = _read_note(settings)
    if noted and noted.state == failure.state:
        failure = noted
    else:
        log.warning("Alert: %s", failure.condition.message)
    raised_at = datetime.fromisoformat(failure.at)
    alert = Alert(
        0,
        None,
        **vars(failure.condition),
        raised_at=raised_at,
        cleared_at=None,
        owes_email=False,
        owes_webhook=False,
        reached=list(failure.reached),
    )
    owed = [channel for channel in settings.alerts.channels if channel not in failure.told]
    told, reached = [], set(failure.reached)
    for channel in owed:
        found, is_owed = deliver(channel, [alert], settings.alerts, "not reached")
        reached |= found[alert.id]
        told += [] if is_owed else [channel]
    short = failure.message[:_LONGEST_MESSAGE]
    _write_note(
        settings,
        replace(failure, message=short, told=(*failure.told, *told), reached=tuple(reached)),
    )
    return len(owed) - len(told)


def catch_up_store(store: Store, settings: Settings) -> None:
    """Record a failure that the store missed, and keep room for the next such note."""
    if noted := _read_note(settings):
        owed = set(settings.alerts.channels) - set(noted.told)
        with store.transaction() as connection:
            id = add_failed_run(connection, datetime.fromisoformat(noted.at), noted.message)
            raise_alerts(connection, id, [noted.condition], (), owed, noted.reached)
    _write_note(settings, None)


def is_failure_untold(settings: Settings) -> bool:
    """Whether a failure that the store missed has yet to reach somebody."""
    noted = _read_note(settings)
    return bool(noted and set(settings.alerts.channels) - set(noted.told))


def log_alerts(store: Store, run_id: int) -> tuple[Alert, ...]:
    """Log the alerts that a run raised, and give them, oldest first."""
    alerts = list_alerts(store, run_id=run_id)[::-1]
    for alert in alerts:
        log.warning("Alert: %s", alert.message)
    return alerts


def _note_file(settings: Settings) -> Path:
    return settings.out / ".last-failure"


def _read_note(settings: Settings) -> Failure | None:
    try:
        return Failure(**json.loads(_note_file(settings).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _write_note(settings: Settings, failure: Failure | None) -> None:
    text = json.dumps(asdict(failure), ensure_ascii=False) if failure else ""
    # Without the note an alert is repeated, which is better than none.
    with suppress(OSError):
        settings.out.mkdir(parents=True, exist_ok=True)
        _note_file(settings).touch()
        with _note_file(settings).open("r+b") as file:
            file.write(text.encode().ljust(_NOTE_BYTES))
            file.truncate()
