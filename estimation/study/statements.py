"""What the user states about the records, beside the files."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from estimation.classify.rules import Overrule, Rule
from estimation.notices.confirmations import Confirmation


@dataclass(frozen=True)
class Service:
    """When some groups' records are complete. None leaves that end to the register and the log."""

    groups: tuple[str, ...]
    start: date | Literal["first record", "log start"] | None = None
    end: date | Literal["last record", "log end"] | None = None
    retired: bool = False  # they left service at `end`, and need no more checks


@dataclass(frozen=True)
class Statements:
    rules: tuple[Rule, ...] = ()
    overrules: tuple[Overrule, ...] = ()
    service: tuple[Service, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
