"""A table of a model file, read so that every error names its place."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from estimation.errors import InputError, did_you_mean

Value = TypeVar("Value")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any complaint about input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class Section:
    """A table whose keys are known."""

    def __init__(self, content: object, keys: Sequence[str], place: str = "") -> None:
        self._prefix = f"{place}, " if place else ""
        if not isinstance(content, Mapping):
            raise InputError(f"{place} must be a table with the keys {', '.join(keys)}.")
        self.content = content
        for key in content:
            if key not in keys:
                raise InputError(f"{self._prefix}{key!r} is not a key.{did_you_mean(key, keys)}")

    def need(self, key: str, read: Callable[[Any], Value]) -> Value:
        """The value of a key that must be there."""
        if key not in self.content:
            raise InputError(f"{self._prefix}{key} is missing.")
        try:
            return read(self.content[key])
        except InputError as error:
            raise InputError(f"{self._prefix}{key}: {error}") from None

    def get(self, key: str, read: Callable[[Any], Value]) -> Value | None:
        """The value of a key, or None."""
        return self.need(key, read) if key in self.content else None

    def each(self, key: str, noun: str, keys: Sequence[str]) -> list["Section"]:
        """The tables of a list, numbered from 1."""
        rows = self.content.get(key, [])
        if not isinstance(rows, list):
            raise InputError(f"{self._prefix}{key} must be a list of tables.")
        return [Section(row, keys, f"{self._prefix}{noun} {n}") for n, row in enumerate(rows, 1)]


def text(written: object) -> str:
    """A name or a sentence; states may also be numbered."""
    if isinstance(written, bool) or not isinstance(written, str | int) or written == "":
        raise InputError(f"{written!r} must be text in quotes, and not empty.")
    return str(written)


def names(written: object) -> list[str]:
    if not isinstance(written, list):
        raise InputError(f"{written!r} must be a list, in square brackets.")
    return [text(entry) for entry in written]


def table(written: object) -> Mapping[str, Any]:
    if not isinstance(written, Mapping):
        raise InputError(f"{written!r} must be a table of names and values.")
    return written


def truth(written: object) -> bool:
    if not isinstance(written, bool):
        raise InputError(f"{written!r} must be true or false.")
    return written
