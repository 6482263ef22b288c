"""All that a verdict rests on, with its sources, and how wrong each assumption may be.

`holds_up_to` is the worst value of one assumed input at which the planned intervals still meet the
target, with every other input as planned.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from estimation.arrays import Flags, Floats, Indices, total
from estimation.errors import InputError
from estimation.measures.evidence import finite
from estimation.study.evidence import FleetEvidence
from estimation.units import MONTH, YEAR
from planner.models.item.inputs import INPUTS
from planner.models.structures.assembly import Equipment
from planner.optimise.interval import longest_interval
from planner.optimise.uncertain import PARAMETERS, UncertainItems
from planner.policy import Policy
from planner.policy.rules import Prior
from planner.recommend.bypasses import effect_on_sets
from planner.recommend.choice import ROUNDING, Choice
from planner.recommend.result import BYPASS_TIME, CommonCauseEstimate, FunctionResult, Ground
from planner.recommend.tags.results import PlannedFunction

ASSUMED = "assumed"
# The share of the hours of a log of failures that unlogged checks are taken to have examined.
UNLOGGED_CHECKS = "unlogged_checks"
# Failures that checks cannot find build up for this long, where the policy states no overhaul.
LIFE_WITHOUT_OVERHAUL = 20 * YEAR
# Each assumption's harm is searched for on a scale from 0, as assumed, up to this.
_WORST = {
    "miss": 0.99,
    "false_alarm": 0.99,
    "check_time": MONTH,
    "restore_time": YEAR,
    BYPASS_TIME: YEAR,
    UNLOGGED_CHECKS: 0.999,
    "coverage": 0.99,
    "common_cause": 1.0,
}
_ASSUMED_IN_FULL = ("coverage", UNLOGGED_CHECKS)  # their harm is 1 less their value
_TIMES_OUT = ("false_alarm", "check_time", "restore_time", BYPASS_TIME)
# Each value of these makes another model, so all groups are tried at a few values at once.
_OF_ARRANGEMENT, _STEPS = ("coverage", "common_cause"), (0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1)


@dataclass(frozen=True, eq=False)
class Bases:
    """`policy` is as the user wrote it, and `allowed` as `allowed_bounds` gives it."""

    evidence: FleetEvidence
    policy: Policy
    choice: Choice
    allowed: Floats
    common_causes: Mapping[str, CommonCauseEstimate]

    def of_group(self, group: int) -> tuple[Ground, ...]:
        if not self.choice.cases.has_data[group] and not self.choice.cases.is_self_revealing[group]:
            return ()
        return tuple(
            replace(one, holds_up_to=finite(self._limits[one.input][group]))
            if one.source == ASSUMED and one.input in _WORST
            else one
            for one in (*self._aims(group), *self._grounds(group))
        )

    def of_function(
        self, one: FunctionResult, planned: PlannedFunction | None
    ) -> tuple[Ground, ...]:
        """Its own keys, and then the grounds of each of its groups."""
        stated = self.policy.functions.get(one.name)
        source = (stated.source or "policy") if stated else "functions table"
        grounds = [Ground("pfh_target" if one.pfh_target else "target", one.limit, source)]
        for name in one.groups:
            group = self.evidence.groups.index(name)
            own = self._grounds(group) if planned else self.of_group(group)
            of_voting = ("target", "voting") if planned else ("target",)
            grounds += [replace(it, group=name) for it in own if it.input not in of_voting]
        if planned is None:
            return tuple(grounds)
        shares = planned.function.common_cause
        grounds = [
            it
            for it in grounds
            if it.input != "common_cause" or (it.source != ASSUMED and not shares)
        ]
        limits = {name: _limit_of_function(planned, name, grounds) for name in _WORST}
        grounds = [
            replace(it, holds_up_to=limits.get(it.input, it.holds_up_to))
            if it.source == ASSUMED
            else it
            for it in grounds
        ]
        has_share = {it.group or "" for it in grounds if it.input == "common_cause"}
        if shares is not None:
            grounds.insert(1, Ground("common_cause", shares.hidden, source))
        elif apart := planned.without_common_cause(has_share):
            risk = planned.risk()
            most = _worst(planned, lambda share: risk + planned.rise_with(share, apart), 1.0)
            grounds.insert(1, Ground("common_cause", 0.0, ASSUMED, holds_up_to=most))
        return tuple(grounds)

    def _aims(self, group: int) -> Iterator[Ground]:
        rules = self.choice.cases.rules[group]
        in_register = rules.target != self.policy.rules(self.evidence.groups[group]).target
        for key in ("target", "confidence"):
            source = self._source(group, key) or "default"
            is_listed = key == "target" and in_register and self.choice.cases.has_own_target[group]
            yield Ground(key, getattr(rules, key), "register" if is_listed else source)

    def _grounds(self, group: int) -> Iterator[Ground]:
        cases, name = self.choice.cases, self.evidence.groups[group]
        rules, items = self.policy.rules(name), cases.items
        for row, (key, declared) in enumerate(INPUTS.items()):
            value, source = float(items.value[row, group]), cases.sources[row, group]
            if source in ("log", "prior"):
                is_cited = source == "prior" and isinstance(rules.prior, Prior)
                cited = is_cited and (
                    getattr(rules.prior, "source", None) or self.policy.source_of(name, "prior")
                )
                yield Ground(key, value, cited or source, float(items.worst[row, group]))
            elif source == "policy":
                yield Ground(key, value, self._source(group, key) or source)
            elif declared.if_default and cases.needs_checks[group]:
                # No demand at all is the worst that can be assumed of demands.
                yield Ground(key, value, ASSUMED, holds_up_to=value)
        hours = float(YEAR * cases.bypass_share[group])
        yield Ground(
            BYPASS_TIME, hours, self._source(group, BYPASS_TIME) or ("log" if hours else ASSUMED)
        )
        if not cases.needs_checks[group]:
            return
        if self._rests_on_unlogged_checks[group]:
            yield Ground(UNLOGGED_CHECKS, 1.0, ASSUMED)
        yield Ground("coverage", rules.coverage, self._source(group, "coverage") or ASSUMED)
        for key in ("overhaul", "voting", "hidden_share"):
            if source := self._source(group, key):
                yield Ground(key, getattr(rules, key), source)
        for test, kind in rules.tests.items():
            source = kind.source or self._source(group, "tests") or "policy"
            yield Ground(f"tests.{test}.coverage", kind.coverage, source)
        if source := self._source(group, "common_cause"):
            yield Ground("common_cause", rules.common_cause, source)
        elif logged := self.common_causes.get(name):
            yield Ground("common_cause", logged.share, "log", logged.bound)
        elif rules.arrangement.fault_tolerance:
            yield Ground("common_cause", 0.0, ASSUMED)

    def _source(self, group: int, key: str) -> str | None:
        """None if the policy does not state the key."""
        name = self.evidence.groups[group]
        is_stated = key in self.policy.rules(name).model_fields_set and (
            key in self.policy.model_fields_set or name in self.policy.groups
        )
        return (self.policy.source_of(name, key) or "policy") if is_stated else None

    @cached_property
    def _rests_on_unlogged_checks(self) -> Flags:
        operation, cases = self.evidence.operation, self.choice.cases
        is_assumed = operation.logged_from > operation.observed_from + MONTH
        has_some = total(self.evidence.register.group, is_assumed, len(cases.names)) > 0
        return np.asarray(has_some & (cases.hidden.source != "policy"))

    @cached_property
    def _limits(self) -> dict[str, Floats]:
        """By input and group: the worst value that all its cases can bear; NaN if none."""
        cases, groups = self.choice.cases, len(self.evidence.groups)
        assumed = [
            {it.input for it in self._grounds(at) if it.source == ASSUMED} for at in range(groups)
        ]
        is_judged = (cases.needs_checks | cases.is_self_revealing) & np.isfinite(self.allowed)
        meets = self.choice.bound <= self.allowed * ROUNDING
        limits = {}
        for key in _WORST:
            is_assumed = np.array([key in keys for keys in assumed])[cases.group]
            harm, rows = np.full(len(meets), np.inf), np.flatnonzero(is_judged & meets & is_assumed)
            harm[is_judged & ~meets] = np.nan
            if len(rows):
                harm[rows] = self._most_harm(key, rows)
            of_group = np.full(groups, np.inf)
            with np.errstate(invalid="ignore"):
                np.minimum.at(of_group, cases.group, harm)
            limits[key] = 1 - of_group if key in _ASSUMED_IN_FULL else of_group
        return limits

    def _most_harm(self, key: str, rows: Indices) -> Floats:
        cases, allowed = self.choice.cases, self.allowed[rows] * ROUNDING
        interval = np.where(cases.needs_checks[rows], self.choice.interval[rows], YEAR)
        items = cases.items.take(rows)
        for parameter in ("hidden_rate", "check_time", "false_alarm"):
            items = items.scaled(parameter, cases.needs_checks[rows].astype(float))

        def bound(harm: Floats) -> Floats:
            return _harmed(items, key, harm).bound(interval)

        if key not in _OF_ARRANGEMENT:
            search = longest_interval(bound, allowed, 1e-7 * _WORST[key], _WORST[key])
            return np.minimum(search.limit, _WORST[key])
        steps = _WORST[key] * np.array(_STEPS)
        bounds = np.array([bound(np.full(len(rows), step)) for step in steps])
        # The bound is nearly in proportion to a common cause, and to the odds of being uncovered.
        scale = steps / (1 - steps) if key == "coverage" else steps
        most = np.array(
            [np.interp(top, own, scale) for top, own in zip(allowed, bounds.T, strict=True)]
        )
        return most / (1 + most) if key == "coverage" else most


def _harmed(items: UncertainItems, key: str, harm: Floats) -> UncertainItems:
    """The items with one assumption worse by `harm`."""
    if key in PARAMETERS:
        value, worst = items.value.copy(), items.worst.copy()
        value[PARAMETERS.index(key)] = worst[PARAMETERS.index(key)] = harm
        return replace(items, value=value, worst=worst)
    if key == BYPASS_TIME:
        return replace(items, bypassed=effect_on_sets(items.arrangements, harm / YEAR, 0 * harm))
    if key == UNLOGGED_CHECKS:
        return items.scaled("hidden_rate", 1 / (1 - harm))
    share = float(harm[0])
    if key == "common_cause":
        return replace(
            items, arrangements=tuple(replace(it, common_cause=share) for it in items.arrangements)
        )
    arrangements = tuple(
        replace(one, coverage=1 - share, overhaul=one.overhaul or LIFE_WITHOUT_OVERHAUL, clock=None)
        if share
        else one
        for one in items.arrangements
    )
    # The log shows only the failures that checks find.
    return replace(items, arrangements=arrangements).scaled("hidden_rate", 1 / (1 - harm))


def _limit_of_function(planned: PlannedFunction, key: str, grounds: list[Ground]) -> float | None:
    """With the input as bad in all the groups of which it is assumed."""
    groups = {one.group for one in grounds if one.input == key and one.source == ASSUMED}
    # Time out of service lowers the model's PFH, so no limit on it can be read from that.
    if not groups or (planned.function.is_by_pfh and key in _TIMES_OUT):
        return None

    def risk(harm: float) -> float:
        return planned.risk(lambda it: _harmed_tag(it, key, harm) if it.group in groups else it)

    most = _worst(planned, risk, _WORST[key])
    return 1 - most if most is not None and key in _ASSUMED_IN_FULL else most


def _harmed_tag(equipment: Equipment, key: str, harm: float) -> Equipment:
    item = equipment.item
    if key in PARAMETERS:
        return replace(equipment, item=replace(item, **{key: harm}))
    if key == BYPASS_TIME:
        return replace(equipment, bypassed=harm / YEAR)
    equipment = replace(equipment, item=replace(item, hidden_rate=item.hidden_rate / (1 - harm)))
    if key == UNLOGGED_CHECKS or not harm:
        return equipment
    overhaul = equipment.overhaul or LIFE_WITHOUT_OVERHAUL
    return replace(equipment, coverage=1 - harm, overhaul=overhaul)


def _worst(planned: PlannedFunction, risk: Callable[[float], float], top: float) -> float | None:
    """The harm up to `top` at which the function just meets its target; None if it misses it."""
    target = planned.function.target * ROUNDING
    try:
        if risk(0.0) > target:
            return None
        if risk(top) <= target:
            return top
        return float(brentq(lambda harm: risk(harm) - target, 0.0, top, xtol=1e-9, rtol=1e-3))
    except InputError:  # the longer period has too many tests to solve
        return None
