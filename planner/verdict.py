"""The one verdict on each group and safety function: does the plan meet its target?

Tables, pages, exports and alerts show a verdict, and derive none of their own. Tasks that are all
placed never leave a gap longer than their interval, so they deliver what the interval was chosen
for as soon as the assets have caught up.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

import pandas as pd

from estimation.history.kinds_of_test import CHECK
from estimation.messages import Message, message, paragraph, plural, some
from planner.achieved.results import misses_now
from planner.recommend.approved import has_moved
from planner.recommend.choice import ROUNDING
from planner.recommend.result import FunctionResult, Recommendation
from planner.schedule import Schedule
from planner.schedule.delivery import Dated

VerdictKind = Literal["meets", "provisional", "misses", "unknown", "no_checks"]
VerdictInForce = Literal["meets", "provisional", "catching_up", "misses", "unknown"]

_INTERVAL_MISSES = message("the best interval that the policy permits is not enough")
_STOP_TOO_LATE = message("it does not last until the stop")
_OFFSETS_LOST = message("its checks cannot be dated far enough apart to stagger them")


@dataclass(frozen=True)
class Verdict:
    """On one group or function, as planned and as it is checked now."""

    kind: VerdictKind
    causes: tuple[Message, ...] = ()  # of `misses`, as clauses
    meets_from: date | None = None  # of `meets`: the day by which catching up is over
    is_catching_up: bool = False  # that day is after the plan's first
    now: VerdictInForce | None = None  # None if nothing is checked, or only its functions judge it
    now_bound: float | None = None  # at the intervals in force, as the checks are really made
    dated: Dated | None = None
    shares_miss: bool = False  # `now` is `misses` only because the missing plan is in force

    @property
    def exceeds_now(self) -> bool:
        """A bound at the intervals in force is above its target."""
        return self.now == "misses" and not self.shares_miss

    @property
    def sentence(self) -> Message:
        if self.kind == "misses":
            return _misses(self.causes)
        if self.is_catching_up:
            return message(
                "Meets its target from {day:day}, when the checks have caught up.",
                day=self.meets_from,
            )
        return {
            "meets": message("Meets its target."),
            "provisional": message("Would meet its target, but a question is open."),
            "unknown": message("Cannot be judged: there is no bound on its unavailability."),
            "no_checks": message("Needs no checks: its failures show themselves."),
        }[self.kind]

    def before(self, reason: Message) -> Message:
        """The reason for the intervals, led by any cause of a miss that it does not give."""
        others = [cause for cause in self.causes if cause not in (_INTERVAL_MISSES, _STOP_TOO_LATE)]
        return paragraph([_misses(others), reason]) if others else reason


def _misses(causes: Sequence[Message]) -> Message:
    return message("Misses its target: {causes:clauses}.", causes=causes)


class Judge:
    """Gives the verdicts of one plan."""

    def __init__(
        self,
        recommendations: Sequence[Recommendation],
        functions: Sequence[FunctionResult],
        schedule: Schedule,
    ) -> None:
        self._groups = {one.group: one for one in recommendations}
        self._functions, self._schedule = functions, schedule
        tasks, columns = schedule.tasks, ["asset", "group", "due"]
        self._unplaced = _Work(tasks.loc[~tasks.fits, columns])
        self._behind = _Work(tasks.loc[tasks.state != "planned", columns])

    def verdicts(
        self, dated_groups: Mapping[str, Dated], dated_functions: Mapping[str, Dated]
    ) -> tuple[dict[str, Verdict], dict[str, Verdict]]:
        """Of the groups and of the functions, by name."""
        of_functions = {
            one.name: self._of_function(one, dated_functions.get(one.name))
            for one in self._functions
        }
        failing = [one for one in self._functions if of_functions[one.name].kind == "misses"]
        of_groups = {
            name: self._of_group(one, dated_groups.get(name), failing)
            for name, one in self._groups.items()
        }
        return of_groups, of_functions

    def _of_group(
        self, one: Recommendation, dated: Dated | None, failing: Sequence[FunctionResult]
    ) -> Verdict:
        has_target = not one.answers_to_functions
        if one.bound is None:
            return Verdict("unknown", now="unknown")
        causes = [*self._interval_causes(one, failing), *self._asset_causes(one)]
        causes += _unplaced_cause(self._unplaced.of_groups([one.group]))
        behind = self._behind.of_groups([one.group])
        if has_target and dated and dated.exceeds_target and not (causes or behind):
            causes += [_OFFSETS_LOST] * (one.group in self._staggered_groups)
        if one.checks is None:
            return (
                Verdict("misses", tuple(causes), now="misses") if causes else Verdict("no_checks")
            )
        now_bound = _bound_now(one)
        now = _in_force(now_bound, one.target) if has_target and one.assets else None
        now = "misses" if any(map(misses_now, one.own_intervals)) else now
        verdict = self._concluded(causes, one.provisional, behind, now, now_bound, dated)
        return _if_in_force(verdict) if _keeps_intervals(one) else verdict

    def _interval_causes(
        self, one: Recommendation, failing: Sequence[FunctionResult]
    ) -> Iterator[Message]:
        """A group answers to its own target, and to those of the functions that count on it."""
        if one.turnaround and not one.turnaround.lasts:
            yield _STOP_TOO_LATE
        elif not one.answers_to_functions and (one.bound or 0) > one.target * ROUNDING:
            yield _INTERVAL_MISSES if one.checks else message("restorations alone take too long")
        of_tags = {name for tag in one.tag_intervals for name in tag.functions}
        names = [
            function.name
            for function in failing
            if function.name in of_tags or (not function.structure and one.group in function.groups)
        ]
        if names:
            yield plural(
                "its function {names} falls short",
                "its functions {names} fall short",
                len(names),
                names=some(names),
            )

    def _asset_causes(self, one: Recommendation) -> Iterator[Message]:
        """Of the assets that the group's own figure does not speak for."""
        if bad := [own.asset for own in one.own_intervals if own.status == "infeasible"]:
            yield message("no permitted interval is enough for {assets}", assets=some(bad))
        if dead := [own.asset for own in one.own_intervals if own.status == "no_data"]:
            yield message("every check has found a failure in {assets}", assets=some(dead))
        alone = self._unpartnered(one)
        if not one.answers_to_functions and max(alone.values(), default=0) > one.target * ROUNDING:
            yield message("no channel is left to stagger with {assets}", assets=some(list(alone)))

    def _of_function(self, one: FunctionResult, dated: Dated | None) -> Verdict:
        if one.bound is None:
            return Verdict("unknown", now="unknown")
        causes = (
            [] if one.meets_target else [_STOP_TOO_LATE if one.turnaround else _INTERVAL_MISSES]
        )
        if one.structure:
            tags = [tag.asset for tag in one.tags]
            unplaced, behind = self._unplaced.of_assets(tags), self._behind.of_assets(tags)
            is_staggered = any(tag.offset_hours for tag in one.tags)
            now_bound = one.tested_bound or one.current_bound
            now = _in_force(now_bound, one.limit)
            is_kept = self._keeps_tags(one)
        else:
            unplaced, behind = (
                self._unplaced.of_groups(one.groups),
                self._behind.of_groups(one.groups),
            )
            is_staggered = not self._staggered_groups.isdisjoint(one.groups)
            now_bound, now = self._series_in_force(one)
            is_kept = all(_keeps_intervals(self._groups[name]) for name in one.groups)
            causes = causes or list(self._worst_asset_causes(one))
        causes += _unplaced_cause(unplaced)
        # Late in a run, the mean over the horizon is above that of the whole run.
        is_staggered &= one.turnaround is None
        if is_staggered and dated and dated.exceeds_target and not (causes or behind):
            causes.append(_OFFSETS_LOST)
        verdict = self._concluded(causes, one.provisional, behind, now, now_bound, dated)
        return _if_in_force(verdict) if is_kept else verdict

    def _keeps_tags(self, function: FunctionResult) -> bool:
        """Every tag of the function keeps the interval that was approved for it."""
        return all(
            tag.approved_hours and not has_moved(tag.approved_hours, tag.interval_hours)
            for name in function.groups
            for tag in self._groups[name].tag_intervals
            if function.name in tag.functions
        )

    def _worst_asset_causes(self, function: FunctionResult) -> Iterator[Message]:
        """A function of whole groups may rest on any of their assets, so on the worst of each."""
        total, worse = 0.0, []
        for group in (self._groups[name] for name in function.groups):
            usual = group.bound or 0.0
            bounds = self._unpartnered(group) | {
                own.asset: math.inf if own.status == "no_data" else own.bound or usual
                for own in group.own_intervals
            }
            total += max([usual, *bounds.values()])
            worse += [asset for asset, bound in bounds.items() if bound > usual]
        if worse and total > function.limit * ROUNDING:
            yield message("it falls short where it rests on {assets}", assets=some(worse))

    def _series_in_force(self, function: FunctionResult) -> tuple[float, VerdictInForce]:
        """Where a group's current interval is unknown, its planned bound can only show a miss."""
        groups = [self._groups[name] for name in function.groups]
        bound = sum(_worst_bound_now(one) or one.bound or 0 for one in groups)
        if bound > function.limit * ROUNDING:
            return bound, "misses"
        return bound, "meets" if all(one.current for one in groups if one.checks) else "unknown"

    def _concluded(
        self,
        causes: Sequence[Message],
        is_provisional: bool,
        behind: Sequence[date],
        now: VerdictInForce | None,
        now_bound: float | None,
        dated: Dated | None,
    ) -> Verdict:
        kind: VerdictKind = "misses" if causes else "provisional" if is_provisional else "meets"
        first_day = self._schedule.first_day
        meets_from = max(behind, default=first_day) if kind == "meets" else None
        is_catching_up = (meets_from or first_day) > first_day
        now = "provisional" if now == "meets" and is_provisional else now
        return Verdict(kind, tuple(causes), meets_from, is_catching_up, now, now_bound, dated)

    def _unpartnered(self, one: Recommendation) -> dict[str, float]:
        """The bounds of a staggered group's assets that are not part of a whole team."""
        staggering = one.checks.staggering if one.checks else None
        if staggering is None:
            return {}
        own = self._channels[self._channels.group == one.group]
        team_size = own.groupby("staggered_with", observed=True).asset.transform("size")
        alone = own.asset[~(team_size >= staggering.turns)]
        return dict.fromkeys(alone.tolist(), staggering.bound_without)

    @cached_property
    def _channels(self) -> pd.DataFrame:
        """The assets that are checked at their group's interval, in turn with others."""
        assets = self._schedule.assets
        return assets[(assets.test == CHECK) & ~assets.own_interval & assets.staggered_with.notna()]

    @cached_property
    def _staggered_groups(self) -> set[str]:
        return set(self._channels.group)


