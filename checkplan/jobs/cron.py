"""A cron expression on a zone's wall clocks, as a trigger for APScheduler.

APScheduler's own trigger fires twice in the hour that the clocks repeat, can skip a night when
they go forward, counts weekdays from Monday, and wants both day fields to match. This one does as
cron does, and leaves only the arithmetic on plain dates to APScheduler.
"""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.cron import CronTrigger

from estimation.errors import InputError
from estimation.messages import message, reason_of

_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}
_INSTANT = timedelta(microseconds=1)


class WallClockCron(BaseTrigger):  # type: ignore[misc]  # APScheduler has no types
    """A time that comes twice fires the first time; one that is skipped, when the clocks jump."""

    def __init__(self, expression: str, zone: tzinfo) -> None:
        self.zone = zone
        fields = _SHORTHANDS.get(expression.strip(), expression).split()
        try:
            if len(fields) not in (5, 6):
                raise ValueError("it needs a minute, an hour, a day, a month and a weekday")
            second, minute, hour, day, month, weekday = ["0", *fields][-6:]
            days = {"day": day, "day_of_week": _weekdays(weekday)}
            either = not day.startswith("*") and not weekday.startswith("*")
            self._rules = [
                CronTrigger(
                    second=second, minute=minute, hour=hour, month=month, timezone=UTC, **it
                )
                for it in ([{key: value} for key, value in days.items()] if either else [days])
            ]
            self.after(datetime.now(UTC))
        except ValueError as error:
            raise InputError(
                message(
                    "{expression:quoted} is not a cron expression such as '30 2 * * *': {cause}.",
                    expression=expression,
                    cause=reason_of(error),
                )
            ) from None

    def after(self, moment: datetime) -> datetime:
        """The first firing later than `moment`, in UTC."""
        wall = moment.astimezone(self.zone).replace(tzinfo=UTC, fold=0)
        while True:
            times = [rule.get_next_fire_time(None, wall + _INSTANT) for rule in self._rules]
            if not any(times):
                raise ValueError("no such day exists")
            wall = min(filter(None, times))
            if (fires := self._when_clocks_show(wall)) > moment:
                return fires

    def latest(self, moment: datetime) -> datetime:
        """The last firing up to `moment`, in UTC."""
        moment, back = moment.astimezone(UTC), timedelta(seconds=1)
        while (fires := self.after(moment - back)) > moment:
            back *= 2
        while (following := self.after(fires)) <= moment:
            fires = following
        return fires

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return self.after(previous_fire_time or now.astimezone(UTC) - _INSTANT)

    def _when_clocks_show(self, wall: datetime) -> datetime:
        while True:
            moment = wall.replace(tzinfo=self.zone).astimezone(UTC)
            if moment.astimezone(self.zone).replace(tzinfo=UTC) == wall:
                return moment
            wall = wall.replace(second=0) + timedelta(minutes=1)


def _weekdays(field: str) -> str:
    """Cron's weekdays, in which 0 and 7 are Sunday, by name."""
    numbered = re.sub("|".join(_DAYS), lambda name: str(_DAYS.index(name[0])), field.lower())
    days: set[int] = set()
    for part in numbered.replace("*", "0-6").split(","):
        match = re.fullmatch(r"([0-7])(?:-([0-7])(?:/([1-7]))?)?", part)
        if match is None:
            raise ValueError(f"{field!r} is not a weekday from 0 to 7, a name, or a range of them")
        first, last = int(match[1]), int(match[2] or match[1])
        days.update(range(first, last + 7 * (last < first) + 1, int(match[3] or 1)))
    return ",".join(sorted({_DAYS[day % 7] for day in days}))
