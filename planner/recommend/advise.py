"""The recommendations for a fleet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.errors import InputError, did_you_mean
from estimation.measures.evidence import finite
from estimation.study.analysis import Analysis
from estimation.units import YEAR, format_number
from planner.optimise.uncertain import HIDDEN, PARAMETERS
from planner.policy import Policy
from planner.recommend.cases import Cases, gather_cases
from planner.recommend.choice import ROUNDING, Choice, choose_intervals
from planner.recommend.explain import (
    explain,
    explain_extra_service,
    explain_no_data,
    model_assumptions,
)
from planner.recommend.hidden_rate import plan_hidden_rates
from planner.recommend.outcomes import fleet_change, outcomes_at
from planner.recommend.remedies import extra_service, find_remedies
from planner.recommend.result import (
    Advice,
    FunctionResult,
    Input,
    Outcome,
    OwnInterval,
    Recommendation,
    Status,
)
from planner.recommend.sharing import function_members, never_checked, share_out


def _settle_cases(
    analysis: Analysis,
    policy: Policy,
    delay: float = 0.0,
    approved: Mapping[str, float] | None = None,
) -> tuple[Cases, Choice, Floats]:
    """The cases, each one's own interval, and the hours ahead that each group is planned for."""
    if analysis.history.shares_assets:
        raise InputError("A plan needs groups of assets; this --by column describes failures.")
    rules = [policy.rules(name) for name in analysis.history.groups]
    horizon = np.full(analysis.groups, policy.horizon)
    for is_last in (False, True):
        hidden = plan_hidden_rates(analysis, rules, horizon, delay)
        cases = gather_cases(analysis, rules, hidden, approved or {})
        choice = choose_intervals(cases)
        # Ageing goes on until the next check, also where that lies beyond the horizon.
        reach = np.where(
            hidden.wears_out, np.maximum(horizon, choice.interval[: analysis.groups]), horizon
        )
        if is_last or (reach == horizon).all():
            break
        horizon = reach
    return cases, choice, horizon


def advise(
    analysis: Analysis,
    policy: Policy,
    delay: float = 0.0,
    approved: Mapping[str, float] | None = None,
) -> Advice:
    """Recommend an interval for every group.

    The plan begins `delay` hours after the window ends; `approved` gives groups' current intervals.
    """
    names = analysis.history.groups
    cases, choice, horizon = _settle_cases(analysis, policy, delay, approved)
    choice, notes = share_out(cases, choice, policy, names)
    recommended, current = outcomes_at(cases, choice.interval), outcomes_at(cases, cases.current)
    unavailability, bound = _figures(cases, recommended)
    functions = tuple(
        FunctionResult(
            name,
            policy.functions[name].groups,
            policy.functions[name].target,
            finite(unavailability[groups].sum()),
            finite(bound[groups].sum()),
            bool(bound[groups].sum() <= policy.functions[name].target * ROUNDING),
        )
        for name, groups in function_members(policy, names).items()
    )
    misses = _misses_target(cases, bound, policy, functions, names)
    status = _statuses(cases, choice, misses)
    is_group = np.arange(len(misses)) < len(names)
    remedies = find_remedies(
        cases, choice, np.flatnonzero(misses & is_group & (choice.shared_by == ""))
    )
    following, extra_hours = extra_service(cases, choice, misses)
    own: list[list[OwnInterval]] = [[] for _ in names]
    for case, asset in enumerate(cases.hidden.outliers, len(names)):
        own[cases.group[case]].append(
            OwnInterval(
                analysis.history.assets.name[asset],
                int(analysis.maybe_hidden_counts[asset]),
                float(cases.items.value[HIDDEN, case]),
                status[case],
                float(choice.interval[case]),
                finite(choice.limit[case]),
                float(unavailability[case]),
                float(bound[case]),
            )
        )

    def recommend(i: int) -> Recommendation:
        rules, assets = cases.rules[i], int(cases.assets[i]) + len(own[i])
        confidence = None if isinstance(rules.confidence, str) else rules.confidence
        bare = Recommendation(names[i], status[i], "", rules.target, confidence, assets)
        if status[i] == "no_data":
            return replace(bare, reason=explain_no_data(analysis, cases, i))
        modelled = replace(
            bare,
            unavailability=float(unavailability[i]),
            bound=float(bound[i]),
            model=rules.arrangement.model_name
            + (", wear-out" if cases.hidden.wears_out[i] else ", constant rate"),
            inputs={
                name: Input(
                    float(cases.items.value[row, i]),
                    float(cases.items.worst[row, i]),
                    cases.sources[row, i],
                )
                for row, name in enumerate(PARAMETERS)
            },
            own_intervals=tuple(own[i]),
            assumptions=model_assumptions(analysis, cases, i, horizon[i], len(own[i])),
        )
        if status[i] == "no_hidden_failures":
            reason = (
                "The policy declares that every failure shows itself, so checks would find nothing."
            )
            if bound[i] > rules.target:
                reason += f" Restorations alone miss the target of {format_number(rules.target)}."
            return replace(modelled, reason=reason)
        sentences = [explain(cases, choice, i, status[i], bound[i])]
        if remedies.get(i):
            sentences.append(f"Any one of these would meet it: {'; '.join(remedies[i])}.")
        elif i in remedies:
            sentences.append("No single change to the checks or the repairs would meet it.")
        if np.isfinite(extra_hours[i]):
            sentences.append(explain_extra_service(extra_hours[i], following[i], assets))
        return replace(
            modelled,
            reason=" ".join(sentences),
            interval_hours=float(choice.interval[i]),
            limit_hours=finite(choice.limit[i]),
            current_source=str(cases.current_source[i]) or None,
            current=current[i],
            recommended=recommended[i],
            remedies=tuple(remedies.get(i, ())),
            extra_service_hours=finite(extra_hours[i]),
        )

    recommendations = tuple(recommend(i) for i in range(len(names)))
    notes += [
        f"The policy has rules for {name!r}, but the data has no such "
        f"group.{did_you_mean(name, names)}"
        for name in policy.groups
        if name not in names
    ]
    return Advice(
        recommendations, fleet_change(recommendations), functions, tuple(notes), cases.items
    )


