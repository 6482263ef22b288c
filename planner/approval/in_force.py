"""The intervals that an approved plan puts in force, from its saved figures."""

from collections.abc import Sequence
from datetime import date, datetime

from planner.recommend.approved import Approved, ApprovedInterval, end_of_trial, is_lengthened
from planner.schema.listing import GroupFigures, PlanSummary


def intervals_in_force(summary: PlanSummary, figures: Sequence[GroupFigures]) -> Approved:
    groups, tags, assets = {}, {}, {}
    for one in figures:

        def trial(hours: float, saved: date | None, one: GroupFigures = one) -> date:
            """Earlier releases did not save the end of a trial."""
            return saved or end_of_trial(hours, one.current_interval_hours, _log_ends(summary))

        if hours := one.interval_hours:
            groups[one.group] = ApprovedInterval(hours, 0.0, trial(hours, one.tried_by))
        for tag, (hours, offset) in one.tags.items():
            tags[tag] = ApprovedInterval(hours, offset, trial(hours, one.tags_tried_by.get(tag)))
        for asset, hours in one.own_intervals.items():
            tried_by = trial(hours, one.assets_tried_by.get(asset))
            assets[asset] = ApprovedInterval(hours, 0.0, tried_by)
    tests = {(one.group, name): hours for one in figures for name, hours in one.tests.items()}
    return Approved(date.fromisoformat(summary.first_day), groups, tags, tests, assets)


def lengthened_on_trial(
    approved: Approved, summary: PlanSummary, figures: Sequence[GroupFigures]
) -> tuple[str, ...]:
    """The groups in which a plan lengthens an interval that is on trial.

    The planner holds such intervals back, but a plan may be older than the approval.
    """

    def grows(before: ApprovedInterval | None, hours: float | None) -> bool:
        if before is None or hours is None:
            return False
        return before.is_on_trial(_log_ends(summary)) and is_lengthened(before.hours, hours)

    return tuple(
        one.group
        for one in figures
        if grows(approved.groups.get(one.group), one.interval_hours)
        or any(grows(approved.assets.get(tag), hours) for tag, hours in one.own_intervals.items())
        or any(grows(approved.tags.get(tag), hours) for tag, (hours, _) in one.tags.items())
    )


def as_flat_table(approved: Approved) -> dict[str, float]:
    """Hours under the keys that a saved plan's `scope.approved_intervals` has in format 1."""
    table = {name: interval.hours for name, interval in approved.groups.items()}
    table |= {f"{group} / {test}": hours for (group, test), hours in approved.partial_tests.items()}
    for tag, interval in approved.tags.items():
        table[f"tag {tag} / interval"] = interval.hours
        table[f"tag {tag} / offset"] = interval.offset_hours
    return table


def _log_ends(summary: PlanSummary) -> date:
    return datetime.fromisoformat(summary.window_to).date()
