"""The tags' intervals, and what they change in their groups' recommendations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from estimation.arrays import Floats
from estimation.messages import Message, message, plural
from estimation.notices import Notice
from estimation.units import YEAR
from planner.policy import Policy
from planner.recommend.approved import Approved, is_lengthened
from planner.recommend.cases import Cases
from planner.recommend.choice import ROUNDING, Choice, tests_per_year, yearly_cost
from planner.recommend.partial_tests import planned_tests, with_tests_in_force
from planner.recommend.result import (
    FunctionResult,
    Outcome,
    OwnInterval,
    Recommendation,
    TagInterval,
)
from planner.recommend.sharing import function_members, share_out
from planner.recommend.tags.in_force import InForce
from planner.recommend.tags.kinds import common_price, kind_of, permitted, yearly_use
from planner.recommend.tags.results import PlannedFunction, bare_result
from planner.recommend.tags.roster import Roster
from planner.safety_functions.problem import Kind
from planner.safety_functions.search import Settings, choose_settings, sharing_tags


def share_out_with_tags(
    roster: Roster, alone: Choice, policy: Policy
) -> tuple["TagPlan", Choice, list[Message]]:
    """Functions of tags come first, and the other assets share what they leave of a budget.

    A function of whole groups counts on every asset of them, so it caps their tags' intervals.
    """
    cases, names = alone.cases, alone.cases.names
    tags = TagPlan(roster, alone, policy, np.full(len(cases.group), np.inf))
    choice, notes = share_out(tags.other_assets(), alone, tags.with_budget_left())
    in_series = [group for groups in function_members(policy, names).values() for group in groups]
    caps = np.where(np.isin(cases.group, in_series), choice.interval[cases.group], np.inf)
    if any(hours > caps[roster.case_of[tag]] * ROUNDING for tag, hours in tags.intervals.items()):
        tags = TagPlan(roster, alone, policy, caps)
    return tags, tags.for_whole_groups(choice), [*notes, *tags.notes()]


class TagPlan:
    def __init__(self, roster: Roster, alone: Choice, policy: Policy, caps: Floats) -> None:
        """`caps` limit the tags' intervals, by case."""
        self._roster, self._policy = roster, policy
        self._cases, self._names = alone.cases, alone.cases.names
        self._functions_of: dict[str, list[str]] = defaultdict(list)
        for function in roster.plannable:
            for tag in function.tags:
                self._functions_of[tag].append(function.name)
        self._kinds = self._kinds_by_tag(alone, caps, {}, with_margin=False)
        self._settings: Settings = choose_settings(roster.plannable, self._kinds)
        if held := self._within_margin(alone, caps):
            self._kinds = self._kinds_by_tag(alone, caps, held, with_margin=False)
            self._settings = choose_settings(roster.plannable, self._kinds)
        by_tag = self._settings.by_tag
        self.intervals = {tag: it.interval for tag, it in by_tag.items() if it.interval}

    @cached_property
    def planned(self) -> dict[str, PlannedFunction]:
        return {
            one.name: PlannedFunction(one, self._kinds, self._settings.by_tag)
            for one in self._roster.plannable
        }

    @cached_property
    def results(self) -> tuple[FunctionResult, ...]:
        obstacles, unproven = self._roster.obstacles, self._settings.unproven
        return tuple(
            bare_result(one, tuple(map(self._group_of, one.tags)), obstacles[one.name])
            if one.name in obstacles
            else self.planned[one.name].result(one.name not in unproven)
            for one in self._roster.functions
        )

    def beside(self, approved: Approved) -> list[FunctionResult]:
        """The results, each with its bound as the tags are checked now."""
        in_force = InForce(with_tests_in_force(self._cases, approved), approved)
        now = {
            one.name: in_force.bound(one, self._kinds, self._roster.case_of)
            for one in self._roster.plannable
        }
        return [replace(one, current_bound=now.get(one.name)) for one in self.results]

    def other_assets(self) -> Cases:
        """The cases, without the assets that have intervals here."""
        return replace(self._cases, assets=self._cases.assets - self._counts)

    def with_budget_left(self) -> Policy:
        if (budget := self._policy.budget) is None:
            return self._policy
        left = {
            resource: max(most - self.spent(key), 0.0)
            for resource, key in (("money", "check_cost"), ("crew_hours", "crew_hours"))
            if (most := getattr(budget, resource)) is not None
        }
        return self._policy.model_copy(update={"budget": budget.model_copy(update=left)})

    def notes(self) -> list[Message]:
        if self._policy.budget is None or not self.intervals:
            return []
        return [
            message(
                "The functions' tags are served first from the budget: they cost "
                "{money:number} and need {hours:number} crew hours a year. The other assets "
                "share the rest.",
                money=self.spent("check_cost"),
                hours=self.spent("crew_hours"),
            )
        ]

    def for_whole_groups(self, choice: Choice) -> Choice:
        """A group whose assets are all tags has no interval of its own, and shows their longest."""
        interval, function = choice.interval.copy(), choice.function.copy()
        for group in self._whole_groups:
            tags = [tag for tag in self._tags_by_group[group] if self._roster.case_of[tag] == group]
            tag = max(tags, key=self.intervals.__getitem__)
            interval[group], function[group] = self.intervals[tag], self._functions_of[tag][0]
        return replace(choice, interval=interval, function=function)

    def answered_to(self) -> list[FunctionResult]:
        """The results, each with just those groups that have no assets outside functions."""
        whole = {self._names[group] for group in self._whole_groups}
        return [
            replace(one, groups=tuple(name for name in one.groups if name in whole))
            for one in self.results
        ]

    def into(self, one: Recommendation, group: int) -> Recommendation:
        """With the group's tags, whose checks replace those that were counted for them."""
        if not (tags := self._tags_by_group.get(group)):
            return one
        by_asset = {own.asset: own.interval_hours for own in one.own_intervals}
        counted = np.array([by_asset.get(tag, one.interval_hours) for tag in tags], float)
        longest = max(self.intervals[tag] for tag in tags)
        said = plural(
            "{count:count} asset has the interval that its safety functions need.",
            "{count:count} assets have the intervals that their safety functions need.",
            len(tags),
        )
        checks = one.checks and replace(
            one.checks,
            planned=self._recounted(one.checks.planned, tags, counted),
            tests=planned_tests(
                self._cases, group, max(one.interval_hours or 0, longest, *by_asset.values())
            ),
        )
        return replace(
            one,
            checks=checks,
            own_intervals=tuple(own for own in one.own_intervals if not self._speaks_for(own)),
            tag_intervals=tuple(map(self._tag_interval, tags)),
            assumptions=(*one.assumptions, Notice("assumption", said)),
        )

    def _speaks_for(self, own: OwnInterval) -> bool:
        """A tag's functions do, unless it misses a target that the register sets for it."""
        if own.asset not in self.intervals:
            return False
        case = self._roster.case_of[own.asset]
        has_target = self._cases.has_own_target[case] and not own.is_outlier
        return not (has_target and own.status == "infeasible")

    def _within_margin(self, alone: Choice, caps: Floats) -> dict[str, float]:
        """The longest intervals that the margin permits; empty if no tag would be lengthened.

        The functions are planned again at `margin` times the bounds. A tag may grow as far as
        that plan takes it, if all its functions then hold with none of their tags shortened.
        """
        cases, roster, margin = self._cases, self._roster, self._cases.margin
        now = {
            tag: roster.approved.get(tag) or float(cases.current[roster.case_of[tag]])
            for tag, setting in self._settings.by_tag.items()
            if setting.interval and margin[roster.case_of[tag]] > 1
        }
        if not any(
            is_lengthened(now[tag], self._settings.by_tag[tag].interval or 0) for tag in now
        ):
            return {}
        kinds = self._kinds_by_tag(alone, caps, {}, with_margin=True)
        settings = choose_settings(roster.plannable, kinds).by_tag
        longest = {tag: max(hours, settings[tag].interval or 0) for tag, hours in now.items()}
        for function in roster.plannable:
            tags = [tag for tag in function.tags if tag in now]
            is_shortened = any(is_lengthened(settings[tag].interval or 1, now[tag]) for tag in tags)
            risk = PlannedFunction(function, kinds, settings).risk()
            if is_shortened or risk > function.target * ROUNDING:
                longest |= {tag: now[tag] for tag in tags}
        return longest

    def _kinds_by_tag(
        self, alone: Choice, caps: Floats, held: Mapping[str, float], with_margin: bool
    ) -> dict[str, Kind]:
        """A tag grows from its own approved interval, or else from its group's current one."""
        cases, roster = self._cases, self._roster
        used = {roster.case_of[tag] for tag in self._functions_of}
        price = common_price([cases.rules[case] for case in used if cases.needs_checks[case]])
        judged = cases
        if with_margin:
            judged = replace(cases, items=cases.items.with_hidden_bound_times(cases.margin))

        @cache
        def kind(case: int, approved: float | None, is_on_trial: bool, most: float) -> Kind:
            rules, group, hours = cases.rules[case], self._names[cases.group[case]], None
            if cases.needs_checks[case]:
                growth = 1 if is_on_trial else rules.max_growth
                longest = min(approved * growth, rules.longest) if approved else alone.longest[case]
                hours = permitted(cases, alone, case, min(longest, caps[case], most))
            return alike.setdefault(
                (case, hours is not None and hours.tobytes()),
                kind_of(judged, case, group, hours, price),
            )

        alike: dict[object, Kind] = {}
        return {
            tag: kind(
                roster.case_of[tag],
                roster.approved.get(tag),
                tag in roster.on_trial,
                held.get(tag, np.inf),
            )
            for tag in self._functions_of
        }

    def _tag_interval(self, tag: str) -> TagInterval:
        return TagInterval(
            asset=tag,
            interval_hours=self.intervals[tag],
            functions=tuple(self._functions_of[tag]),
            offset_hours=self._settings.by_tag[tag].offset,
            tied_to=self._ties.get(tag),
            approved_hours=self._roster.approved.get(tag),
        )

    def _recounted(self, outcome: Outcome, tags: list[str], counted: Floats) -> Outcome:
        """With the tags at their own intervals, in place of the `counted` ones."""
        cases, which = self._cases, np.array([self._roster.case_of[tag] for tag in tags])
        found = cases.items.take(which).performance(counted)

        def changed(amount: float | None, before: Floats, after: float) -> float | None:
            return None if amount is None else float(amount - before.sum() + after)

        checks = sum(YEAR / self.intervals[tag] for tag in tags)
        work = tests_per_year(cases, which, counted, found, "crew_hours")
        money = yearly_cost(cases, which, counted, found)
        return replace(
            outcome,
            checks_per_year=changed(outcome.checks_per_year, YEAR * found.check_frequency, checks),
            crew_hours_per_year=changed(
                outcome.crew_hours_per_year, work, self.spent("crew_hours", tags)
            ),
            cost_per_year=changed(outcome.cost_per_year, money, self.spent("check_cost", tags)),
        )

    def spent(self, price: str | None, tags: Iterable[str] | None = None) -> float:
        """By these tags, or all, in a year."""
        by_case = defaultdict(list)
        for tag in self.intervals if tags is None else tags:
            by_case[self._roster.case_of[tag]].append(self.intervals[tag])
        spent = (yearly_use(self._cases, case, np.array(it), price) for case, it in by_case.items())
        return float(sum(map(np.sum, spent)))

    def _group_of(self, tag: str) -> str:
        return self._names[int(self._cases.group[self._roster.case_of[tag]])]

    @cached_property
    def _counts(self) -> Floats:
        """Of tags, by case."""
        cases = np.array([self._roster.case_of[tag] for tag in self.intervals], int)
        return np.bincount(cases, minlength=len(self._cases.group)).astype(float)

    @cached_property
    def _tags_by_group(self) -> dict[int, list[str]]:
        tags = defaultdict(list)
        for tag in sorted(self.intervals):
            tags[int(self._cases.group[self._roster.case_of[tag]])].append(tag)
        return tags

    @cached_property
    def _whole_groups(self) -> list[int]:
        others = self._cases.assets - self._counts
        return [group for group in self._tags_by_group if self._counts[group] and not others[group]]

    @cached_property
    def _ties(self) -> dict[str, str]:
        """Redundant tags are tied to each other, under the name of a function and a first tag."""
        redundant = [
            (function.name, one.tags)
            for function in self._roster.plannable
            for one in function.subsystems
            if len(one.tags) > 1
        ]
        ties: dict[str, str] = {}
        for linked in sharing_tags([tags for _, tags in redundant]):
            function, first = redundant[linked[0]]
            ties |= {tag: f"{function}: {first[0]}" for at in linked for tag in redundant[at][1]}
        return ties
