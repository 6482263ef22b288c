"""Long-run unavailability at constant rates, by the model that an arrangement calls for."""

from numpy.typing import ArrayLike

from planner.models.arrangement import Arrangement
from planner.models.calendar import calendar_performance
from planner.models.item import Item, Performance, positive_hours
from planner.models.restart import restart_performance

_ONE_ITEM = Arrangement()


def performance(
    item: Item, interval: ArrayLike, arrangement: Arrangement = _ONE_ITEM
) -> Performance:
    """The means for checks every `interval` hours, which broadcasts with the item's fields.

    On the calendar clock, an interval too short to hold its checks has unavailability 1, and
    one longer than the overhaul's makes every check an overhaul.
    """
    hours = positive_hours(interval)
    if arrangement.on_calendar:
        return calendar_performance(item, hours, arrangement)
    return restart_performance(item, hours)
