"""The measures of given distributions, as JSON and as tables for people."""

from collections.abc import Callable
from typing import Any

from checkplan.reports.text.figures import as_duration, as_number, as_rate, as_share
from estimation.messages import Message, TextTable, Words, message
from planner.calculator.renewal import GivenMeasures

_SHOWN: dict[str, tuple[Message, Callable[[float | None], Words]]] = {
    "mttf": (message("Mean time to failure (MTTF)"), as_duration),
    "mttr": (message("Mean time to restoration (MTTR)"), as_duration),
    "repair_variance": (message("Its variance, in hours²"), as_number),
    "metbf": (message("Mean time between failures (METBF)"), as_duration),
    "reliability": (message("Reliability"), as_share),
    "failure_density": (message("Failure density"), as_rate),
    "failure_rate": (message("Failure rate"), as_rate),
    "mean_failure_rate": (message("Mean failure rate from 0"), as_rate),
    "expected_failures": (message("Expected failures from 0"), as_number),
    "failure_intensity": (message("Failure intensity"), as_rate),
    "restoration_intensity": (message("Restoration intensity"), as_rate),
    "availability": (message("Availability"), as_share),
    "unavailability": (message("Unavailability"), as_number),
    "mean_availability": (message("Mean availability from 0"), as_share),
    "maut": (message("Up time from 0"), as_duration),
    "madt": (message("Down time from 0"), as_duration),
    "maintainability": (message("Chance that a repair is done by then"), as_share),
    "repair_rate": (message("Repair rate"), as_rate),
}


def measures_json(found: GivenMeasures) -> dict[str, Any]:
    """What `checkplan measures --json` prints."""
    document: dict[str, Any] = {"format": 1, **found.steady, "at": found.at}
    if any(None in figures.values() for figures in (found.steady, *found.at)):
        document["reason"] = "A null is a rate whose condition cannot hold, or is infinite."
    return document


def measure_tables(found: GivenMeasures) -> list[TextTable]:
    """The long run, and a column for each time."""
    tables = [_table([message("In the long run")], [found.steady])]
    if found.at:
        tables.append(_table([as_duration(it["time"] or 0) for it in found.at], found.at))
    return tables


def _table(headings: list[Words], columns: list[dict[str, float | None]]) -> TextTable:
    rows: list[list[Words]] = [
        [name, *(show(column[key]) for column in columns)]
        for key, (name, show) in _SHOWN.items()
        if key in columns[0]
    ]
    return [message("Measure"), *headings], rows
