"""What a group or a function achieved, in words and year by year."""

from checkplan.reports.text.figures import as_count, as_number, in_one_style
from checkplan.reports.text.plan import Grid
from estimation.messages import Message, Words, message, paragraph
from planner.recommend.result import Achieved, AchievedPeriod


def achieved_sentence(achieved: Achieved) -> Message:
    sentences = [
        message(
            "As it was really tested, its mean unavailability was at most {bound:number}. Late "
            "checks: {late:count}. Hours in bypass: {hours:number}.",
            bound=achieved.bound,
            late=achieved.late_checks,
            hours=achieved.bypass_hours,
        )
    ]
    if achieved.logged_demands or achieved.assumed_demands:
        sentences.append(
            message(
                "Demands: {logged:count} logged, where the plan assumes {assumed:number}. Log a "
                "demand that found no failure as a check with test = demand.",
                logged=achieved.logged_demands,
                assumed=achieved.assumed_demands,
            )
        )
    if achieved.logged_trips or achieved.assumed_trips:
        sentences.append(
            message(
                "Spurious trips: {logged:count} logged, where the plan assumes {assumed:number}.",
                logged=achieved.logged_trips,
                assumed=achieved.assumed_trips,
            )
        )
    return paragraph(sentences)


def achieved_grid(achieved: Achieved) -> Grid:
    """The three causes add up to the bound."""
    header = [
        message("Year"),
        message("Unavailability at most"),
        message("From the failure rate"),
        message("From late checks"),
        message("From bypasses"),
        message("Late checks"),
        message("Hours in bypass"),
    ]
    periods: list[tuple[Words, AchievedPeriod]] = [
        *((str(year), period) for year, period in achieved.years.items()),
        (message("All years"), achieved),
    ]
    parts = [
        part if part > 1e-6 * period.bound else None
        for _, period in periods
        for part in (
            period.bound,
            period.from_failure_rate,
            period.from_late_checks,
            period.from_bypasses,
        )
    ]
    figures = in_one_style(parts)
    return header, [
        [
            name,
            *figures[4 * row : 4 * row + 4],
            as_count(period.late_checks),
            as_number(period.bypass_hours),
        ]
        for row, (name, period) in enumerate(periods)
    ]
