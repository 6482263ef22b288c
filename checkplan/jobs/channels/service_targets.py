"""Which targets of one Apprise URL, such as its channels or chats, have taken a message."""

import hashlib
from collections.abc import Collection
from typing import Any


class TargetLedger:
    """Stands in for a service's `is_delivered` and `mark_delivered` during one message.

    Apprise's services call these two for each target, but Apprise remembers the answers only
    within one call. We keep them from night to night, under names that hide the targets.
    """

    def __init__(self, service: Any, url_name: str, reached_before: Collection[str]) -> None:
        self._url_name, self._reached_before = url_name, reached_before
        self._piece_key: object = None
        self._taken_by_piece: list[set[str]] = []
        service.is_delivered, service.mark_delivered = self._is_delivered, self._mark_delivered
        service.retry = 0  # the attempts are ours to make, so that each is recorded

    @property
    def reached(self) -> set[str]:
        """The targets that took every piece, should Apprise have split the message."""
        return set.intersection(*self._taken_by_piece) if self._taken_by_piece else set()

    def _is_delivered(self, key: object, per_message: bool = False) -> bool:
        # Each piece begins with a question about the piece itself, always under the same key.
        if not self._taken_by_piece or key is self._piece_key:
            self._piece_key = key
            self._taken_by_piece.append(set())
            return False
        return self._name(key) in self._reached_before

    def _mark_delivered(self, key: object, per_message: bool = False) -> None:
        if self._taken_by_piece and key is not self._piece_key:
            self._taken_by_piece[-1].add(self._name(key))

    def _name(self, key: object) -> str:
        return f"{self._url_name}/{hashlib.sha256(ascii(key).encode()).hexdigest()[:12]}"


def targets_reached(reached: Collection[str], url_name: str) -> frozenset[str]:
    """Of an alert's recipients, those that are targets of this URL."""
    return frozenset(name for name in reached if name.startswith(f"{url_name}/"))
