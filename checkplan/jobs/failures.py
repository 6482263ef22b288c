"""Telling of a failed run once, also when the store is what failed."""

import hashlib
import json
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from checkplan.jobs.delivery import deliver
from checkplan.jobs.settings import Settings
from estimation.errors import CheckplanError
from estimation.messages import Message, message, reason_of, verbatim
from estimation.notices import Notice
from estimation.store import Store, StoreError, utc_now
from planner.monitoring.alerts import Alert, alert_columns, list_alerts, raise_alerts
from planner.monitoring.runs import add_failed_run

# The note is overwritten in place, which a full disk still allows.
_NOTE_BYTES = 4096
_LONGEST_MESSAGE, _LONGEST_WORDING = 600, 1200
log = logging.getLogger("checkplan")


@dataclass(frozen=True)
class Failure:
    """Why a run failed. Failures with the same `state` are the same trouble."""

    state: str
    message: str
    at: str  # ISO, UTC
    told: tuple[str, ...] = ()  # the channels that have it
    reached: tuple[str, ...] = ()  # the recipients that have it
    wording: dict[str, Any] | None = None  # the stored message of which `message` is the English

    @classmethod
    def of(cls, error: Exception, settings: Settings) -> "Failure":
        if isinstance(error, OSError):
            state = str(error.errno)
            words = verbatim(f"{error.filename or settings.out}: {error.strerror or error}.")
        elif isinstance(error, CheckplanError):
            # A database that is down says so in different words as it stops and starts.
            state = "store" if isinstance(error, StoreError) else str(error)
            words = reason_of(error)
        else:
            state = type(error).__name__
            words = message(
                "checkplan failed unexpectedly ({kind}: {cause}).", kind=state, cause=str(error)
            )
        english = str(words).encode(errors="replace").decode().replace("\0", "")
        return cls(
            hashlib.sha256(ascii(state).encode()).hexdigest(),
            english,
            utc_now().isoformat(),
            wording=words.to_stored() if english == str(words) else None,
        )

    @property
    def words(self) -> Message:
        return Message.from_stored(self.wording or self.message)

    @property
    def notice(self) -> Notice:
        failed = message("The nightly run failed. {cause}", cause=self.words)
        return Notice("run_failed", failed, state=self.state)


def tell_without_store(failure: Failure, settings: Settings) -> int:
    """Deliver the alert directly, and note it for the store. Gives the deliveries still owed."""
    noted = _read_note(settings)
    if noted and noted.state == failure.state:
        failure = replace(noted, wording=failure.wording)
    else:
        log.warning("Alert: %s", failure.notice.text)
    alert = Alert(
        id=0,
        run_id=None,
        raised_at=datetime.fromisoformat(failure.at),
        reached=list(failure.reached),
        **alert_columns(failure.notice),
    )
    owed = [channel for channel in settings.alerts.channels if channel not in failure.told]
    told, reached = [], set(failure.reached)
    for channel in owed:
        found, is_owed = deliver(channel, [alert], settings.alerts, "not reached")
        reached |= found[alert.id]
        told += [] if is_owed else [channel]
    short = replace(failure, message=failure.message[:_LONGEST_MESSAGE])
    if len(json.dumps(failure.wording)) > _LONGEST_WORDING:
        short = replace(short, wording=None)
    _write_note(settings, replace(short, told=(*failure.told, *told), reached=tuple(reached)))
    return len(owed) - len(told)


def catch_up_store(store: Store, settings: Settings) -> None:
    """Record a failure that the store missed, and keep room for the next such note."""
    if noted := _read_note(settings):
        owed = set(settings.alerts.channels) - set(noted.told)
        with store.transaction() as connection:
            id = add_failed_run(connection, datetime.fromisoformat(noted.at), noted.words)
            raise_alerts(connection, id, [noted.notice], (), owed, noted.reached)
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
