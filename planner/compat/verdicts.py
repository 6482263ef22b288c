"""Verdicts for a plan that was saved before there were any."""

from collections.abc import Mapping
from dataclasses import replace

from planner.record import PlanRecord
from planner.schedule.delivery import Dated
from planner.verdict import Judge, Verdict


def judged_afterwards(plan: PlanRecord) -> PlanRecord:
    """From its saved figures and tasks. Of the `plan`'s verdicts, only the dated figures count."""
    in_functions = {one.group for one in plan.recommendations if one.is_all_tags}
    for function in plan.functions:
        if function.structure is None and function.bound is not None:
            in_functions.update(function.groups)
    tables = plan.policy_table.get("groups", {})
    served = {name for name in in_functions if "target" not in tables.get(name, {})}
    recommendations = tuple(
        replace(one, answers_to_functions=one.group in served) for one in plan.recommendations
    )
    judge = Judge(recommendations, plan.functions, plan.schedule)
    groups, functions = judge.verdicts(_dated(plan.verdicts), _dated(plan.function_verdicts))
    for one in plan.recommendations:
        lacks_figures = any(own.status is None for own in one.own_intervals)
        if lacks_figures and groups[one.group].kind != "misses":
            groups[one.group] = Verdict("unknown", now=groups[one.group].now)
    return replace(
        plan, recommendations=recommendations, verdicts=groups, function_verdicts=functions
    )


def _dated(verdicts: Mapping[str, Verdict]) -> dict[str, Dated]:
    return {name: verdict.dated for name, verdict in verdicts.items() if verdict.dated}
