"""What a reader of the schedule should know about it."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from estimation.history.window import local_time
from estimation.messages import Message, message, plural, some, with_nearest_name
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY, MONTH
from planner.models.tested_fleet import CHECK_RANK, OVERHAUL_RANK
from planner.policy import Crew
from planner.policy.crew import Blackout
from planner.schedule.days import FAR
from planner.schedule.duties import Duties
from planner.schedule.levelling import Placed


def schedule_notes(
    evidence: FleetEvidence,
    crew: Crew | None,
    duties: Duties,
    placed: Placed,
    sites: Sequence[str],
    first_day: date,
) -> Iterator[Message]:
    log_ends = local_time(evidence.window.end, evidence.timezone).date()
    if (gap := (first_day - log_ends).days * DAY) > MONTH:
        yield message(
            "The window ends on {end:day}, {gap:duration} before the plan begins. An asset whose "
            "later checks have not been imported shows as overdue.",
            end=log_ends,
            gap=gap,
        )
    if later := len(np.setdiff1d(duties.asset, duties.asset[placed.duty[placed.number == 1]])):
        yield plural(
            "No check falls due within the horizon for {count:count} asset.",
            "No check falls due within the horizon for {count:count} assets.",
            later,
        )
    if len(ahead := duties.name[(duties.last > 0) & (duties.rank == CHECK_RANK)]):
        yield message(
            "The last check of {assets} is dated after the plan begins, and the next counts from "
            "it. Correct the date, or give a later --start.",
            assets=some(ahead.tolist()),
        )
    if unrecorded := int(((duties.rank == OVERHAUL_RANK) & (duties.last == -FAR)).sum()):
        yield plural(
            "No overhaul is on record for {count:count} asset. Log each as a check with test = "
            "overhaul.",
            "No overhaul is on record for {count:count} assets. Log each as a check with test = "
            "overhaul.",
            unrecorded,
        )
    if crew and duties.is_recurring.any():
        yield message("Checks less than a week apart also fall on days off and in blackouts.")
    for blackout in crew.blackouts if crew else ():
        yield from _unknown_names(blackout, sites, evidence.groups)


def _unknown_names(
    blackout: Blackout, sites: Sequence[str], groups: Sequence[str]
) -> Iterator[Message]:
    for site in (name for name in blackout.sites if name not in sites):
        unknown = message(
            "The blackout from {start:day} names the site {name:quoted}, which the data does not "
            "have.",
            start=blackout.start,
            name=site,
        )
        yield with_nearest_name(unknown, site, sites)
    for group in (name for name in blackout.groups if name not in groups):
        unknown = message(
            "The blackout from {start:day} names the group {name:quoted}, which the data does not "
            "have.",
            start=blackout.start,
            name=group,
        )
        yield with_nearest_name(unknown, group, groups)
