"""A plan in words, the same in the terminal, the pages, the workbook and the report."""

from collections.abc import Sequence

from checkplan.locale import translate
from checkplan.reports.text.figures import about, as_count, as_duration, as_rate, in_one_style
from checkplan.reports.text.own_intervals import alike_assets, own_interval_words
from checkplan.reports.text.questions import account_sentence, provisional_sentence
from checkplan.reports.text.safety_functions import function_sentence
from checkplan.reports.text.verdicts import verdict_words, worst_first
from estimation.messages import Message, Words, message, paragraph, plural, some
from estimation.notices import texts_of
from estimation.study.labels import LABELS, format_window
from planner.recommend.result import (
    CommonCauseEstimate,
    FleetChange,
    Recommendation,
    Totals,
    TrackRecord,
)
from planner.record import PlanRecord

Grid = tuple[Sequence[Words], Sequence[Sequence[Words]]]

MOST_FUNCTIONS = 20


def interval_grid(plan: PlanRecord) -> Grid:
    """The header and a row for each group, in units for people."""
    header = [
        message("Group"),
        message("Assets"),
        message("Failures"),
        message("Hidden rate"),
        message("Target"),
        message("In force"),
        message("Check every"),
        message("U"),
        message("U bound"),
        message("Verdict"),
    ]
    groups = plan.recommendations
    targets = in_one_style([own_target(one) for one in groups])
    estimates = in_one_style([one.unavailability if has_estimate(one) else None for one in groups])
    bounds = in_one_style([one.bound for one in groups])
    rows: list[Sequence[Words]] = [
        [
            one.group,
            as_count(one.assets),
            as_count(measures.failures),
            as_rate(one.inputs["hidden_rate"].value if has_estimate(one) else None),
            target,
            as_duration(one.current.interval_hours if one.current else None),
            planned_interval(one),
            estimate,
            bound,
            verdict_words(plan.verdicts[one.group]),
        ]
        for one, measures, target, estimate, bound in zip(
            groups, plan.study.groups, targets, estimates, bounds, strict=True
        )
    ]
    return header, rows


def planned_interval(one: Recommendation) -> Words:
    return message("each stop") if one.turnaround else as_duration(one.interval_hours)


def own_target(one: Recommendation) -> float | None:
    """None for a group whose interval is set by the targets of its functions."""
    return None if one.answers_to_functions else one.target


def has_estimate(one: Recommendation) -> bool:
    """With no hidden failure on record there is only a bound: 0 would promise too much."""
    hidden = one.inputs.get("hidden_rate")
    return hidden is not None and (hidden.value > 0 or hidden.bound == 0)


def self_revealing_grid(plan: PlanRecord) -> Grid:
    """Equipment whose failures show themselves needs no checks, but it has its measures."""
    labels = {key: LABELS[key] for key in ("failure_rate", "mttr", "availability")}
    header = [message("Needs no checks"), message("Assets"), message("Failures")]
    rows: list[Sequence[Words]] = [
        [
            one.group,
            as_count(one.assets),
            as_count(measures.failures),
            *(label.value(measures.estimates[key]) for key, label in labels.items()),
            verdict_words(plan.verdicts[one.group]),
        ]
        for one, measures in zip(plan.recommendations, plan.study.groups, strict=True)
        if one.status == "no_hidden_failures"
    ]
    return [*header, *(label.name for label in labels.values()), message("Verdict")], rows


def group_reason(one: Recommendation) -> Message:
    """Why the interval is what it is, when to review it, and which assets have their own."""
    sentences = [one.reason, *review_sentences(one), *(one.checks.savings if one.checks else ())]
    if one.design:
        sentences.append(one.design.reason)
    if worst := [it.asset for it in one.own_intervals if it.repair_first]:
        sentences.append(message("Repair or replace first: {assets}.", assets=some(worst)))
    if one.own_intervals:
        own = [own_interval_words(*row) for row in alike_assets(one)]
        listed = (
            some(own)
            if len(own) == len(one.own_intervals)
            else message("{all:clauses}", all=own[:8])
        )
        sentences.append(message("Own intervals: {own}.", own=listed))
    if one.common_cause:
        sentences.append(_common_cause_sentence(one.common_cause))
    return paragraph(sentences)


def _common_cause_sentence(logged: CommonCauseEstimate) -> Message:
    joint = [
        message("{assets} on {day:day}", assets=" + ".join(it.assets), day=it.found_on)
        for it in logged.joint_failures
    ]
    return message(
        "Redundant channels failed together: {joint}. That is a common cause of {share:number}, "
        "and at most {bound:number}; the plan takes it unless the policy states one.",
        joint=some(joint),
        share=logged.share,
        bound=logged.bound,
    )


def review_sentences(one: Recommendation) -> list[Message]:
    """No method sees a rise that has not begun, so say how large a one may come."""
    sentences: list[Message] = []
    if (checks := one.checks) is None:
        return sentences
    if checks.tolerated_rise is not None and one.inputs["hidden_rate"].value > 0:
        sentences.append(
            message(
                "The interval allows for up to {rise:number} times the estimated hidden rate.",
                rise=checks.tolerated_rise,
            )
        )
    if checks.review_after_failures is not None:
        sentences.append(
            plural(
                "Review the interval after {count:count} more hidden failure: the plan would then "
                "shorten it.",
                "Review the interval after {count:count} more hidden failures: the plan would then "
                "shorten it.",
                checks.review_after_failures,
            )
        )
    return sentences


