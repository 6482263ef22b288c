"""The login that stands before every page."""

import hmac
import threading
import time
from weakref import WeakValueDictionary

import streamlit as st
from streamlit import config

from checkplan.locale import translate
from dashboard import show
from dashboard.settings import Settings, is_loopback
from estimation.messages import message

BROWSER_COOKIE = "checkplan_browser"
_PAUSE_SECONDS = 1.0
# Guesses take turns, so that many connections cannot guess faster than one.
_GUESSING = threading.Lock()


class _Admission:
    """Held by a browser's admitted sessions, so it ends with the last of them."""


_ADMITTED: WeakValueDictionary[str, _Admission] = WeakValueDictionary()  # by the browser's cookie


def is_admitted(settings: Settings) -> bool:
    """Whether the viewer may go on. If not, the way in has been drawn."""
    if not _lets_in(settings):
        st.session_state.pop("admission", None)
        return False
    if settings.has_login and (browser := st.context.cookies.get(BROWSER_COOKIE)):
        st.session_state["admission"] = _ADMITTED.setdefault(browser, _Admission())
    return True


def may_upload(browser: str) -> bool:
    return browser in _ADMITTED


def _lets_in(settings: Settings) -> bool:
    if settings.oidc:
        return _by_provider(settings)
    if settings.password:
        return _by_password(settings)
    if not is_loopback(config.get_option("server.address")):
        show.error(
            message("This server listens beyond loopback with no login. Use 'checkplan dashboard'.")
        )
        return False
    return True


def user_name(settings: Settings) -> str | None:
    return str(st.user.get("email") or st.user.get("name") or "") or None if settings.oidc else None


def _by_provider(settings: Settings) -> bool:
    if not st.user.get("is_logged_in"):
        st.title("checkplan")
        show.button(message("Log in"), on_click=st.login, type="primary")
        return False
    address = str(st.user.get("email", "")).lower()
    is_listed = address in settings.users and st.user.get("email_verified") not in (False, "false")
    if settings.users and not is_listed:
        show.error(message("This account may not use the dashboard."))
        show.button(message("Log out"), on_click=st.logout)
        return False
    return True


def _by_password(settings: Settings) -> bool:
    if st.session_state.get("admitted"):
        return True
    st.title("checkplan")
    with st.form("login", width=420):
        typed = st.text_input(translate(message("Password")), type="password", key="password")
        if not show.submit(message("Log in"), type="primary"):
            return False
    with _GUESSING:
        if hmac.compare_digest(typed.encode(), settings.password.encode(errors="surrogateescape")):
            st.session_state["admitted"] = True
            st.rerun()
        time.sleep(_PAUSE_SECONDS)
    show.error(message("That is not the password."))
    return False
