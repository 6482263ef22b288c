"""Refusing bad input so that the user finds the fault: its place, or the name that was meant."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from estimation.errors import InputError
from estimation.messages import Message, message, reason_of, with_nearest_name


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any complaint about input."""
    try:
        yield
    except InputError as error:
        raise InputError(message("{place}: {cause}", place=place, cause=reason_of(error))) from None


def require_known(name: str, known: Collection[str], complaint: Message) -> None:
    """Refuse a name that is not known, and suggest the nearest one that is."""
    if name not in known:
        raise InputError(with_nearest_name(complaint, name, known))
