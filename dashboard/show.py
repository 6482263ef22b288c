"""Text, tables and charts in one look.

Streamlit reads most labels and messages as Markdown. Whatever a user may have written goes
through this module, which escapes it, or into a drop-down's options, which are plain text.
"""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from html import escape
from typing import Any, TypeVar

import streamlit as st

from checkplan.locale import current_language, translate
from checkplan.reports.charts.style import GREY, in_language
from dashboard.language import in_every_language, kept
from dashboard.views.table import Table
from estimation.errors import CheckplanError
from estimation.messages import Message, Words, message, reason_of

Option = TypeVar("Option")
Content = str | bytes

MOST_ROWS = 300
_UNSCROLLED_ROWS = 30
_SHORT_CELL, _LONG_CELL = 16, 32
# The layers' messages name flags, which a page has as fields.
_FLAGS = {
    "'checkplan classify'": message("step 2 of the Set-up page"),
    "'checkplan read'": message("“Readings” on the Data page"),
    "--from": message("“From”"),
    "--to": message("“To”"),
    "--timezone NAME": message("its time zone"),
    "--timezone": message("the time zone"),
    "--day-first": message("“Day first”"),
    "--month-first": message("“Month first”"),
    "--mapping": message("“Mapping file”"),
    "--at": message("the times to solve at"),
    "--horizon": message("the horizon"),
    "--start": message("the start date"),
}
_FLAG = re.compile(rf"(?<![\w'\"-])({'|'.join(_FLAGS)})(?![\w-])")


def title(words: Words, under: Words = "") -> None:
    caption = f'<p class="cp-caption">{_shown(under)}</p>' if under else ""
    st.html(f'<h1 class="cp-title">{_shown(words)}</h1>{caption}')


def heading(words: Message) -> None:
    st.subheader(translate(words), anchor=False)


def text(words: Words) -> None:
    st.html(f'<p class="cp-text">{_sentence(words)}</p>')


def caption(words: Words) -> None:
    st.html(f'<p class="cp-caption">{_sentence(words)}</p>')


def counted(words: Words, count: int) -> None:
    """A value on one line, with its number of rows."""
    figure = _shown(message("{it:count}", it=count))
    name = _shown(words)
    st.html(f'<p class="cp-counted"><span title="{name}">{name}</span><span>{figure}</span></p>')


def bullets(sentences: Iterable[Words]) -> None:
    if items := "".join(f"<li>{_sentence(one)}</li>" for one in sentences):
        st.html(f'<ul class="cp-list">{items}</ul>')


def notes(entries: Iterable[tuple[str, Words, Words]]) -> None:
    """Boxes, each with a tone (error, warning, success or info), a lead in bold, and words."""
    boxes = "".join(
        f'<div class="cp-note cp-{tone}" role="{"alert" if tone == "error" else "status"}">'
        f"{f'<b>{_shown(lead)}</b> ' if lead else ''}{_sentence(words)}</div>"
        for tone, lead, words in entries
    )
    if boxes:
        st.html(f'<div class="cp-notes">{boxes}</div>')


def error(words: Words) -> None:
    notes([("error", "", words)])


def warning(words: Words) -> None:
    notes([("warning", "", words)])


def info(words: Words) -> None:
    notes([("info", "", words)])


def button(label: Message, **how: Any) -> bool:
    """A label is read as Markdown, so here and below it must hold no text of a user's."""
    return st.button(translate(label), **how)


def submit(label: Message, **how: Any) -> bool:
    return st.form_submit_button(translate(label), **how)


def download(
    label: Message, content: Content | Callable[[], Content], file: str, **how: Any
) -> None:
    """Content that is made on the click is made in another thread, in this viewer's language."""
    viewer = copy_context()
    later = (lambda: viewer.copy().run(content)) if callable(content) else content
    st.download_button(translate(label), later, file, on_click="ignore", **how)


def choice(label: Message, options: Mapping[Option, Words], key: str, **how: Any) -> Option:
    """A drop-down of values, each with the words that it is shown by."""
    names = {value: translate(words) for value, words in options.items()}
    how.setdefault("placeholder", translate(message("Choose")))
    chosen: Option = st.selectbox(
        translate(label), list(names), format_func=names.__getitem__, key=kept(key), **how
    )
    return chosen


def choices(
    label: Message, options: Mapping[Option, Words], chosen: Iterable[Option], key: str, **how: Any
) -> tuple[Option, ...]:
    """The same, of which several may be chosen. Translated options need the language in `key`."""
    names = {value: translate(words) for value, words in options.items()}
    how.setdefault("placeholder", translate(message("Choose")))
    return tuple(
        st.multiselect(translate(label), list(names), list(chosen), names.__getitem__, key, **how)
    )


