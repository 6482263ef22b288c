"""The Intervals page's policy: the store's TOML, to edit, load and download."""

import streamlit as st

from checkplan.locale import translate
from checkplan.policy_editing import starter_policy
from dashboard import show
from dashboard.pages import policy_saving
from dashboard.visit import Visit
from estimation.files import decode_text
from estimation.messages import message


def draw(visit: Visit) -> None:
    stored = visit.snapshot.policy_text
    text = stored or starter_policy(visit.plan().study)
    if not stored:
        show.info(
            message("The store has no policy yet, so the defaults hold. This one is a start.")
        )
    if visit.read_only:
        st.code(text, "toml")
    else:
        _edit(visit, text)
    show.download(message("Download policy.toml"), text, "policy.toml")
    if visit.read_only:
        return
    given = st.file_uploader(
        translate(message("Load a policy file")), type="toml", key="policy-file"
    )
    if given and show.button(message("Replace the policy with this file")):
        text = decode_text(given.getvalue(), given.name)
        policy_saving.save(visit, text, given.name)
        show.done(message("The policy is now that of {file}.", file=given.name))


def _edit(visit: Visit, text: str) -> None:
    """An edit outlives a change that somebody else saves, and does not silently undo it."""
    state, key = st.session_state, f"policy-{visit.is_demo}"
    base = f"{key}-base"
    if key not in state or state[key] in (state.get(base), text):
        state[key] = state[base] = text
    with st.form(f"{key}-form", border=False):
        edited = st.text_area(translate(message("The policy, in TOML")), height=440, key=key)
        if not show.submit(message("Save the policy"), type="primary"):
            return
    with show.problems():
        started_from, state[base] = state[base], text
        # With no policy in the store, the text that is shown is only a starter.
        based_on = visit.snapshot.policy_text if started_from == text else started_from
        policy_saving.save(visit, edited, based_on=based_on)
        show.done(message("The policy is saved."))
