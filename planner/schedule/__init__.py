"""Dated tasks for every asset in service, levelled under the crew's hours."""

from planner.schedule.tasks import STATES, Schedule, make_schedule

__all__ = ["STATES", "Schedule", "make_schedule"]
