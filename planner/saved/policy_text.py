"""The policy that lives in the store, as the TOML that its author wrote."""

import sqlalchemy as sa

from estimation.store import Store
from estimation.store.schema import settings
from planner.policy import Policy, parse_policy

_IS_POLICY = settings.c.name == "policy"


def load_policy_text(store: Store) -> str | None:
    """The stored policy, with its comments; None if there is none."""
    with store.transaction(write=False) as connection:
        return connection.scalar(sa.select(settings.c.value).where(_IS_POLICY))


def save_policy_text(store: Store, text: str, source: str = "The policy") -> None:
    """Replace the stored policy. One that is not valid is refused, naming `source`."""
    parse_policy(text, source)
    with store.transaction() as connection:
        connection.execute(settings.delete().where(_IS_POLICY))
        connection.execute(settings.insert().values(name="policy", value=text))


def stored_policy(store: Store) -> Policy:
    """The stored policy; the defaults if there is none."""
    return parse_policy(load_policy_text(store) or "", "The store's policy")
