"""HTML: one self-contained report with charts, to print and sign."""

from collections.abc import Iterator, Sequence

import altair as alt
import pandas as pd
from markupsafe import Markup

from checkplan.reports.charts.forecast import rate_chart
from checkplan.reports.charts.intervals import interval_chart
from checkplan.reports.charts.load import load_chart
from checkplan.reports.exports.html import inline, render
from checkplan.reports.tables import records
from checkplan.reports.text.achieved import achieved_grid, achieved_sentence
from checkplan.reports.text.basis import BASIS_NOTE, basis_grid
from checkplan.reports.text.decisions import decision_grid, decision_sentence, side_names
from checkplan.reports.text.figures import as_duration, as_number, in_one_style
from checkplan.reports.text.justification import justification
from checkplan.reports.text.own_intervals import own_interval_grid
from checkplan.reports.text.plan import (
    Grid,
    fleet_sentences,
    provenance,
    shared_assumptions,
    track_record_sentence,
)
from checkplan.reports.text.policy import saved_policy_sentences
from checkplan.reports.text.questions import question_words
from checkplan.reports.text.schedule import task_grid, task_sentences
from checkplan.reports.text.standing import signature_grid, standing_sentence
from checkplan.reports.text.verdicts import trouble_sentences, verdict_words
from estimation.messages import Message, Words, message, some
from estimation.study.labels import LABELS
from estimation.study.results import GroupMeasures
from planner.recommend.result import Achieved, FunctionResult, Ground, Recommendation
from planner.record import PlanRecord

MOST_TASKS = 300
_MEASURES = ("failure_rate", "hidden_rate", "evident_rate", "mttr", "availability")
_WORDS = {
    "intervals": message("Intervals"),
    "unavailability": message(
        "Unavailability is the share of time for which an asset cannot do its job, whether or not "
        "anybody knows. The figure allows for the uncertainty of the estimates."
    ),
    "questions": message("Open questions"),
    "work": message("Work"),
    "approval": message("Approval"),
    "groups": message("Why each interval"),
    "achieved": message("Achieved"),
    "basis": message("What the verdict rests on"),
    "functions": message("Safety functions"),
    "assumptions": message("Assumptions"),
    "warnings": message("Warnings about the data"),
    "rules": message("Rules of this plan"),
}


def report_html(plan: PlanRecord, title: Words) -> str:
    """The report, with charts for each of the leading groups."""
    schedule, recommendations = plan.schedule, plan.recommendations
    has_load = schedule.weekly_load.tasks.any() or (schedule.weekly_load.hours > 0).any()
    return render(
        "report.html",
        words=_WORDS,
        title=title,
        standing=standing_sentence(plan),
        facts=provenance(plan),
        intervals=decision_grid(plan),
        trouble=[sentence for _, sentence in trouble_sentences(plan.verdicts)],
        questions=[question_words(one) for one in plan.questions],
        fleet=[*fleet_sentences(plan), track_record_sentence(plan.track_record)],
        work=task_sentences(schedule),
        load=_inline(load_chart(schedule.weekly_load), 640, 130) if has_load else None,
        signatures=signature_grid(plan),
        about_groups=list(_about_groups(plan)),
        groups=[_group(plan, at) for at in range(len(recommendations))],
        functions=[_function(plan, one) for one in plan.functions],
        assumptions=shared_assumptions(plan.study.names, plan.assumptions),
        warnings=plan.study.warnings,
        rules=saved_policy_sentences(plan),
        lists=[
            (heading, _cut_short(tasks), task_grid(records(tasks.head(MOST_TASKS))))
            for heading, tasks in (
                (message("Work that does not fit"), schedule.unfitted),
                (message("Tasks"), schedule.tasks),
            )
            if len(tasks)
        ],
    )


def _about_groups(plan: PlanRecord) -> Iterator[Message]:
    yield message(
        "The measures have two-sided bounds at {level:share}. A plan uses one-sided bounds.",
        level=plan.study.confidence,
    )
    yield BASIS_NOTE
    if len(plan.curves) < sum(bool(one.interval_hours) for one in plan.recommendations):
        yield message(
            "Charts are drawn for a few groups: those that miss their target, then the largest."
        )


def _group(plan: PlanRecord, at: int) -> dict[str, object]:
    one = plan.recommendations[at]
    curve = plan.curves.get(one.group)
    has_years = curve and one.checks and one.checks.forecast and one.checks.forecast.periods
    return {
        "name": one.group,
        "verdict": verdict_words(plan.verdicts[one.group]),
        "misses": plan.verdicts[one.group].kind == "misses",
        "decision": decision_sentence(one),
        "steps": justification(plan, at),
        "chart": curve and _inline(interval_chart(curve, one), 300, 190),
        "rates": has_years and _inline(rate_chart(one), 560, 130),
        "change": _change_grid(plan, one),
        "measures": _measure_grid(plan.study.groups[at]),
        "own": own_interval_grid(one),
    } | _audit(one.achieved, plan.basis().groups.get(one.group, ()))


def _function(plan: PlanRecord, one: FunctionResult) -> dict[str, object]:
    return {
        "name": one.name,
        "verdict": verdict_words(plan.function_verdicts[one.name]),
        "structure": one.structure or some(one.groups),
    } | _audit(one.achieved, plan.basis().functions.get(one.name, ()))


def _audit(achieved: Achieved | None, basis: Sequence[Ground]) -> dict[str, object]:
    return {
        "achieved": achieved and achieved_sentence(achieved),
        "years": achieved and achieved_grid(achieved),
        "basis": basis and basis_grid(basis),
    }


def _measure_grid(measures: GroupMeasures) -> Grid:
    return [message("Measure"), message("Estimate"), message("Bounds")], [
        [LABELS[key].name, LABELS[key].value(it), LABELS[key].bounds(it)]
        for key in _MEASURES
        if (it := measures.estimates[key]).value is not None
    ]


def _change_grid(plan: PlanRecord, one: Recommendation) -> Grid:
    sides = zip(
        side_names(plan), (one.current, one.checks.planned if one.checks else None), strict=True
    )
    outcomes = {name: outcome for name, outcome in sides if outcome}
    shown = {
        "interval_hours": message("Check every"),
        "bound": message("Unavailability at most"),
        "checks_per_year": message("Checks a year"),
        "crew_hours_per_year": message("Crew hours a year"),
        "cost_per_year": message("Cost a year"),
    }
    rows: list[list[Words]] = []
    for key, name in shown.items():
        figures = [getattr(it, key) for it in outcomes.values()]
        if figures and None not in figures:
            show = as_duration if key == "interval_hours" else as_number
            rows.append([name, *(in_one_style(figures) if key == "bound" else map(show, figures))])
    return ["", *outcomes], rows


def _cut_short(tasks: pd.DataFrame) -> Words:
    if len(tasks) <= MOST_TASKS:
        return ""
    return message(
        "The first {shown:count} of {all:count}. The workbook and tasks.csv have them all.",
        shown=MOST_TASKS,
        all=len(tasks),
    )


def _inline(chart: alt.LayerChart, width: int, height: int) -> Markup:
    return inline(chart.properties(width=width, height=height))


FILES = {
    "plan.html": lambda plan, path, title: path.write_text(report_html(plan, title), "utf-8"),
}
