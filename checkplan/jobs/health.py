"""Is the nightly run alive? The answer for a monitoring system."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from checkplan.jobs.failures import is_failure_untold
from checkplan.jobs.settings import Settings
from estimation.store import Store
from estimation.units import counted, format_duration
from planner.saved import Alert, Run, data_freshness, last_good_run, list_alerts, list_runs
from planner.saved.alerts import owed_alerts
from planner.saved.rows import row_json

_GRACE = timedelta(hours=2)  # for the run itself, and for a night on which the clocks change


@dataclass(frozen=True)
class Health:
    """Moments are in UTC."""

    healthy: bool
    reason: str
    age_hours: float | None  # of the last good run
    last_good_run: Run | None
    last_run: Run | None
    last_new_data: datetime | None
    open_alerts: tuple[Alert, ...]
    undelivered: int = 0  # alerts

    def to_json(self) -> dict[str, Any]:
        return (
            {"format": 1}
            | row_json(self)
            | {
                "reason": str(self.reason),
                "last_good_run": self.last_good_run and self.last_good_run.to_json(),
                "last_run": self.last_run and self.last_run.to_json(),
                "open_alerts": [one.to_json() for one in self.open_alerts],
            }
        )


def check_health(
    store: Store, settings: Settings, now: datetime, max_age: float | None = None
) -> Health:
    """Healthy if no alert is undelivered, and the last good run is recent enough."""
    good, timing, age = last_good_run(store), settings.schedule, None
    healthy, reason = False, "There has been no good run."
    if good and good.finished_at:
        age = max((now - good.finished_at) / timedelta(hours=1), 0.0)
        max_age = timing.max_age if max_age is None else max_age
        if max_age is None and "cron" in timing.model_fields_set:
            due = timing.trigger.latest(now.replace(tzinfo=UTC) - _GRACE).replace(tzinfo=None)
            healthy, fault = good.finished_at >= due, f"One was due at {due:%Y-%m-%d %H:%M} UTC."
        else:
            max_age = 24 + _GRACE / timedelta(hours=1) if max_age is None else max_age
            healthy, fault = age <= max_age, f"The limit is {format_duration(max_age)}."
        reason = f"The last good run, {good.id}, ended {format_duration(round(age * 60) / 60)} ago."
        reason += f" {fault}" * (not healthy)
    owed = {it.id for channel in settings.watched_channels for it in owed_alerts(store, channel)}
    if undelivered := len(owed) + is_failure_untold(settings):
        reason += f" Not delivered: {counted(undelivered, 'alert')}. The run's log says why."
    return Health(
        healthy and not undelivered,
        reason,
        age,
        good,
        next(iter(list_runs(store, 1)), None),
        data_freshness(store).last_new_data,
        list_alerts(store, open_only=True),
        undelivered,
    )
