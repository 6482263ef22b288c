"""HTML: one self-contained report with charts, to print and sign."""

from pathlib import Path

import altair as alt
import jinja2
import pandas as pd
import tomlkit
from markupsafe import Markup

from checkplan.reports.charts.intervals import interval_chart
from checkplan.reports.charts.load import load_chart
from checkplan.reports.charts.style import chart_svg
from checkplan.reports.tables import records
from checkplan.reports.text import plan as wording
from estimation.study.labels import LABELS
from estimation.units import format_duration, format_number
from planner.plan import Plan
from planner.recommend.curve import interval_curve
from planner.recommend.result import Recommendation

MOST_CHARTS, MOST_TASKS = 6, 300
_MEASURES = ("failure_rate", "hidden_rate", "evident_rate", "mttr", "availability")


def report_html(plan: Plan, title: str) -> str:
    """The report. The charts go first to the groups that miss their target, then to the largest."""
    schedule, recommendations = plan.schedule, plan.recommendations
    planned = [i for i, one in enumerate(recommendations) if one.interval_hours]
    planned.sort(
        key=lambda i: (recommendations[i].status != "infeasible", -recommendations[i].assets)
    )
    charts = {
        i: _inline(interval_chart(curve, recommendations[i]), 300, 190)
        for i in planned[:MOST_CHARTS]
        if (curve := interval_curve(plan.advice, i))
    }
    groups = [
        {
            "one": one,
            "reason": wording.group_reason(one),
            "chart": charts.get(i),
            "change": _change_grid(one),
            "measures": (
                ["Measure", "Estimate", "Bounds"],
                [
                    [LABELS[key].name, LABELS[key].value(it), LABELS[key].bounds(it)]
                    for key in _MEASURES
                    if (it := measures.estimates[key]).value is not None
                ],
            ),
        }
        for i, (one, measures) in enumerate(zip(recommendations, plan.study.groups, strict=True))
    ]
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    has_load = schedule.weekly_load.tasks.any() or (schedule.weekly_load.hours > 0).any()
    return pages.get_template("report.html").render(
        title=title,
        plan=plan,
        facts=wording.provenance(plan),
        intervals=wording.interval_grid(plan),
        missing=[one.group for one in recommendations if one.status == "infeasible"],
        fleet=wording.fleet_sentences(plan),
        work=wording.task_sentences(schedule),
        load=_inline(load_chart(schedule.weekly_load), 640, 130) if has_load else None,
        groups=groups,
        charted=len(charts),
        planned=len(planned),
        assumptions=wording.shared_assumptions(plan.study.names, plan.assumptions),
        policy=tomlkit.dumps(plan.policy.to_table()),
        tasks=_task_grid(schedule.tasks),
        unfitted=_task_grid(schedule.unfitted),
    )


def _change_grid(one: Recommendation) -> wording.Grid:
    sides = {"Now": one.current, "Recommended": one.recommended}
    outcomes = {name: outcome for name, outcome in sides.items() if outcome}
    shown = {
        "Interval": "interval_hours",
        "Unavailability": "unavailability",
        "Its bound": "bound",
        "Checks a year": "checks_per_year",
        "Crew hours a year": "crew_hours_per_year",
        "Cost a year": "cost_per_year",
    }
    return ["", *outcomes], [
        [name, *map(format_duration if name == "Interval" else format_number, figures)]
        for name, key in shown.items()
        if (figures := [getattr(it, key) for it in outcomes.values()]) and None not in figures
    ]


def _task_grid(tasks: pd.DataFrame) -> wording.Grid:
    rows = []
    for task in records(tasks.head(MOST_TASKS)):
        marks = [task["state"].replace("_", " ")] * (task["state"] != "planned")
        marks += ["recurring"] * task["recurring"] + ["own interval"] * task["own_interval"]
        if not task["fits"]:
            hours = task["missing_hours"]
            marks.append(
                task["obstacle"] + (f": {format_number(hours)} h missing" if hours else "")
            )
        rows.append(
            [
                *(task[key] or "" for key in ("due", "asset", "group", "site")),
                format_duration(task["interval_hours"]),
                task["limit"],
                ", ".join(marks),
            ]
        )
    return ["Due", "Asset", "Group", "Site", "Every", "Limit", "Note"], rows


def _inline(chart: alt.LayerChart, width: int, height: int) -> Markup:
    # The renderer has already escaped the text in the drawing.
    return Markup(chart_svg(chart.properties(width=width, height=height)))


FILES = {
    "plan.html": lambda plan, path, title: path.write_text(report_html(plan, title), "utf-8"),
}
