"""How the server was started. The pages learn it from the environment."""

import ipaddress
import os
from dataclasses import dataclass, field

from checkplan.cli.options import DEFAULT_DB


@dataclass(frozen=True)
class Settings:
    db: str = field(repr=False)
    read_only: bool
    oidc: bool
    users: frozenset[str]  # the e-mail addresses that OIDC lets in; empty for all
    password: str = field(repr=False)

    @classmethod
    def from_environment(cls) -> "Settings":
        users = os.environ.get("CHECKPLAN_USERS", "").lower().replace(",", " ").split()
        return cls(
            db=os.environ.get("CHECKPLAN_DB") or DEFAULT_DB,
            read_only=os.environ.get("CHECKPLAN_READ_ONLY") == "1",
            oidc=os.environ.get("CHECKPLAN_OIDC") == "1",
            users=frozenset(users),
            password=os.environ.get("CHECKPLAN_PASSWORD", ""),
        )

    @property
    def has_login(self) -> bool:
        return self.oidc or bool(self.password)


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
