"""What the files leave open that could change a result.

Until a question is answered, the cautious reading holds and the results that it touches are
provisional.
"""

import json
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from estimation.messages import Message, message, plural, some
from estimation.tables import WHOLE_FLEET

# What could move a result by less than this share is not worth a question.
MATERIAL = 0.05


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: the exact text to add, in one of three places."""

    meaning: Message
    flag: str | None = None  # on the command line, as typed
    mapping: str | None = None  # lines of a mapping file
    policy: str | None = None  # lines of the policy

    def to_json(self) -> dict[str, str]:
        places = {"flag": self.flag, "mapping": self.mapping, "policy": self.policy}
        return {"text": str(self.meaning)} | {key: it for key, it in places.items() if it}


@dataclass(frozen=True)
class Question:
    """Whoever asks names the `files` or the `assets` that it touches; a study finds their groups.

    With neither, and no `groups`, it touches every group.
    """

    kind: str  # such as unread_column; programs rely on it
    text: Message  # names the column or the group
    assumed: Message  # the reading that holds meanwhile
    answers: tuple[Answer, ...]
    subject: str = ""  # tells it from others of its kind: a column, say
    groups: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # as the records' source_file has them
    assets: tuple[str, ...] = ()
    weight: float = 0.0  # about the factor by which an answer could move a result, less 1

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "text": str(self.text),
            "groups": list(self.groups),
            "assumed": str(self.assumed),
            "answers": [answer.to_json() for answer in self.answers],
        }


def confirmation(kind: str, subject: str = "", meaning: Message | None = None) -> Answer:
    """The answer that the assumed reading is right. It needs no new import."""
    lines = ["[[confirm]]", f"question = {toml_text(kind)}"]
    if subject:
        lines.append(f"about = {toml_text(subject)}")
    return Answer(meaning or message("That is right."), policy="\n".join(lines))


def toml_text(text: str) -> str:
    """Users' text as a TOML string or key."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def map_flag(**columns: str) -> str:
    """`--map` for each field, quoted so that a shell leaves a heading as it is."""
    pairs = (f"{field}={column}" for field, column in columns.items())
    return " ".join(
        f"--map {shlex.quote(it)}" if re.search(r'["$`\\!]', it) else f'--map "{it}"'
        for it in pairs
    )


def weightiest_first(questions: Iterable[Question]) -> tuple[Question, ...]:
    return tuple(sorted(questions, key=lambda one: -one.weight))


def groups_named(names: Sequence[str]) -> Message:
    """With the word, since groups are often bare numbers."""
    if list(names) == [WHOLE_FLEET]:
        return message("the fleet")
    return plural("group {names}", "groups {names}", len(names), names=some(names))
