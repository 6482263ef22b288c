"""The plant's stops, and the runs between them for the tests that need one.

A group's run is the longest that any of its assets has within the horizon, from its last full test
to the end of the next stop. It takes the place of the group's interval, so the whole run is judged
however short the horizon is.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from estimation.arrays import Flags
from estimation.errors import InputError
from estimation.history.kinds_of_test import BUILT_IN, CHECK, OVERHAUL, kind_named
from estimation.history.window import hours_from, local_time, moments_from, parse_moment
from estimation.messages import Message, message, some, with_nearest_name
from estimation.notices import Notice, confirmation, groups_named
from estimation.study.evidence import FleetEvidence
from estimation.units import DAY, WEEK, YEAR
from planner.policy import Policy, Rules
from planner.recommend.result import Run

# Stops are laid out this far past the horizon, so that every run and overhaul ends at one.
_BEYOND = timedelta(hours=30 * YEAR)


@dataclass(frozen=True)
class Stop:
    start: date
    end: date
    is_repeated: bool = False


@dataclass(frozen=True)
class Turnarounds:
    """Empty unless a test needs a stop."""

    stops: Mapping[str, tuple[Stop, ...]] = field(default_factory=dict)  # by site, in order
    runs: Mapping[str, Run] = field(default_factory=dict)  # by group; from stop to stop at least
    notes: tuple[Message, ...] = ()
    questions: tuple[Notice, ...] = ()

    def applied_to(self, policy: Policy) -> Policy:
        """The policy with the runs as the intervals of the tests that need a stop."""
        keys = {name: _keys(policy.rules(name), run.hours) for name, run in self.runs.items()}
        return policy.with_keys_of_groups(keys)


def plan_turnarounds(evidence: FleetEvidence, policy: Policy, first_day: date) -> Turnarounds:
    register = evidence.register
    waits = np.array([policy.rules(name).waits_for_stops for name in evidence.groups])
    assets = np.flatnonzero(waits[register.group] & register.serves_at_end)
    if not len(assets):
        return Turnarounds()
    last_day = first_day + timedelta(hours=policy.horizon)
    tested, is_undated = _last_full_tests(evidence, first_day)
    undated = {evidence.groups[group] for group in register.group[assets[is_undated[assets]]]}
    guessed = {name for name in undated if policy.rules(name).needs_stop(CHECK)}
    stops, runs = {}, dict[str, Run]()
    for site in sorted(set(register.site[assets])):
        own = assets[register.site[assets] == site]
        listed = _listed_stops(policy, site, first_day, register.name[own].tolist())
        stops[site] = _with_repeats(listed, min(tested[own].tolist()), last_day + _BEYOND)
        for group, began in set(
            zip(register.group[own].tolist(), tested[own].tolist(), strict=True)
        ):
            name = evidence.groups[group]
            since = began if policy.rules(name).needs_stop(CHECK) else None
            found = list(_runs(stops[site], since, first_day, last_day, policy.crew is not None))
            if len(listed) == 1 and any(run.is_repeated for run in found):
                guessed.add(name)
            runs[name] = max([*found, *filter(None, [runs.get(name)])], key=_by_length)
    notes = (*_on_repeats(stops, last_day), *_unknown_sites(policy, set(register.site)))
    return Turnarounds(stops, runs, notes, tuple(_on_guessed_runs(sorted(guessed))))


def _on_guessed_runs(groups: list[str]) -> Iterator[Notice]:
    if groups:
        right = confirmation("guessed_run", "", message("The runs are no longer."), tuple(groups))
        yield Notice(
            "guessed_run",
            message(
                "How long do the assets of {groups} run between full tests? Give each one's last "
                "test or in_service date, and list at least two stops.",
                groups=groups_named(groups),
            ),
            message(
                "An undated asset was new when the window began, and the run after a lone stop is "
                "as long as the one before it, or a year."
            ),
            (right,),
            groups=tuple(groups),
            weight=1.0,
        )


def _by_length(run: Run) -> tuple[float, int]:
    return run.hours, -run.stop.toordinal()


def _last_full_tests(evidence: FleetEvidence, first_day: date) -> tuple[np.ndarray, Flags]:
    """By asset: the day, and whether that is a guess.

    With no test on record it is `in_service`, and without that the guess is the window's start.
    Where a plant logs only failures, such an asset's test is assumed, as all its others are: it
    gets the last date that there is, which stands for the stop before.
    """
    register, window, zone = evidence.register, evidence.window, evidence.timezone
    today = float(hours_from(window.start, parse_moment(first_day, zone)))
    checked = register.last_checks(before=max(evidence.window_hours, today + DAY))
    operation = evidence.operation
    is_assumed = (operation.logged_from >= operation.observed_to) & (
        operation.observed_to > operation.observed_from + WEEK
    )
    hours = np.where(np.isnan(checked) & ~is_assumed, np.nan_to_num(register.in_service), checked)
    origin = window.start + (local_time(window.end, zone) - window.end)
    days = moments_from(origin, hours).astype("datetime64[D]")
    is_guess = np.isnan(checked) & ~is_assumed & ~np.isfinite(register.in_service)
    return np.where(np.isnat(days), np.datetime64(date.max), days), is_guess


def _listed_stops(policy: Policy, site: str, first_day: date, assets: list[str]) -> list[Stop]:
    """Those that overlap are one."""
    stops: list[Stop] = []
    for one in sorted(policy.turnarounds, key=lambda one: one.start):
        if one.sites and site not in one.sites:
            continue
        if stops and one.start <= stops[-1].end + timedelta(1):
            stops[-1] = Stop(stops[-1].start, max(stops[-1].end, one.end))
        else:
            stops.append(Stop(one.start, one.end))
    if len(stops) < 2 and not any(stop.end >= first_day for stop in stops):
        raise InputError(
            message(
                "A test of {assets} needs a turnaround, but [[turnarounds]] in the policy has no "
                "coming stop for their site. Add one, with its from and to.",
                assets=some(assets),
            )
        )
    return stops


def _with_repeats(listed: list[Stop], first_tested: date, until: date) -> tuple[Stop, ...]:
    """The last gap goes on. Before a lone stop, that gap began with the earliest last test."""
    last, stops = listed[-1], list(listed)
    gap = (
        last.start - listed[-2].start
        if len(listed) > 1
        else max(last.start - first_tested, timedelta(hours=YEAR))
    )
    length = min(last.end - last.start, gap - timedelta(2))
    while stops[-1].start <= until:
        start = stops[-1].start + gap
        stops.append(Stop(start, start + length, is_repeated=True))
    return tuple(stops)


def _runs(
    stops: tuple[Stop, ...], tested: date | None, first_day: date, last_day: date, has_crew: bool
) -> Iterator[Run]:
    """From a last test, if that is known, and from each stop that the plan uses to the next.

    A crew may test on any day of a stop. With no crew, tests are dated on its last day.
    """

    def run(begins: date, stop: Stop) -> Run:
        return Run(begins, stop.start, DAY * (stop.end - begins).days, stop.is_repeated)

    is_known = tested is not None and tested < date.max
    after = tested if tested and is_known else date.min
    coming = next(
        at for at, stop in enumerate(stops) if stop.end >= first_day and stop.start > after
    )
    if is_known:
        yield run(after, stops[coming])
    elif not coming:
        yield run(stops[0].end - (stops[1].start - stops[0].start), stops[0])
    for before, stop in pairwise(stops[coming if is_known else max(coming - 1, 0) :]):
        if before.start > last_day:
            return
        yield run(before.start if has_crew else before.end, stop)


def _keys(rules: Rules, run: float) -> dict[str, Any]:
    """Neither `max_growth` nor `max_interval` can bring a stop forward."""
    keys: dict[str, Any] = {}
    if rules.needs_stop(CHECK):
        keys = {"allowed_intervals": [run], "min_interval": run, "max_interval": run}
        keys["max_growth"] = "unlimited"
    if rules.overhaul and rules.needs_stop(OVERHAUL):
        keys["overhaul"] = max(rules.overhaul, run)
    keys["tests"] = {
        name: kind.model_dump(exclude_unset=True, exclude_none=True)
        | (
            {"allowed_intervals": [run]}
            if kind.only_in_turnaround and kind_named(name) not in BUILT_IN
            else {}
        )
        for name, kind in rules.tests.items()
    }
    return keys


def _on_repeats(stops: Mapping[str, tuple[Stop, ...]], last_day: date) -> Iterator[Message]:
    """For each first stop that is assumed, if a run of the plan ends at it."""
    assumed = {
        (before.start, stop.start)
        for own in stops.values()
        for before, stop in pairwise(own)
        if stop.is_repeated and not before.is_repeated and before.start <= last_day
    }
    for before, start in sorted(assumed):
        yield message(
            "No stop is listed after that of {last:month}, so the last gap of {gap:duration} is "
            "repeated: the next is taken to begin on {next:day}.",
            last=before,
            gap=DAY * (start - before).days,
            next=start,
        )


def _unknown_sites(policy: Policy, sites: set[str]) -> Iterator[Message]:
    for one in policy.turnarounds:
        for site in (name for name in one.sites if name not in sites):
            unknown = message(
                "The turnaround from {start:day} names the site {name:quoted}, which the data does "
                "not have.",
                start=one.start,
                name=site,
            )
            yield with_nearest_name(unknown, site, sites)