def folded(label: Message, key: str) -> Any:
    """An expander whose content is worked out only while it is `open`."""
    return st.expander(translate(label), key=kept(key), on_change="rerun")


def working(words: Message) -> AbstractContextManager[object]:
    # Streamlit counts the seconds in English.
    return st.spinner(translate(words), show_time=current_language() == "en")


def tabs(names: Collection[Message], key: str) -> Sequence[Any]:
    """Streamlit knows the open tab by its label, which may be in the language of before."""
    if (label := st.session_state.get(key)) and label not in map(translate, names):
        for name in names:
            if label in in_every_language(name):
                st.session_state[key] = translate(name)
    return st.tabs([translate(name) for name in names], key=key, on_change="rerun")


def sections(parts: Mapping[Message, Callable[[], None]], key: str) -> None:
    """Tabs, of which only the open one is worked out."""
    for tab, draw in zip(tabs(parts, key), parts.values(), strict=True):
        if tab.open:
            with tab, problems(), working(message("Working it out")):
                draw()


def day_format() -> Any:
    # Translators: one of YYYY-MM-DD, DD.MM.YYYY, DD/MM/YYYY and MM/DD/YYYY, in Latin letters.
    return translate(message("YYYY-MM-DD"))


def done(words: Words, warning: Words = "", page: st.Page | None = None) -> None:
    """Draw this page again, or another, from the changed store and with these words at its top."""
    st.session_state["done"] = {"success": words, "warning": warning}
    if page:
        st.switch_page(page)
    st.rerun()


def what_was_done() -> None:
    # The slot is always there, so that the page below keeps its place and its state.
    with st.container():
        notes((tone, "", it) for tone, it in st.session_state.pop("done", {}).items() if it)


def cards(figures: Iterable[Sequence[Words]]) -> None:
    """Each is a name, a value, and a line under it."""
    boxes = "".join(
        f'<div class="cp-card"><div class="cp-caption">{_shown(name)}</div>'
        f'<div class="cp-value">{_shown(value)}</div>'
        f'<div class="cp-caption">{_shown(under)}</div></div>'
        for name, value, under in figures
    )
    st.html(f'<div class="cp-cards">{boxes}</div>')


def table(
    content: Table | tuple[Sequence[Words], Sequence[Sequence[Words]]], is_low: bool = False
) -> None:
    """The first rows, and a line that says so if there are more."""
    header, rows = (content.header, content.rows) if isinstance(content, Table) else content
    if not rows:
        return

    def cell(words: Words) -> str:
        """A phrase may wrap where room is short, but a figure keeps its unit beside it."""
        text = translate(words)
        is_phrase = len(text) > _SHORT_CELL and (";" in text or not any(map(str.isdigit, text)))
        kind = "cp-long" if len(text) > _LONG_CELL else "cp-phrase" if is_phrase else ""
        return f'<td class="{kind}">{escape(text)}</td>' if kind else f"<td>{escape(text)}</td>"

    head = "".join(f"<th>{_shown(name)}</th>" for name in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows[:MOST_ROWS])
    height = "cp-low" if is_low else "cp-whole" if len(rows) <= _UNSCROLLED_ROWS else ""
    st.html(
        f'<div class="cp-scroll {height}"><table class="cp-table">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
    if len(rows) > MOST_ROWS:
        caption(
            message("The first {shown:count} rows of {all:count}.", shown=MOST_ROWS, all=len(rows))
        )


def chart(drawing: Any, height: int | None = None) -> None:
    """An Altair chart, as wide as its column, in the colours of the viewer's theme."""
    size = {"height": height} if height else {}
    # The theme leaves subtitles black.
    sized = drawing.properties(width="container", **size).configure_title(subtitleColor=GREY)
    st.altair_chart(in_language(sized), width="stretch")


@contextmanager
def problems() -> Iterator[None]:
    """End the block at an error, and show it as a message."""
    try:
        yield
    except CheckplanError as problem:
        error(reason_of(problem))
    except Exception as fault:
        # Its text is not ours, so it might hold anything, such as a database's address.
        logging.getLogger("checkplan").exception("A page failed")
        error(
            message(
                "checkplan failed unexpectedly ({kind}). The server's terminal has the details.",
                kind=type(fault).__name__,
            )
        )


def _sentence(words: Words) -> str:
    return escape(_FLAG.sub(lambda flag: translate(_FLAGS[flag[0]]), translate(words)))


def _shown(words: Words) -> str:
    return escape(translate(words))
