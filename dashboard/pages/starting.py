"""What Overview shows while a server that has just started makes its first plan."""

from contextlib import suppress

import streamlit as st

from checkplan.reports.text.decisions import decision_grid
from checkplan.reports.text.standing import standing_sentence
from dashboard import show
from dashboard.views.table import format_moment
from dashboard.views.workspace import Snapshot
from estimation.errors import InputError
from estimation.messages import message


def draw(snapshot: Snapshot) -> None:
    """The last saved plan, until today's takes its place."""
    if not (saved := snapshot.stand_in):
        return
    plan, place = snapshot.saved(saved.id), st.empty()
    with place.container():
        show.title(message("Overview"), standing_sentence(plan))
        show.info(
            message(
                "This is plan {id}, as saved on {when} UTC. Today's figures will take its place "
                "when they are ready.",
                id=saved.id,
                when=format_moment(saved.saved_at),
            )
        )
        if saved.flag:
            show.warning(saved.flag)
        progress = st.container()
        show.table(decision_grid(plan))
        # The page itself meets the same error, and shows it.
        with (
            progress,
            show.working(message("Estimating and planning for the whole fleet")),
            suppress(InputError),
        ):
            snapshot.warm()
    place.empty()
