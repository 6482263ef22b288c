"""The step in which the log's codes and phrases are sorted into failures and the rest."""

import streamlit as st

from checkplan.policy_editing import without_entry
from checkplan.reports.text.policy import rule_sentence, verdict_words
from checkplan.reports.text.questions import account_sentence
from dashboard import show
from dashboard.pages import policy_saving, work_orders
from dashboard.views.event_kinds import MOST_WORDINGS, unsorted, verdicts_for, with_verdicts
from dashboard.views.fields import field_name
from dashboard.visit import Visit
from estimation.classify.rules import Verdict
from estimation.messages import message, plural
from planner.review.wording_effects import WeighedWording


def draw(visit: Visit) -> None:
    show.text(
        message(
            "Only failures that silently lose the function call for checks. Say which of the "
            "log's codes and phrases mean something else."
        )
    )
    show.caption(account_sentence(visit.plan().study.account))
    found, text = visit.snapshot.wordings, visit.snapshot.policy_text
    if waiting := unsorted(found):
        with st.form(f"sorting-{hash(text)}", border=False):
            chosen = {one: _choice(one, at) for at, one in enumerate(waiting[:MOST_WORDINGS])}
            if (more := len(waiting) - len(chosen)) > 0:
                show.caption(
                    message(
                        "Rarer ones that follow once these have rules: {more:count}.", more=more
                    )
                )
            if show.submit(message("Save these rules"), type="primary", disabled=visit.read_only):
                policy_saving.save(visit, with_verdicts(text, found, chosen))
                show.done(message("The rules are saved."))
    else:
        show.notes([("success", "", message("No code or recurring phrase is left to sort."))])
    _rules_in_force(visit)
    with (folded := show.folded(message("Mark work orders one by one"), "work-orders")):
        if folded.open:
            work_orders.draw(visit)


def _choice(one: WeighedWording, number: int) -> Verdict | None:
    words, choice = st.columns([3, 2], vertical_alignment="center")
    with words:
        size = plural(
            "{count:count} record has this under “{column}”; about {checks:count} checks "
            "a year rest on it.",
            "{count:count} records have this under “{column}”; about {checks:count} "
            "checks a year rest on them.",
            one.records,
            column=field_name(one.column),
            checks=round(one.checks_per_year),
        )
        show.notes([("info", one.text, size)])
        if examples := [it.text for it in one.examples if it.text != one.text]:
            show.caption(message("Such as: {examples:clauses}", examples=examples))
    as_logged = message("as the log has it")
    verdicts = verdicts_for(one)
    names = {at: verdict_words(it) if it else as_logged for at, it in enumerate(verdicts)}
    label = message("Counts as (suggested)") if one.suggestion else message("Counts as")
    with choice:
        return verdicts[show.choice(label, names, f"verdict-{number}-{hash(one)}")]


def _rules_in_force(visit: Visit) -> None:
    if rules := visit.snapshot.policy.statements.rules:
        show.heading(message("Rules in force"))
        show.caption(message("The first that fits a record wins."))
    for number, rule in enumerate(rules):
        words, action = st.columns([5, 1], vertical_alignment="center")
        with words:
            show.text(rule_sentence(rule))
        with action:
            if not visit.read_only and show.button(message("Remove"), key=f"rule-{number}"):
                policy_saving.save(
                    visit, without_entry(visit.snapshot.policy_text, ("classify", number))
                )
                show.done(message("The rule is removed."))
