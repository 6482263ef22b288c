"""A plan as text for a terminal."""

from estimation.study.labels import format_window
from estimation.units import counted, format_duration, format_number, format_rate
from planner.cli.output import print_table, say
from planner.cli.study_text import MOST_LISTED, print_assumptions
from planner.plan import Plan
from planner.recommend.explain import explain_fleet, explain_function

_OWN_STATUS = {"infeasible": " (misses the target)", "no_data": " (failed every check; replace it)"}


def print_plan(plan: Plan) -> None:
    """The intervals, why each is what it is, what changes, and the assumptions."""
    study = plan.study
    say(f"Check intervals from the log of {format_window(study.window, study.tables.timezone)}")
    say()
    print_table(
        [
            "Group",
            "Assets",
            "Failures",
            "Hidden rate",
            "Target",
            "Now",
            "Check every",
            "U",
            "U bound",
            "Status",
        ],
        [
            [
                one.group,
                f"{one.assets:,}",
                f"{measures.failures:,}",
                format_rate(one.inputs["hidden_rate"].value) if one.inputs else "-",
                format_number(one.target),
                format_duration(one.current.interval_hours) if one.current else "-",
                format_duration(one.interval_hours) if one.interval_hours else "-",
                *(
                    "-" if share is None else format_number(share)
                    for share in (one.unavailability, one.bound)
                ),
                one.status.replace("_", " "),
            ]
            for one, measures in zip(plan.recommendations, study.groups, strict=True)
        ],
    )
    say()
    for one in plan.recommendations:
        own = [
            f"{a.asset} every {format_duration(a.interval_hours)}" + _OWN_STATUS.get(a.status, "")
            for a in one.own_intervals
        ]
        more = f" and {counted(len(own) - MOST_LISTED, 'other')}" if len(own) > MOST_LISTED else ""
        say(
            f"{one.group}: {one.reason}"
            + (f" Own intervals: {', '.join(own[:MOST_LISTED])}{more}." if own else ""),
            "- ",
        )
    say()
    for sentence in (
        *map(explain_function, plan.advice.functions),
        *explain_fleet(plan.advice.fleet),
        *plan.advice.notes,
    ):
        say(sentence)
    print_assumptions(study.names, plan.assumptions)