class _Work:
    """The days of some tasks, to look up by group or by asset."""

    def __init__(self, tasks: pd.DataFrame) -> None:
        self._days = tasks.due.to_numpy("datetime64[D]")
        self._by_group = tasks.groupby("group", observed=True).indices
        self._tasks = tasks

    def of_groups(self, names: Sequence[str]) -> list[date]:
        rows = [self._by_group[name] for name in set(names) if name in self._by_group]
        return [day for own in rows for day in self._days[own].tolist()]

    def of_assets(self, names: Sequence[str]) -> list[date]:
        return list(self._days[self._tasks.asset.isin(names).to_numpy()].tolist())


def _bound_now(one: Recommendation) -> float | None:
    """A plan of an earlier release has only the bound for checks that are on time."""
    if_on_time = one.current.bound if one.current else None
    return one.checks.tested_bound or if_on_time if one.checks else None


def _worst_bound_now(one: Recommendation) -> float:
    return max([_bound_now(one) or 0, *(own.current_bound or 0 for own in one.own_intervals)])


def _keeps_intervals(one: Recommendation) -> bool:
    """The plan changes the interval of none of the group's assets."""
    if one.checks is None:
        return True
    pairs = [(one.current and one.current.interval_hours, one.checks.planned.interval_hours)]
    pairs += [(own.current_interval_hours, own.interval_hours) for own in one.own_intervals]
    return all(before and not has_moved(before, after) for before, after in pairs)


def _if_in_force(verdict: Verdict) -> Verdict:
    """Where the planned intervals are in force already, things are now no better than planned."""
    if verdict.kind == "misses":
        return replace(verdict, now="misses", shares_miss=verdict.now != "misses")
    return (
        replace(verdict, now="catching_up")
        if verdict.is_catching_up and verdict.now == "meets"
        else verdict
    )


def _in_force(bound: float | None, target: float) -> VerdictInForce:
    return "unknown" if bound is None else "meets" if bound <= target * ROUNDING else "misses"


def _unplaced_cause(days: Sequence[date]) -> list[Message]:
    if not days:
        return []
    cause = plural(
        "{count:count} check does not fit the crew's hours or working days, on {day:day}",
        "{count:count} checks do not fit the crew's hours or working days, from {day:day}",
        len(days),
        day=min(days),
    )
    return [cause]
