"""A question, a warning, an assumption or an alert, with what it touches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from estimation.messages import Message, message, plural, some
from estimation.notices.answers import Answer
from estimation.notices.kinds import KINDS, Severity
from estimation.tables import WHOLE_FLEET

# What could move a result by less than this share is not worth a question.
MATERIAL = 0.05


@dataclass(frozen=True)
class Notice:
    """Something to tell or ask the user. A notice with `answers` is a question.

    Until a question is answered, the `assumed` reading holds and the results of its `groups` are
    provisional. A reader of files names the `files` or `assets`, and the study finds their groups.
    """

    kind: str  # a key of KINDS
    text: Message
    assumed: Message | None = None
    answers: tuple[Answer, ...] = ()
    subject: str = ""  # tells it from others of its kind: a column, a file or a group
    groups: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # as the records' source_file has them
    assets: tuple[str, ...] = ()
    weight: float = 0.0  # about the factor by which an answer could move a result, less 1
    state: str = ""  # an alert on the same subject is raised again only when this changes
    # The records that a data warning is about: source_file, source_row and asset.
    rows: pd.DataFrame | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"{self.kind!r} is not in the list of the kinds of notice.")

    def __str__(self) -> str:
        return str(self.text)

    @property
    def severity(self) -> Severity:
        return KINDS[self.kind].severity


def weightiest_first(questions: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(sorted(questions, key=lambda question: -question.weight))


def texts_of(notices: Iterable[Notice]) -> tuple[Message, ...]:
    return tuple(notice.text for notice in notices)


def groups_named(names: Sequence[str]) -> Message:
    """The names after the word "group", since groups are often bare numbers."""
    if list(names) == [WHOLE_FLEET]:
        return message("the fleet")
    return plural("group {names}", "groups {names}", len(names), names=some(names))
