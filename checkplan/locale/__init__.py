"""Where messages become sentences, in the reader's language, through gettext."""

import gettext
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from estimation.messages import ENGLISH, Message, Words

# A context variable, since each viewer of the dashboard has a thread and may have a language.
_catalogue: ContextVar[gettext.NullTranslations] = ContextVar("catalogue", default=ENGLISH)


def translate(words: Words) -> str:
    """A message as a sentence; any other text as it is."""
    return words.render(_catalogue.get()) if isinstance(words, Message) else words


@contextmanager
def speaking(catalogue: gettext.NullTranslations) -> Iterator[None]:
    """Take the sentences from a gettext catalogue within the block."""
    before = _catalogue.set(catalogue)
    try:
        yield
    finally:
        _catalogue.reset(before)
