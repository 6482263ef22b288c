"""Saving the shared policy so that nobody's change is lost unnoticed."""

from dataclasses import dataclass

import streamlit as st

from dashboard import show
from dashboard.visit import Visit
from estimation.messages import Words, message, reason_of
from planner.approval.policy_text import PolicyClashError, policy_changes, save_policy_text
from planner.policy.policy import THE_POLICY


@dataclass
class _Seen:
    """What one viewer knows of one store's policy."""

    text: str  # as the page shows it now
    before: str  # as the page showed it when the viewer last acted
    clashes: int
    has_saved: bool = False


def tell_of_others(visit: Visit) -> None:
    """At the top of every page: what others did to the policy since this viewer's last page."""
    text, clashes = visit.snapshot.policy_text, visit.snapshot.policy_clashes
    seen = st.session_state.setdefault(_key(visit), _Seen(text, text, clashes))
    # The slot is always there, so that the page below keeps its place and its state.
    with st.container():
        if text != seen.text:
            changes = policy_changes(seen.text, text)
            show.warning(message("Somebody else has saved the policy. {changes}", changes=changes))
        elif seen.has_saved and clashes != seen.clashes:
            show.warning(
                message(
                    "Somebody else tried to save the policy just after you. Yours stands, and "
                    "they were told."
                )
            )
    seen.before, seen.text, seen.clashes = seen.text, text, clashes


def save(visit: Visit, text: str, source: Words = THE_POLICY, based_on: str | None = None) -> None:
    """Refused if the policy is not `based_on`: by default, the one that the viewer was shown."""
    seen: _Seen = st.session_state[_key(visit)]
    try:
        base = seen.before if based_on is None else based_on
        save_policy_text(visit.snapshot.store, text, source, base)
    except PolicyClashError as clash:
        seen.text, seen.clashes = clash.stored, seen.clashes + 1
        show.done("", message("{clash} Save again to go ahead.", clash=reason_of(clash)))
    seen.text, seen.has_saved = text, True


def _key(visit: Visit) -> str:
    return f"policy-seen-{visit.is_demo}"
