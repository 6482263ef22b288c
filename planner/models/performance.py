"""Long-run unavailability at constant rates, by the model that an arrangement calls for."""

from dataclasses import replace

from numpy.typing import ArrayLike

from estimation.arrays import Floats
from planner.models.item.parameters import Item, Performance, positive_hours
from planner.models.item.restart import restart_performance
from planner.models.voted.arrangement import Arrangement
from planner.models.voted.calendar import calendar_performance
from planner.models.voted.layers import made_between, share_left_hidden

_ONE_ITEM = Arrangement()


def performance(
    item: Item, interval: ArrayLike, arrangement: Arrangement = _ONE_ITEM
) -> Performance:
    """The means for checks every `interval` hours, which broadcasts with the item's fields.

    On the calendar clock, an interval too short to hold its checks has unavailability 1, and
    one longer than the overhaul's makes every check an overhaul.
    """
    item, hours = arrangement.credited(item), positive_hours(interval)
    if arrangement.partial_tests:
        return _with_partial_tests(item, hours, arrangement)
    if arrangement.on_calendar:
        return calendar_performance(item, hours, arrangement)
    return restart_performance(item, hours)


def _with_partial_tests(item: Item, interval: Floats, arrangement: Arrangement) -> Performance:
    """The model without them, with their time added to the check's and its hidden part scaled.

    They miss as a check does, and raise no false alarms.
    """
    tests = arrangement.partial_tests
    made = zip(tests, made_between(interval, tests), strict=True)
    out_of_service = item.check_time + sum(test.check_time * count for test, count in made)
    alone = performance(
        replace(item, check_time=out_of_service), interval, replace(arrangement, partial_tests=())
    )
    found_sooner = alone.hidden_unavailability * (
        1 - share_left_hidden(item, interval, arrangement)
    )
    return replace(
        alone,
        unavailability=alone.unavailability - found_sooner,
        hidden_unavailability=alone.hidden_unavailability - found_sooner,
    )
