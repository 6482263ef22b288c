"""Is the nightly run alive? The answer for a monitoring system."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from checkplan.jobs.failures import is_failure_untold
from checkplan.jobs.settings import Settings
from estimation.messages import Message, message, paragraph, plural
from estimation.store import Store, utc_json
from planner.monitoring.alerts import Alert, list_alerts, owed_alerts
from planner.monitoring.runs import Run, last_good_run, last_new_data, list_runs

_GRACE = timedelta(hours=2)  # for the run itself, and for a night on which the clocks change


@dataclass(frozen=True)
class Health:
    """Moments are in UTC."""

    healthy: bool
    reason: Message
    age_hours: float | None  # of the last good run
    last_good_run: Run | None
    last_run: Run | None
    last_new_data: datetime | None
    open_alerts: tuple[Alert, ...]
    undelivered: int = 0  # alerts

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "healthy": self.healthy,
            "reason": str(self.reason),
            "age_hours": self.age_hours,
            "last_good_run": self.last_good_run and self.last_good_run.to_json(),
            "last_run": self.last_run and self.last_run.to_json(),
            "last_new_data": utc_json(self.last_new_data),
            "open_alerts": [alert.to_json() for alert in self.open_alerts],
            "undelivered": self.undelivered,
        }


def check_health(
    store: Store, settings: Settings, now: datetime, max_age: float | None = None
) -> Health:
    """Healthy if no alert is undelivered, and the last good run is recent enough."""
    good, timing, age = last_good_run(store), settings.schedule, None
    healthy, reasons = False, [message("There has been no good run.")]
    if good and good.finished_at:
        age = max((now - good.finished_at) / timedelta(hours=1), 0.0)
        max_age = timing.max_age if max_age is None else max_age
        if max_age is None and "cron" in timing.model_fields_set:
            due = timing.trigger.latest(now.replace(tzinfo=UTC) - _GRACE).replace(tzinfo=None)
            healthy = good.finished_at >= due
            fault = message("One was due at {due:day} UTC.", due=f"{due:%Y-%m-%d %H:%M}")
        else:
            max_age = 24 + _GRACE / timedelta(hours=1) if max_age is None else max_age
            healthy = age <= max_age
            fault = message("The limit is {limit:duration}.", limit=max_age)
        ended = message(
            "The last good run, {run}, ended {age:duration} ago.",
            run=good.id,
            age=round(age * 60) / 60,
        )
        reasons = [ended] if healthy else [ended, fault]
    owed = {it.id for channel in settings.watched_channels for it in owed_alerts(store, channel)}
    if undelivered := len(owed) + is_failure_untold(settings):
        reasons.append(
            plural(
                "Not delivered: {count:count} alert. The run's log says why.",
                "Not delivered: {count:count} alerts. The run's log says why.",
                undelivered,
            )
        )
    return Health(
        healthy and not undelivered,
        paragraph(reasons),
        age,
        good,
        next(iter(list_runs(store, 1)), None),
        last_new_data(store),
        list_alerts(store, open_only=True),
        undelivered,
    )
