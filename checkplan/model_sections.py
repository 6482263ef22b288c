"""A table of a model file, read so that every error names its place."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from estimation.errors import InputError
from estimation.messages import message, reason_of
from estimation.refusals import located, require_known

Value = TypeVar("Value")


def parse_toml(content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            message("this is not valid TOML: {cause}.", cause=reason_of(error))
        ) from None


class Section:
    """A table whose keys are known."""

    def __init__(self, content: object, keys: Sequence[str], place: str = "") -> None:
        self._prefix = f"{place}, " if place else ""
        if not isinstance(content, Mapping):
            raise InputError(
                message(
                    "{place} must be a table with the keys {keys:list}.", place=place, keys=keys
                )
            )
        self.content = content
        for key in content:
            unknown = message("{prefix}{key:quoted} is not a key.", prefix=self._prefix, key=key)
            require_known(key, keys, unknown)

    def need(self, key: str, read: Callable[[Any], Value]) -> Value:
        """The value of a key that must be there."""
        if key not in self.content:
            raise InputError(message("{prefix}{key} is missing.", prefix=self._prefix, key=key))
        with located(f"{self._prefix}{key}"):
            return read(self.content[key])

    def get(self, key: str, read: Callable[[Any], Value]) -> Value | None:
        """The value of a key, or None."""
        return self.need(key, read) if key in self.content else None

    def each(self, key: str, noun: str, keys: Sequence[str]) -> list["Section"]:
        """The tables of a list, numbered from 1."""
        rows = self.content.get(key, [])
        if not isinstance(rows, list):
            raise InputError(
                message("{prefix}{key} must be a list of tables.", prefix=self._prefix, key=key)
            )
        return [Section(row, keys, f"{self._prefix}{noun} {n}") for n, row in enumerate(rows, 1)]


def text(written: object) -> str:
    """A name or a sentence; states may also be numbered."""
    if isinstance(written, bool) or not isinstance(written, str | int) or written == "":
        raise InputError(
            message("{written:quoted} must be text in quotes, and not empty.", written=written)
        )
    return str(written)


def names(written: object) -> list[str]:
    if not isinstance(written, list):
        raise InputError(
            message("{written:quoted} must be a list, in square brackets.", written=written)
        )
    return [text(entry) for entry in written]


def table(written: object) -> Mapping[str, Any]:
    if not isinstance(written, Mapping):
        raise InputError(
            message("{written:quoted} must be a table of names and values.", written=written)
        )
    return written


def truth(written: object) -> bool:
    if not isinstance(written, bool):
        raise InputError(message("{written:quoted} must be true or false.", written=written))
    return written
