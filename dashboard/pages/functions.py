"""The Functions page: each safety function's block diagram, saw-tooth and shares."""

import streamlit as st

from checkplan.locale import translate
from checkplan.reports.charts.blocks import block_chart, share_chart
from checkplan.reports.charts.style import in_language
from checkplan.reports.charts.unavailability import function_sawtooth_chart
from checkplan.reports.text.safety_functions import function_verdict, missed_in_force
from checkplan.reports.text.verdicts import TONES, worst_first
from dashboard import show
from dashboard.pages import achieved
from dashboard.views.function_details import function_cards, function_table, tag_table
from dashboard.visit import Visit
from estimation.messages import message, paragraph
from estimation.notices import texts_of
from planner.plan import Plan
from planner.recommend.result import FunctionResult

_EXAMPLE = """[functions."High-pressure trip"]
structure = "all(2oo3(PT-1, PT-2, PT-3), PLC-1, 1oo2(XV-1, XV-2))"
sil = 2
common_cause = 0.05"""


def draw(visit: Visit) -> None:
    show.title(
        message("Functions"), message("Safety functions, and the checks that their tags need.")
    )
    with show.working(message("Choosing the intervals")):
        plan = visit.snapshot.plan
        verdicts = plan.record.function_verdicts
    by_name = {one.name: one for one in plan.record.functions}
    functions = {name: by_name[name] for name in worst_first(verdicts)}
    if not functions:
        show.text(
            message(
                "There are none yet. Upload a table with the columns function, subsystem, voting, "
                "asset and target, or add one to the policy on the Intervals page:"
            )
        )
        st.code(_EXAMPLE, "toml")
        return
    show.table(function_table(list(functions.values()), verdicts), is_low=len(functions) > 8)
    show.caption(
        message(
            "The figures are the mean unavailability or, with /h, the frequency of dangerous "
            "failures (PFH). “At most” is the upper confidence bound."
        )
    )
    name = st.selectbox(
        translate(message("Function")),
        list(functions),
        key="function",
        bind="query-params",
        width=420,
    )
    _function(functions[name], plan)


def _function(one: FunctionResult, plan: Plan) -> None:
    verdict = plan.record.function_verdicts[one.name]
    (reason,) = (it.reason for it in plan.functions if it.name == one.name)
    # Why these intervals were chosen says nothing of a miss that the dates cause.
    is_relevant = reason and (verdict.kind != "misses" or not one.meets_target)
    said = paragraph(
        [function_verdict(one, verdict), *([reason] if reason and is_relevant else [])]
    )
    show.notes([(TONES[verdict.kind], message("As proposed"), said)])
    if verdict.exceeds_now:
        show.notes([("warning", message("As checked now"), missed_in_force(one, verdict))])
    if one.structure is None:
        show.caption(
            message("It is made of whole groups in series: {groups:list}.", groups=one.groups)
        )
        _past_and_basis(one, plan)
        return
    with st.container(horizontal=True):
        st.altair_chart(in_language(block_chart(one)), width="content")
    if (model := plan.function_models.get(one.name)) is None:
        return
    show.cards(function_cards(one))
    over_time, shares = st.columns([2, 1], gap="large")
    with over_time:
        show.chart(function_sawtooth_chart(one, model(False), model(True)), 400)
    with shares:
        show.chart(share_chart(one), max(400, 24 * len(one.tags)))
    show.table(tag_table(one, plan.recommendations))
    show.caption(
        message(
            "An offset puts a tag's checks that much later, so that redundant tags are checked in "
            "turn. A share is the tag's part of the function's unavailability."
        )
    )
    _past_and_basis(one, plan)
    with st.expander(translate(message("Assumptions"))):
        show.bullets(texts_of(one.assumptions))


def _past_and_basis(one: FunctionResult, plan: Plan) -> None:
    show.heading(message("Achieved"))
    achieved.draw(
        one.achieved, plan.sawteeth_of_function(one.name) if one.achieved else None, one.target
    )
    achieved.draw_basis(plan.basis_of_function(one.name))
