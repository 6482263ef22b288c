"""What is around every page: the login, the menu, and the choice of store, window and group."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

import streamlit as st

from checkplan.locale import current_language, speaking, translate
from dashboard import language, show
from dashboard.login import is_admitted, user_name
from dashboard.pages import (
    calculator,
    data,
    diagrams,
    functions,
    group,
    intervals,
    overview,
    plan,
    policy_editor,
    policy_saving,
    runs,
    setup,
    starting,
)
from dashboard.settings import Settings
from dashboard.stores import demo_workspace, own_workspace
from dashboard.views.workspace import Snapshot
from dashboard.visit import Visit
from estimation.errors import InputError
from estimation.messages import Message, Words, message, message_in, reason_of
from estimation.notices.confirmations import ConfirmationError
from estimation.study.labels import format_window

_HERE = Path(__file__).parent
_FIRST_DAY, _LAST_DAY = date(1900, 1, 2), date(2199, 12, 31)
_WATCH_SECONDS = 5
# By address: the title, the icon, what draws it, and whether it needs a log.
PAGES: dict[str, tuple[Message, str, Callable[[Visit], None], bool]] = {
    "overview": (message("Overview"), "notifications", overview.draw, True),
    "data": (message("Data"), "upload_file", data.draw, False),
    "setup": (message("Set-up"), "checklist", setup.draw, True),
    "group": (message("Group"), "monitoring", group.draw, True),
    "intervals": (message_in("page", "Intervals"), "tune", intervals.draw, True),
    "functions": (message("Functions"), "shield", functions.draw, True),
    "plan": (message("Plan"), "calendar_month", plan.draw, True),
    "calculator": (message("Calculator"), "calculate", calculator.draw, False),
    "diagrams": (message("State diagrams"), "account_tree", diagrams.draw, False),
    "runs": (message("Runs"), "history", runs.draw, False),
}


def draw() -> None:
    with speaking(language.choose()):
        _draw()


def _draw() -> None:
    st.set_page_config(page_icon=_HERE / "icon.svg", layout="wide")
    st.html(_HERE / "style.css")
    settings = Settings.from_environment()
    # The pages themselves are empty: all drawing is done below, behind the login.
    pages = {
        path: st.Page(
            lambda: None,
            title=translate(title),
            icon=f":material/{icon}:",
            url_path=path,
            default=path == "overview",
        )
        for path, (title, icon, _, _) in PAGES.items()
    }
    admitted = is_admitted(settings)
    chosen = st.navigation(list(pages.values()), position="sidebar" if admitted else "hidden")
    st.set_page_config(page_title=f"{chosen.title} · checkplan")
    with st.sidebar if admitted else st.container():
        language.switch()
    if admitted:
        chosen.run()
        with show.problems():
            draw_page(chosen.url_path or "overview", settings, pages)


def draw_page(path: str, settings: Settings, pages: dict[str, st.Page]) -> None:
    _, _, draw_it, needs_log = PAGES[path]
    with st.sidebar:
        is_demo = st.toggle(translate(message("Demo fleet")), key="demo", bind="query-params")
        start = _day(
            message_in("window", "From"),
            "from",
            message("The first day of the records to use. Empty: the first."),
        )
        end = _day(
            message_in("window", "To"),
            "to",
            message("The day after the last records to use. Empty: all."),
        )
        with show.working(message("Reading the store")):
            workspace = demo_workspace() if is_demo else own_workspace(settings)
            snapshot = workspace.now(start, end)
    if path == "overview":
        starting.draw(snapshot)
    with st.sidebar:
        with show.working(message("Reading the store")):
            groups, window, problem = _survey(snapshot)
        name = (
            st.selectbox(translate(message("Group")), groups, key="group", bind="query-params")
            if groups
            else ""
        )
        show.caption(window)
        if is_demo:
            show.info(message("Made-up data, kept apart from yours."))
        if settings.read_only:
            show.caption(message("Read-only: nothing here changes the store."))
        if settings.oidc:
            show.button(message("Log out"), on_click=st.logout)
        _watch(snapshot, current_language())
    visit = Visit(snapshot, name, is_demo, settings.read_only, user_name(settings), pages)
    show.what_was_done()
    policy_saving.tell_of_others(visit)
    with st.container():
        if snapshot.approved and snapshot.approved.flag:
            show.warning(snapshot.approved.flag)
    if needs_log and not snapshot.imports:
        _welcome(visit)
    elif needs_log and problem:
        show.error(reason_of(problem))
        if isinstance(problem, ConfirmationError):
            policy_editor.draw(visit)
    else:
        draw_it(visit)


def _day(label: Message, key: str, meaning: Message) -> date | None:
    return st.date_input(
        translate(label),
        None,
        _FIRST_DAY,
        _LAST_DAY,
        key=language.kept(key),
        help=translate(meaning),
        format=show.day_format(),
        bind="query-params",
    )


def _survey(snapshot: Snapshot) -> tuple[tuple[str, ...], Words, InputError | None]:
    """The groups and the window in words, or why there are none."""
    if not snapshot.imports:
        return (), message("Nothing is imported yet."), None
    try:
        history = snapshot.history
    except InputError as problem:
        return (), "", problem
    zone = snapshot.tables.timezone
    window = format_window(history.window, zone)
    if zone:
        return history.groups, message("Window: {window} ({zone})", window=window, zone=zone), None
    return history.groups, message("Window: {window}", window=window), None


@st.fragment(run_every=_WATCH_SECONDS)
def _watch(snapshot: Snapshot, code: str) -> None:
    """Draw the page again when somebody else imports, undoes or saves the policy."""
    with speaking(code), show.problems():
        if snapshot.is_outdated:
            st.rerun()


def _welcome(visit: Visit) -> None:
    show.title(message("How often must this equipment be checked?"))
    show.text(
        message("checkplan reads your failure log and recommends a check interval for each group.")
    )
    own, demo = st.columns(2, border=True)
    with own:
        show.heading(message("Start from your export"))
        show.text(
            message(
                "A log of failures is enough. A register and a log of checks sharpen the answer."
            )
        )
        if show.button(message("Upload files"), type="primary", disabled=visit.read_only):
            st.switch_page(visit.pages["data"])
    with demo:
        show.heading(message("Look around first"))
        show.text(
            message("A made-up plant with ten years of records. It never mixes with your own data.")
        )
        show.button(
            message("Look at the demo fleet"),
            on_click=st.session_state.update,
            args=[{"demo": True}],
        )
