"""The policy that lives in the store, as the TOML that its author wrote."""

from difflib import SequenceMatcher

import sqlalchemy as sa

from estimation.errors import InputError
from estimation.messages import Message, Words, message, paragraph, some
from estimation.store import Store
from estimation.store.schema import settings
from planner.approval.memory import recall, remember
from planner.policy import Policy, parse_policy
from planner.policy.policy import THE_POLICY

_IS_POLICY = settings.c.name == "policy"
_CLASHES = "policy clashes"
STORED_POLICY = message("The store's policy")


class PolicyClashError(InputError):
    """Somebody else saved the policy first."""

    def __init__(self, based_on: str, stored: str) -> None:
        refusal = message("Not saved: the policy was changed while you were editing.")
        super().__init__(paragraph([refusal, policy_changes(based_on, stored)]))
        self.stored = stored


def load_policy_text(store: Store) -> str | None:
    """The stored policy, with its comments; None if there is none."""
    with store.transaction(write=False) as connection:
        text: str | None = connection.scalar(sa.select(settings.c.value).where(_IS_POLICY))
    return text


def save_policy_text(
    store: Store, text: str, source: Words = THE_POLICY, based_on: str | None = None
) -> str:
    """Replace the stored policy, and give the text that it had.

    One that is not valid is refused, naming `source`. So is an edit of a text, `based_on`, that
    somebody else has replaced since.
    """
    parse_policy(text, source)
    with store.transaction() as connection:
        stored = connection.scalar(sa.select(settings.c.value).where(_IS_POLICY)) or ""
        if based_on is None or stored in (based_on, text):
            connection.execute(settings.delete().where(_IS_POLICY))
            connection.execute(settings.insert().values(name="policy", value=text))
            return stored
        count = connection.scalar(sa.select(settings.c.value).where(settings.c.name == _CLASHES))
        remember(connection, _CLASHES, int(count or 0) + 1)
    raise PolicyClashError(based_on, stored)


def policy_clashes(store: Store) -> int:
    """How many saves were refused for another's. It tells the one whose save stands."""
    return int(recall(store, _CLASHES) or 0)


def policy_changes(before: str, after: str) -> Message:
    """The first lines that differ."""
    old, new = (
        [line.strip() for line in it.splitlines() if line.strip()] for it in (before, after)
    )
    steps = [it for it in SequenceMatcher(None, old, new).get_opcodes() if it[0] != "equal"]
    added = [line for _, _, _, first, last in steps for line in new[first:last]]
    removed = [line for _, first, last, _, _ in steps for line in old[first:last]]
    sentences = [message("New: {lines}.", lines=some(added))] * bool(added)
    return paragraph(sentences + [message("Gone: {lines}.", lines=some(removed))] * bool(removed))


def stored_policy(store: Store) -> Policy:
    """The stored policy; the defaults if there is none."""
    return parse_policy(load_policy_text(store) or "", STORED_POLICY)
