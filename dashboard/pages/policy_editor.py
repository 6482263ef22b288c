"""The Intervals page's policy: the store's TOML, to edit, load and download."""

import streamlit as st

from checkplan.policy_editing import starter_policy
from dashboard import show
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.files import decode_text
from planner.saved import save_policy_text


def draw(visit: Visit) -> None:
    stored = visit.snapshot.policy_text
    text = stored or starter_policy(visit.plan().study)
    if not stored:
        show.info("The store has no policy yet, so the defaults hold. This one is a start.")
    if visit.read_only:
        st.code(text, "toml")
    else:
        _edit(visit, text)
    st.download_button("Download policy.toml", text, "policy.toml", on_click="ignore")
    if visit.read_only:
        return
    given = st.file_uploader("Load a policy file", type="toml")
    if given and st.button("Replace the policy with this file"):
        text = decode_text(given.getvalue(), given.name)
        save_policy_text(visit.snapshot.store, text, given.name)
        show.done(f"The policy is now that of {given.name}.")


def _edit(visit: Visit, text: str) -> None:
    """An edit outlives a change that somebody else saves, and does not silently undo it."""
    state, key = st.session_state, f"policy-{visit.is_demo}"
    base = f"{key}-base"
    if key not in state or state[key] in (state.get(base), text):
        state[key] = state[base] = text
    with st.form(f"{key}-form", border=False):
        edited = st.text_area("The policy, in TOML", height=440, key=key)
        if not st.form_submit_button("Save the policy", type="primary"):
            return
    with show.problems():
        if state[base] != text:
            state[base] = text
            raise InputError(
                "The policy was changed while you were editing. Download it to see how; "
                "saving again replaces it with yours."
            )
        save_policy_text(visit.snapshot.store, edited)
        show.done("The policy is saved.")
