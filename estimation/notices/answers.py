"""The answers to a question, each with the exact text that gives it."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from estimation.messages import Message, message

WITHDRAW = "checkplan withdraw "


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: the exact text to add, in one of three places."""

    meaning: Message
    flag: str | None = None  # on the command line, as typed
    mapping: str | None = None  # lines of a mapping file
    policy: str | None = None  # lines of the policy


def confirmation(
    kind: str, subject: str = "", meaning: Message | None = None, groups: Sequence[str] = ()
) -> Answer:
    """The answer that the assumed reading is right, for some `groups` or else for all."""
    lines = ["[[confirm]]", f"question = {toml_text(kind)}"]
    if subject:
        lines.append(f"about = {toml_text(subject)}")
    if groups:
        lines.append(f"groups = {toml_list(groups)}")
    return Answer(meaning or message("That is right."), policy="\n".join(lines))


def in_group_tables(lines: Mapping[str, str]) -> str:
    """Lines of the policy, each under the table of its group."""
    return "\n".join(f"[groups.{toml_text(group)}]\n{line}" for group, line in lines.items())


def withdrawal(
    meaning: Message, reason: str, rows: Sequence[str] = (), doubt: str | None = None
) -> Answer:
    """The answer that takes records out of the store: some FILE:ROW, or those of a doubt."""
    named = f"--doubt {doubt}" if doubt else shlex.join(rows)
    return Answer(meaning, flag=f'{WITHDRAW}{named} --reason "{reason}"')


def toml_text(text: str) -> str:
    """Users' text as a TOML string or key."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_list(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(toml_text, texts))}]"


def map_flag(**columns: str) -> str:
    """`--map` for each field, quoted so that a shell leaves a heading as it is."""
    pairs = (f"{field}={column}" for field, column in columns.items())
    return " ".join(
        f"--map {shlex.quote(pair)}" if re.search(r'["$`\\!]', pair) else f'--map "{pair}"'
        for pair in pairs
    )
