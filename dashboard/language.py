"""The viewer's language, its switch, and what keeps the fields filled in when it changes."""

import os

import streamlit as st

from checkplan.locale import LANGUAGES, VARIABLE, current_language, speaking, translate
from estimation.messages import Words, message

_KEY = "language"  # in the session and in the address
_SWITCH, _IS_NEW = "language-switch", "language-is-new"


def choose() -> str:
    """The language of this run of the script: the switch's, else the address's, else the usual."""
    state, usual = st.session_state, _usual()
    before, in_address = state.get(_KEY), st.query_params.get(_KEY)
    wishes = (state.get(_SWITCH), before, in_address, usual)
    state[_KEY] = code = next(it for it in wishes if it in LANGUAGES)
    state[_IS_NEW] = before not in (None, code)
    # The address holds the choice, so that it outlives a reload.
    if code != (in_address or usual):
        st.query_params[_KEY] = code
    return code


def switch() -> None:
    st.session_state[_SWITCH] = current_language()
    st.radio(
        translate(message("Language")),
        list(LANGUAGES),
        format_func=LANGUAGES.__getitem__,
        key=_SWITCH,
        horizontal=True,
        label_visibility="collapsed",
    )


def is_new() -> bool:
    """Whether the viewer has just switched."""
    return bool(st.session_state.get(_IS_NEW))


def kept(key: str) -> str:
    """The key for a widget whose options or date format are in the viewer's language.

    The browser holds such a choice as words. After a switch it is sent again, in the new ones.
    """
    if is_new() and key in st.session_state:
        st.session_state[key] = st.session_state[key]
    return key


def prefilled(key: str, first: Words) -> str:
    """The key for a text field that holds `first`, in the viewer's language, until it is edited."""
    state, text = st.session_state, translate(first)
    if key not in state or (state[key] != text and state[key] in in_every_language(first)):
        state[key] = text
    return key


def in_every_language(words: Words) -> list[str]:
    written = []
    for code in LANGUAGES:
        with speaking(code):
            written.append(translate(words))
    return written


def _usual() -> str:
    """The server's, if it was started with one; else the browser's, if checkplan speaks it."""
    if os.environ.get(VARIABLE):
        return current_language()
    of_browser = (st.context.locale or "").lower().partition("-")[0]
    return of_browser if of_browser in LANGUAGES else "en"
