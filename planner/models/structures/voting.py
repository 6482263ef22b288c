"""What must work for a function to work, written as `all(2oo3(A, B, C), D, 1oo2(E, F))`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn, TypeAlias

from estimation.errors import InputError
from estimation.messages import Message, message
from planner.models.structures.decision_diagram import decision_diagram
from planner.models.structures.logic import Logic, at_least

Block: TypeAlias = "Vote | str"  # a str is a tag

DEEPEST = 40
_TOKEN = re.compile(r"""\s*("(?:[^"]|"")*"|'(?:[^']|'')*'|[(),]|[^(),"'\s](?:[^(),]*[^(),\s])?)""")
_K_OUT_OF_N = re.compile(r"(\d{1,3})\s*oo\s*(\d{1,3})")


@dataclass(frozen=True)
class Vote:
    """Works while `needed` members do. None is a chain: it needs all, and any one can trip it."""

    needed: int | None
    members: tuple[Block, ...]

    @property
    def spare(self) -> int:
        """How many members may fail."""
        return 0 if self.needed is None else len(self.members) - self.needed

    @property
    def label(self) -> str:
        return "all" if self.needed is None else f"{self.needed}oo{len(self.members)}"


def vote(label: str, members: tuple[Block, ...]) -> Vote:
    """From `all`, `any` or a label such as `2oo3`, which must count the members."""
    word = label.strip().lower()
    if word in ("all", "any"):
        return Vote(None if word == "all" else 1, members)
    if (counts := _K_OUT_OF_N.fullmatch(word)) is None:
        raise InputError(
            message("{label:quoted} is not a voting such as 2oo3, all or any.", label=label)
        )
    needed, fitted = map(int, counts.groups())
    if not 1 <= needed <= fitted:
        raise InputError(
            message("{label} cannot be: it must need from 1 to all of its members.", label=label)
        )
    if fitted != len(members):
        raise InputError(
            message(
                "{label} needs {fitted} members, and it has {count}.",
                label=label,
                fitted=fitted,
                count=len(members),
            )
        )
    return Vote(needed, members)


def parse_structure(text: str) -> Block:
    """A tag that holds a comma or a bracket is put in quotes."""
    reader = _Reader(text)
    block = reader.block(0)
    if reader.next:
        reader.refuse(message("the end"))
    return block


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._end, self._start, self.next = text, 0, 0, ""
        self._take()

    def block(self, depth: int) -> Block:
        if depth > DEEPEST:
            raise InputError(
                message("The structure is nested more than {deepest} deep.", deepest=DEEPEST)
            )
        if self.next in ("", "(", ")", ",", '""', "''"):
            self.refuse(message("a tag or a voting"))
        word = self._take()
        if word[0] in "\"'":
            return word[1:-1].replace(word[0] * 2, word[0])
        if self.next != "(":
            return word
        self._take()
        members = [self.block(depth + 1)]
        while self.next == ",":
            self._take()
            members.append(self.block(depth + 1))
        if self.next != ")":
            self.refuse(message("a comma or a closing bracket"))
        self._take()
        return vote(word, tuple(members))

    def refuse(self, expected: Message) -> NoReturn:
        found = repr(self.next) if self.next else message("the end")
        raise InputError(
            message(
                "At character {start} the structure needs {expected}, not {found}.",
                start=self._start + 1,
                expected=expected,
                found=found,
            )
        )

    def _take(self) -> str:
        taken, token = self.next, _TOKEN.match(self._text, self._end)
        if token is None and self._text[self._end :].strip():
            raise InputError(
                message("A quote after character {end} is never closed.", end=self._end)
            )
        self.next, self._start = (token[1], token.start(1)) if token else ("", len(self._text))
        self._end = token.end() if token else len(self._text)
        return taken


def written(block: Block) -> str:
    """As `parse_structure` reads it back."""
    if isinstance(block, Vote):
        return f"{block.label}({', '.join(map(written, block.members))})"
    is_plain = block == block.strip() and not set(block) & set("(),\"'")
    return block if is_plain else '"' + block.replace('"', '""') + '"'


def tags_of(block: Block) -> tuple[str, ...]:
    """Each once, in the order written."""
    if isinstance(block, str):
        return (block,)
    return tuple(dict.fromkeys(tag for member in block.members for tag in tags_of(member)))


def votes_of(block: Block) -> Iterator[Vote]:
    """Inner votes first."""
    if isinstance(block, Vote):
        for member in block.members:
            yield from votes_of(member)
        yield block


def with_tags(block: Block, replacement: Callable[[str], Block]) -> Block:
    if isinstance(block, str):
        return replacement(block)
    return Vote(block.needed, tuple(with_tags(member, replacement) for member in block.members))


def subsystems(block: Block) -> list[Block]:
    """The parts in series that share no tag, and so fail independently."""
    joined: list[list[Block]] = []
    for part in dict.fromkeys(_in_series(block)):
        tags = set(tags_of(part))
        touching = [one for one in joined if tags.intersection(tags_of(Vote(None, tuple(one))))]
        joined = [one for one in joined if one not in touching]
        joined.append([*(member for one in touching for member in one), part])
    return [one[0] if len(one) == 1 else Vote(None, tuple(one)) for one in joined]


def _in_series(block: Block) -> Iterator[Block]:
    if isinstance(block, str) or block.spare:
        yield block
    else:
        for member in block.members:
            yield from _in_series(member)


def failure_logic(block: Block, tag_is_down: Callable[[str], Logic] = str) -> Logic:
    """A vote is lost when more members are down than it can spare."""
    if isinstance(block, str):
        return tag_is_down(block)
    return at_least(block.spare + 1, *(failure_logic(one, tag_is_down) for one in block.members))


def trip_logic(block: Block, tag_trips: Callable[[str], Logic]) -> Logic:
    """k out of n trips on k votes."""
    if isinstance(block, str):
        return tag_trips(block)
    return at_least(block.needed or 1, *(trip_logic(one, tag_trips) for one in block.members))


@lru_cache(maxsize=1024)
def fault_tolerance(block: Block) -> int:
    """Hardware fault tolerance: how many tags, whichever they are, may fail (IEC 61508-2)."""
    return (decision_diagram(failure_logic(block)).fewest_events() or 1) - 1
