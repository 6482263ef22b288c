"""HTML: one self-contained report with charts, to print and sign."""

from typing import Any

import altair as alt
import pandas as pd
import tomlkit
from markupsafe import Markup

from checkplan.reports.charts.forecast import rate_chart
from checkplan.reports.charts.intervals import interval_chart
from checkplan.reports.charts.load import load_chart
from checkplan.reports.exports.html import inline, render
from checkplan.reports.tables import records
from checkplan.reports.text.plan import (
    Grid,
    fleet_sentences,
    group_reason,
    interval_grid,
    provenance,
    shared_assumptions,
    track_record_sentence,
)
from checkplan.reports.text.questions import answer_lines, question_words
from checkplan.reports.text.schedule import OBSTACLE_WORDS, STATE_WORDS, task_sentences
from estimation.messages import Message, message
from estimation.study.labels import LABELS
from estimation.units import format_duration, format_number
from planner.recommend.result import Recommendation
from planner.record import PlanRecord

MOST_TASKS = 300
_MEASURES = ("failure_rate", "hidden_rate", "evident_rate", "mttr", "availability")


def report_html(plan: PlanRecord, title: str) -> str:
    """The report, with a chart for each of the leading groups."""
    schedule, recommendations = plan.schedule, plan.recommendations
    charts = {
        one.group: _inline(interval_chart(plan.curves[one.group], one), 300, 190)
        for one in recommendations
        if one.group in plan.curves
    }
    rates = {
        one.group: _inline(rate_chart(one), 560, 130)
        for one in recommendations
        if one.group in plan.curves and one.forecast and one.forecast.periods
    }
    groups = [
        {
            "one": one,
            "reason": group_reason(one),
            "chart": charts.get(one.group),
            "rates": rates.get(one.group),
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
        for one, measures in zip(recommendations, plan.study.groups, strict=True)
    ]
    has_load = schedule.weekly_load.tasks.any() or (schedule.weekly_load.hours > 0).any()
    return render(
        "report.html",
        title=title,
        plan=plan,
        facts=provenance(plan),
        intervals=interval_grid(plan),
        missing=[one.group for one in recommendations if one.status == "infeasible"],
        questions=[(question_words(one), map(answer_lines, one.answers)) for one in plan.questions],
        fleet=[*fleet_sentences(plan), track_record_sentence(plan.track_record)],
        work=task_sentences(schedule),
        load=_inline(load_chart(schedule.weekly_load), 640, 130) if has_load else None,
        groups=groups,
        charted=len(charts),
        planned=sum(bool(one.interval_hours) for one in recommendations),
        assumptions=shared_assumptions(plan.study.names, plan.assumptions),
        policy=tomlkit.dumps(plan.policy.to_table()),
        tasks=_task_grid(schedule.tasks),
        unfitted=_task_grid(schedule.unfitted),
    )


def _change_grid(one: Recommendation) -> Grid:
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


def _task_grid(tasks: pd.DataFrame) -> Grid:
    rows = []
    for task in records(tasks.head(MOST_TASKS)):
        rows.append(
            [
                *(task[key] or "" for key in ("due", "asset", "group", "site")),
                format_duration(task["interval_hours"]),
                task["limit"],
                _remarks(task),
            ]
        )
    return ["Due", "Asset", "Group", "Site", "Every", "Limit", "Note"], rows


def _remarks(task: dict[str, Any]) -> Message:
    remarks = [STATE_WORDS[task["state"]]] if task["state"] in STATE_WORDS else []
    if task["provisional"]:
        remarks.append(message("provisional"))
    if task["recurring"]:
        remarks.append(message("recurring"))
    if task["own_interval"]:
        remarks.append(message("own interval"))
    if not task["fits"]:
        obstacle, hours = OBSTACLE_WORDS[task["obstacle"]], task["missing_hours"]
        missing = message("{obstacle}: {hours:number} h missing", obstacle=obstacle, hours=hours)
        remarks.append(missing if hours else obstacle)
    return message("{remarks:list}", remarks=remarks)


def _inline(chart: alt.LayerChart, width: int, height: int) -> Markup:
    return inline(chart.properties(width=width, height=height))


FILES = {
    "plan.html": lambda plan, path, title: path.write_text(report_html(plan, title), "utf-8"),
}