def _figures(cases: Cases, outcomes: list[Outcome | None]) -> tuple[Floats, Floats]:
    """Every case's unavailability and its bound; NaN without data."""
    figures = np.array(
        [(one.unavailability, one.bound) if one else (np.nan,) * 2 for one in outcomes]
    ).T
    evident = np.flatnonzero(cases.is_self_revealing)
    items, any_interval = never_checked(cases, evident), np.full(len(evident), YEAR)
    figures[:, evident] = items.performance(any_interval).unavailability, items.bound(any_interval)
    return figures[0], figures[1]


def _misses_target(
    cases: Cases,
    bound: Floats,
    policy: Policy,
    functions: tuple[FunctionResult, ...],
    names: tuple[str, ...],
) -> Flags:
    """A group in a safety function answers to that target, and to one in its own table."""
    misses = cases.needs_checks & (bound > cases.stated("target") * ROUNDING)
    planned = [function for function in functions if function.bound is not None]
    for name in {name for function in planned for name in function.groups}:
        case = names.index(name)
        fails = any(name in function.groups and not function.meets_target for function in planned)
        misses[case] = cases.needs_checks[case] and (
            fails or (misses[case] and policy.has_own_target(name))
        )
    return misses


def _statuses(cases: Cases, choice: Choice, misses: Flags) -> list[Status]:
    """`capped` where the policy or the growth limit keeps out a longer interval that would do."""
    following = np.array(
        [
            min(
                (h for h in rules.allowed_intervals if h > hours * ROUNDING),
                default=hours * ROUNDING**2,
            )
            for rules, hours in zip(cases.rules, choice.interval, strict=True)
        ]
    )
    is_capped = (following <= choice.limit) & ~choice.is_cheapest & (choice.shared_by == "")
    status = np.select(
        [cases.is_self_revealing, ~cases.has_data | cases.hidden.is_unbounded, misses, is_capped],
        ["no_hidden_failures", "no_data", "infeasible", "capped"],
        "ok",
    )
    return cast(list[Status], status.tolist())