def track_record_sentence(record: TrackRecord) -> Message:
    if not record.trials:
        return message("The log is too short to test the bounds on its past years.")
    return plural(
        "In a test on the log's own last years, failures exceeded the bound in {exceeded:count} of "
        "{count:count} trial. Up to 1 in 10 is expected.",
        "In a test on the log's own last years, failures exceeded the bound in {exceeded:count} of "
        "{count:count} trials. Up to 1 in 10 is expected.",
        record.trials,
        exceeded=record.exceeded,
    )


def fleet_sentences(plan: PlanRecord) -> list[Message]:
    """The safety functions, and what changes for the fleet."""
    functions, verdicts = {one.name: one for one in plan.functions}, plan.function_verdicts
    names = worst_first(verdicts)
    sentences = [function_sentence(functions[it], verdicts[it]) for it in names[:MOST_FUNCTIONS]]
    if others := [verdicts[name].kind for name in names[MOST_FUNCTIONS:]]:
        sentences.append(
            message(
                "Other functions: {met:count} meet their targets, and {missed:count} do not. The "
                "JSON and the dashboard list them all.",
                met=others.count("meets"),
                missed=len(others) - others.count("meets"),
            )
        )
    return [*sentences, *_yearly_totals(plan.fleet), *texts_of(plan.notes)]


def _yearly_totals(fleet: FleetChange) -> list[Message]:
    """What a year of the plan takes, and what changes where the current interval is known."""
    whole = []
    if fleet.recommended and fleet.recommended != fleet.compared_recommended:
        whole = [message("The plan: {totals}.", totals=_totals(fleet.recommended))]
    if not (fleet.compared_current and fleet.compared_recommended):
        return whole
    now, then = _totals(fleet.compared_current), _totals(fleet.compared_recommended)
    if not whole:
        return [
            message("Now: {totals}.", totals=now),
            message("Recommended: {totals}.", totals=then),
        ]
    return [
        *whole,
        plural(
            "Now (the {count:count} group with a known interval): {totals}.",
            "Now (the {count:count} groups with a known interval): {totals}.",
            fleet.compared_groups,
            totals=now,
        ),
        plural(
            "Recommended (the {count:count} group with a known interval): {totals}.",
            "Recommended (the {count:count} groups with a known interval): {totals}.",
            fleet.compared_groups,
            totals=then,
        ),
    ]


def _totals(totals: Totals) -> Message:
    amounts = [message("{checks:number} checks", checks=totals.checks_per_year)]
    if totals.crew_hours_per_year is not None:
        amounts.append(message("{hours:number} crew hours", hours=totals.crew_hours_per_year))
    if totals.cost_per_year is not None:
        amounts.append(message("a cost of {cost:number}", cost=totals.cost_per_year))
    if not totals.unavailability:  # no failure is on record, so there is no estimate
        return message("{amounts:list} a year", amounts=amounts)
    return message(
        "{amounts:list} a year; mean unavailability {unavailability:number}",
        amounts=amounts,
        unavailability=totals.unavailability,
    )


def provenance(plan: PlanRecord) -> list[tuple[Message, Words]]:
    """What the plan was made from."""
    study, schedule = plan.study, plan.schedule
    facts: list[tuple[Message, Words]] = [
        (message("Log"), format_window(study.window, study.timezone))
    ]
    if study.timezone:
        facts.append((message("Time zone"), study.timezone))
    days = message("{first:day} to {last:day}", first=schedule.first_day, last=schedule.last_day)
    facts.append((message("Tasks"), days))
    if study.sources:
        files = [one.place.replace("\\", "/").split("/")[-1] for one in study.sources]
        rows = message(
            "{accepted:count} accepted, {rejected:count} rejected",
            accepted=sum(one.accepted for one in study.sources),
            rejected=sum(one.rejected for one in study.sources),
        )
        facts += [(message("Files"), some(files)), (message("Rows"), rows)]
    facts.append((message("Failures"), account_sentence(study.account)))
    if plan.questions:
        facts.append((message("Provisional"), provisional_sentence(plan.questions)))
    if plan.scope.imports:
        facts.append((message("Imports"), some([str(id) for id in plan.scope.imports], 20)))
    return [*facts, (message("Made by"), f"checkplan {plan.version}")]


def shared_assumptions(
    names: Sequence[str], assumptions: Sequence[Sequence[Words]], most_named: int = 20
) -> list[Words]:
    """Each assumption once, after the groups that it holds for unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for name, sentences in zip(names, assumptions, strict=True):
        for sentence in sentences:
            holders.setdefault(translate(sentence), []).append(name)
    return [
        sentence if len(groups) == len(names) else about(some(groups, most_named), sentence)
        for sentence, groups in sorted(holders.items(), key=lambda pair: -len(pair[1]))
    ]
