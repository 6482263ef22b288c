"""Repeating the nightly run. Each run is a process of its own, so none can harm the scheduler."""

import json
import logging
import subprocess
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler

from checkplan.jobs.settings import Settings
from estimation.errors import CheckplanError
from estimation.messages import message

_WATCH_SECONDS = 30.0
_GRACE_SECONDS = 20.0
_LONGEST_PAUSE = 1.0  # hours
log = logging.getLogger("checkplan")


class Scheduler:
    """Sees that the latest hour of the schedule gets a good run.

    Whether it has had one is for the run to say, under the store's lock. So hours that were missed
    make one run, and so do any number of schedulers.
    """

    def __init__(self, settings: Settings, command: Sequence[str]) -> None:
        self._settings, self._command = settings, list(command)
        self._trigger = settings.schedule.trigger
        self._turn = threading.Lock()
        self._stopping = False
        self._hour: datetime | None = None
        self._retry_at: datetime | None = None
        self._failures = 0

    def serve(self) -> None:
        """Block until `stop` is called."""
        jobs = BackgroundScheduler(
            timezone=UTC,
            # By default APScheduler drops a firing that is more than a second late.
            job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 2},
        )
        jobs.add_job(self.tick, self._trigger)
        # This one catches up at the start, retries, and sees the hour pass while a machine sleeps.
        watch = min(_WATCH_SECONDS, self._settings.schedule.retry * 3600)
        jobs.add_job(self.tick, "interval", seconds=watch, next_run_time=datetime.now(UTC))
        jobs.start()
        try:
            while not self._stopping:
                time.sleep(0.2)  # on Windows, Ctrl+C does not end a wait on a lock
        finally:
            self.stop()
            jobs.shutdown()
        log.info("The scheduler has stopped.")

    def stop(self, *_: object) -> None:
        """Safe in a signal handler. A run in progress is asked to end."""
        self._stopping = True

    def tick(self, now: datetime | None = None) -> None:
        """Start a run if an hour has come, or if it is time to try one again."""
        if self._stopping or not self._turn.acquire(blocking=False):
            return
        try:
            now, started = now or datetime.now(UTC), time.monotonic()
            hour = self._trigger.latest(now)
            if hour != self._hour:
                self._hour, self._retry_at, self._failures = hour, now, 0
            if self._retry_at and self._retry_at <= now:
                is_done = self._run(hour)
                self._plan_next(is_done, now + timedelta(seconds=time.monotonic() - started))
        finally:
            self._turn.release()

    def _plan_next(self, is_done: bool, now: datetime) -> None:
        retry, following = self._settings.schedule.retry, self._trigger.after(now)
        pause = min(retry * 2 ** min(self._failures, 20), max(retry, _LONGEST_PAUSE))
        self._retry_at = None if is_done else now + timedelta(hours=pause)
        self._failures += not is_done
        if not self._stopping:
            following = min(following, self._retry_at or following).astimezone(self._trigger.zone)
            log.info("The next %s is at %s.", "run" if is_done else "try", f"{following:%F %T %Z}")

    def _run(self, hour: datetime) -> bool:
        """Whether nothing is left to do for this hour."""
        try:
            outcome = self._outcome([*self._command, "--json", "--due", hour.isoformat()])
        except (CheckplanError, OSError) as error:
            if not self._stopping:
                from checkplan.jobs.nightly import report_failure

                log.error("%s", error)
                report_failure(error, self._settings)
            return False
        return outcome["status"] in ("ok", "not_due") and not outcome["undelivered"]

    def _outcome(self, command: list[str]) -> dict[str, Any]:
        timeout = self._settings.schedule.timeout
        deadline, asked_at = time.monotonic() + timeout * 3600, None
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as run:
            while True:
                try:
                    printed = run.communicate(timeout=0.2)[0]
                    break
                except subprocess.TimeoutExpired:
                    now = time.monotonic()
                    if asked_at is None and (self._stopping or now > deadline):
                        asked_at = now
                        run.terminate()
                    elif asked_at is not None and now > asked_at + _GRACE_SECONDS:
                        run.kill()
        try:
            return dict(json.loads(printed))
        except ValueError:
            pass
        if asked_at is not None:
            raise CheckplanError(
                message("It was stopped after its timeout of {timeout:duration}.", timeout=timeout)
            )
        cause = (
            message("its settings are wrong")
            if run.returncode == 2
            else message("it may have been killed, or have run out of memory")
        )
        raise CheckplanError(
            message(
                "Its process ended with status {status}: {cause}. See the scheduler's log.",
                status=run.returncode,
                cause=cause,
            )
        )
