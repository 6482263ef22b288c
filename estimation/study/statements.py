"""What the user states about the records, beside the files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from estimation.classify.renaming import Rename, plain_group, present_name
from estimation.classify.rules import Overrule, Rule
from estimation.notices import toml_list
from estimation.notices.confirmations import Confirmation


@dataclass(frozen=True)
class Service:
    """When some groups' records are complete. None leaves that end to the register and the log."""

    groups: tuple[str, ...]
    start: date | Literal["first record", "log start"] | None = None
    end: date | Literal["last record", "log end"] | None = None
    retired: bool = False  # they left service at `end`, and need no more checks


@dataclass(frozen=True)
class SelfRevealed:
    """Some failures, which do not say how they were found, showed themselves."""

    groups: tuple[str, ...]
    files: tuple[str, ...]  # without their folders; empty for all
    until: (
        date | None
    )  # the day of the last of them, on the plant's clocks; None for later ones too

    @property
    def text(self) -> str:
        """As the policy takes it."""
        lines = ["[[self_revealed]]", f"groups = {toml_list(self.groups)}"]
        lines += [f"files = {toml_list(self.files)}"] if self.files else []
        return "\n".join([*lines, f"until = {self.until}"] if self.until else lines)


@dataclass(frozen=True)
class Statements:
    rules: tuple[Rule, ...] = ()
    overrules: tuple[Overrule, ...] = ()
    service: tuple[Service, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
    renames: tuple[Rename, ...] = ()
    self_revealed: tuple[SelfRevealed, ...] = ()

    def under_present_names(self, groups: Sequence[str]) -> "Statements":
        """What was said of a group holds under its new name, or another spelling of it."""
        spellings = {plain_group(name): name for name in groups}

        def present(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(
                spellings.get(plain_group(name))
                or spellings.get(plain_group(present_name(self.renames, "group", name)), name)
                for name in names
            )

        return replace(
            self,
            rules=tuple(replace(it, groups=present(it.groups)) for it in self.rules),
            service=tuple(replace(it, groups=present(it.groups)) for it in self.service),
            confirmations=tuple(
                replace(it, groups=present(it.groups)) for it in self.confirmations
            ),
            self_revealed=tuple(
                replace(it, groups=present(it.groups)) for it in self.self_revealed
            ),
        )
