"""A backtest in words and as JSON."""

from typing import Any

from checkplan.reports.text.figures import as_count, as_day, as_number, as_rate
from checkplan.reports.text.plan import Grid
from estimation.messages import Message, message, paragraph
from estimation.notices import question_json
from estimation.study.document import FORMAT
from planner.review.backtest import Backtest


def backtest_json(found: Backtest) -> dict[str, Any]:
    """What `backtest --json` prints."""
    return {
        "format": FORMAT,
        "horizon_hours": found.horizon,
        "trials": [
            {
                "group": trial.group,
                "cut": trial.cut.isoformat(),
                "bound": trial.bound,
                "exposure_hours": trial.exposure_hours,
                "allowed_failures": trial.allowed_failures,
                "failures": trial.failures,
                "exceeded": trial.exceeded,
            }
            for trial in found.trials
        ],
        "exceeded_share": found.exceeded_share,
        "median_ratio": found.median_ratio,
        "questions": [question_json(question) for question in found.questions],
    }


def backtest_summary(found: Backtest) -> Message:
    if not found.trials:
        return message("No group had a bound at an earlier date and service after it.")
    sentences = [
        message(
            "Failures in the next {horizon:duration} exceeded the bound in {exceeded:count} of "
            "{trials:count} trials ({share:share}). Up to 1 in 10 is expected.",
            horizon=found.horizon,
            exceeded=found.exceeded,
            trials=len(found.trials),
            share=found.exceeded_share,
        )
    ]
    if found.median_ratio is not None:
        sentences.append(
            message(
                "In a typical trial, the bound was {ratio:number} times the rate that followed.",
                ratio=found.median_ratio,
            )
        )
    return paragraph(sentences)


def group_grid(found: Backtest) -> Grid:
    """A row for each group."""
    header = [message("Group"), message("Trials"), message("Exceeded"), message("Bound / followed")]
    return header, [
        [
            name,
            as_count(len(own.trials)),
            as_count(own.exceeded),
            as_number(own.median_ratio),
        ]
        for name, own in found.by_group().items()
    ]


def trial_grid(found: Backtest) -> Grid:
    """A row for each trial."""
    header = [
        message("Group"),
        message("Cut"),
        message("Bound"),
        message("Allowed"),
        message("Followed"),
        message("Result"),
    ]
    return header, [
        [
            it.group,
            as_day(it.cut),
            as_rate(it.bound),
            as_count(it.allowed_failures),
            as_count(it.failures),
            message("exceeded") if it.exceeded else message("held"),
        ]
        for it in found.trials
    ]
