"""A plan in words, the same in the terminal, the workbook and the report."""

from collections.abc import Sequence

from estimation.study.labels import format_window
from estimation.units import counted, format_duration, format_number, format_rate
from estimation.version import VERSION
from planner.plan import Plan
from planner.recommend.explain import explain_fleet, explain_function
from planner.recommend.result import Recommendation
from planner.schedule import Schedule
from planner.schedule.duties import some

Grid = tuple[list[str], list[list[str]]]

_OWN_STATUS = {"infeasible": " (misses the target)", "no_data": " (failed every check; replace it)"}


def interval_grid(plan: Plan) -> Grid:
    """The header and a row for each group, in units for people."""
    header = ["Group", "Assets", "Failures", "Hidden rate", "Target", "Now", "Check every"]
    return [*header, "U", "U bound", "Status"], [
        [
            one.group,
            f"{one.assets:,}",
            f"{measures.failures:,}",
            format_rate(one.inputs["hidden_rate"].value) if one.inputs else "-",
            format_number(one.target),
            format_duration(one.current.interval_hours) if one.current else "-",
            format_duration(one.interval_hours) if one.interval_hours else "-",
            *("-" if it is None else format_number(it) for it in (one.unavailability, one.bound)),
            one.status.replace("_", " "),
        ]
        for one, measures in zip(plan.recommendations, plan.study.groups, strict=True)
    ]


def group_reason(one: Recommendation) -> str:
    """Why the interval is what it is, and which assets have their own."""
    own = [
        f"{it.asset} every {format_duration(it.interval_hours)}{_OWN_STATUS.get(it.status, '')}"
        for it in one.own_intervals
    ]
    return one.reason + (f" Own intervals: {some(own)}." if own else "")


def fleet_sentences(plan: Plan) -> list[str]:
    """The safety functions, and what changes for the fleet."""
    advice = plan.advice
    return [*map(explain_function, advice.functions), *explain_fleet(advice.fleet), *advice.notes]


def task_sentences(schedule: Schedule) -> list[str]:
    """How much work there is, what is late, and what does not fit."""
    recurring = int(schedule.tasks.recurring.sum())
    sentences = [
        f"{counted(len(schedule.tasks), 'task')} from {schedule.first_day} to {schedule.last_day}"
        + f", {recurring:,} of them recurring more often than weekly" * bool(recurring)
        + "."
    ]
    late = {"overdue": schedule.overdue, "with no check on record": schedule.never_checked}
    if first := [f"{counted(count, 'asset')} {how}" for how, count in late.items() if count]:
        sentences.append(f"First in line: {' and '.join(first)}.")
    if len(unfitted := schedule.unfitted):
        weeks = schedule.weekly_load[schedule.weekly_load.missing_hours > 0]
        sentence = f"The crew cannot fit {counted(len(unfitted), 'task')}"
        if closed := int((unfitted.obstacle == "no working day").sum()):
            sentence += f" ({closed:,} for want of a working day)"
        if len(weeks):
            short = [
                f"{row.week:%Y-%m-%d} ({format_number(row.missing_hours)} h)"
                for row in weeks.itertuples()
            ]
            sentence += (
                f": {format_number(schedule.missing_hours)} h are missing, in the "
                f"week{'s' * (len(short) > 1)} of {some(short)}"
            )
        sentences.append(f"{sentence}.")
    return [*sentences, *schedule.notes]


def provenance(plan: Plan) -> list[tuple[str, str]]:
    """What the plan was made from."""
    study, schedule, imports = plan.study, plan.schedule, plan.scope.imports
    rejected = sum(len(report.rejected) for report in study.inputs)
    facts = {
        "Log": format_window(study.window, study.tables.timezone),
        "Time zone": study.tables.timezone,
        "Tasks": f"{schedule.first_day} to {schedule.last_day}",
        "Files": some([report.place.replace("\\", "/").split("/")[-1] for report in study.inputs]),
        "Rows": f"{sum(report.accepted for report in study.inputs):,} accepted, {rejected:,} "
        "rejected" * bool(study.inputs),
        "Imports": some([str(id) for id in imports or ()], 20),
        "Made by": f"checkplan {VERSION}",
    }
    return [(name, text) for name, text in facts.items() if text]


def shared_assumptions(names: Sequence[str], assumptions: Sequence[Sequence[str]]) -> list[str]:
    """Each assumption once, after the groups that it holds for unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for name, sentences in zip(names, assumptions, strict=True):
        for sentence in sentences:
            holders.setdefault(sentence, []).append(name)
    return [
        sentence if len(groups) == len(names) else f"{some(groups, 20)}: {sentence}"
        for sentence, groups in sorted(holders.items(), key=lambda pair: -len(pair[1]))
    ]
