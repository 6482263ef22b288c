"""Assets with an interval of their own, with those that are alike in one row."""

from dataclasses import replace

from checkplan.reports.text.figures import as_duration, as_number, as_rate
from estimation.messages import Message, Words, message, some
from planner.recommend.result import OwnInterval, Recommendation

_TROUBLE = {
    "infeasible": message("misses the target"),
    "no_data": message("failed every check; replace it"),
}


def alike_assets(one: Recommendation) -> list[tuple[list[str], OwnInterval]]:
    """The tags that have the same figures, with those figures."""
    rows: dict[OwnInterval, list[str]] = {}
    for own in one.own_intervals:
        rows.setdefault(replace(own, asset="", failures=None), []).append(own.asset)
    return [(assets, own) for own, assets in rows.items()]


def own_trouble(own: OwnInterval) -> Message | None:
    """What is wrong with an asset that has its own interval; None if that meets the target."""
    return _TROUBLE.get(own.status or "")


def own_interval_words(assets: list[str], own: OwnInterval) -> Message:
    facts = {"asset": some(assets, 3), "every": own.interval_hours}
    if trouble := own_trouble(own):
        return message("{asset} every {every:duration} ({trouble})", trouble=trouble, **facts)
    return message("{asset} every {every:duration}", **facts)


def own_interval_grid(one: Recommendation) -> tuple[list[Words], list[list[Words]]]:
    header: list[Words] = [
        message("Assets"),
        message("Hidden rate"),
        message("Target"),
        message("In force"),
        message("At most, as checked now"),
        message("Check every"),
        message("Unavailability at most"),
        message("Status"),
    ]
    return header, [
        [
            some(assets),
            as_rate(own.hidden_rate or None),
            as_number(own.target),
            as_duration(own.current_interval_hours),
            as_number(own.current_bound),
            as_duration(own.interval_hours),
            as_number(own.bound),
            own_trouble(own) or message("meets the target"),
        ]
        for assets, own in alike_assets(one)
    ]
