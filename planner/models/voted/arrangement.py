"""How channels vote, and how their checks are laid out in time."""

import math
import re
from dataclasses import dataclass, replace

from estimation.errors import InputError
from estimation.messages import Message, message
from planner.models.demand_credit import (
    CREDIT_STATEMENTS,
    DEFAULT_FOR_GROUPS,
    DemandCredit,
    is_credited,
)
from planner.models.item.parameters import Item

MOST_CHANNELS = 8
COMMON_CAUSES = ("common_cause", "detected_common_cause", "safe_common_cause")


@dataclass(frozen=True)
class CommonCause:
    """The share of each kind of failure that strikes all channels at once."""

    hidden: float = 0.0
    detected: float = 0.0
    safe: float = 0.0

    @classmethod
    def stated(cls, hidden: float, detected: float | None, safe: float | None) -> "CommonCause":
        """The share of hidden failures stands for the others, where they are not given."""
        return cls(
            hidden, hidden if detected is None else detected, hidden if safe is None else safe
        )

    def __bool__(self) -> bool:
        return bool(self.hidden or self.detected or self.safe)


@dataclass(frozen=True)
class PartialTest:
    """Made every `interval` hours after a more thorough test, until the next such."""

    name: str
    coverage: float  # share of the hidden rate that it can find
    interval: float
    check_time: float = 0.0  # hours out of service


@dataclass(frozen=True)
class Arrangement:
    """A group of identical channels and its check calendar; by default, one item."""

    voting: str = "1oo1"  # koon: the function needs k of n channels
    common_cause: float = 0.0  # share of the hidden rate that fails all channels at once
    coverage: float = 1.0  # share of the hidden rate that checks and demands can find
    overhaul: float | None = None  # hours between overhauls, which find the rest
    staggered: bool = False  # channels are checked in turn, evenly spaced
    clock: str | None = None  # restart or calendar; None is restart where that can serve
    detected_common_cause: float | None = None  # None is `common_cause`, as for the next
    safe_common_cause: float | None = None
    partial_tests: tuple[PartialTest, ...] = ()  # the most thorough first
    demand_credit: DemandCredit = DEFAULT_FOR_GROUPS

    def __post_init__(self) -> None:
        object.__setattr__(self, "voting", self.voting.strip().lower())
        if not re.fullmatch("[1-9]oo[1-9]", self.voting) or not (
            self.needed <= self.channels <= MOST_CHANNELS
        ):
            raise InputError(
                message(
                    "voting must be k out of n, such as 2oo3, with k at most n and n at most "
                    "{most_channels}, not {voting:quoted}.",
                    most_channels=MOST_CHANNELS,
                    voting=self.voting,
                )
            )
        for name in (*COMMON_CAUSES, "coverage"):
            if not 0 <= (getattr(self, name) or 0) <= 1:
                raise InputError(
                    message(
                        "{name} must be a share from 0 to 1, not {value}.",
                        name=name,
                        value=getattr(self, name),
                    )
                )
        if self.overhaul is not None and not 0 < self.overhaul < math.inf:
            raise InputError(
                message(
                    "overhaul must be a duration above 0, not {overhaul}.", overhaul=self.overhaul
                )
            )
        if self.clock not in (None, "restart", "calendar"):
            raise InputError(
                message(
                    "clock must be 'restart' or 'calendar', not {clock:quoted}.", clock=self.clock
                )
            )
        if self.coverage < 1 and self.overhaul is None:
            raise InputError(message("A coverage below 1 needs an overhaul, which finds the rest."))
        for name in (*COMMON_CAUSES, "staggered"):
            if getattr(self, name) and self.channels == 1:
                raise InputError(
                    message("{name} needs several channels: give a voting such as 1oo2.", name=name)
                )
        if self.clock == "restart" and self._needs_calendar:
            raise InputError(
                message("Voting, coverage and overhauls need the calendar clock, not restart.")
            )

    @property
    def needed(self) -> int:
        """Working channels that the function needs."""
        return int(self.voting[0])

    @property
    def channels(self) -> int:
        return int(self.voting[-1])

    @property
    def fault_tolerance(self) -> int:
        """Hardware fault tolerance: how many channels may fail."""
        return self.channels - self.needed

    @property
    def credits_demands(self) -> bool:
        """Whether a demand counts as a test of the channels."""
        return is_credited(self.demand_credit, is_redundant=self.fault_tolerance > 0)

    def credited(self, item: Item) -> Item:
        """The item with just the demands that count as tests."""
        return item if self.credits_demands else replace(item, demand_rate=0 * item.demand_rate)

    @property
    def demand_assumptions(self) -> list[Message]:
        """What a result must state where there are demands."""
        statements = [CREDIT_STATEMENTS[self.demand_credit]]
        if self.credits_demands and self.fault_tolerance:
            statements.append(
                message(
                    "If nobody would notice one failed channel while the others act, set "
                    "demand_credit to non_redundant."
                )
            )
        return statements

    @property
    def common_shares(self) -> CommonCause:
        return CommonCause.stated(
            self.common_cause, self.detected_common_cause, self.safe_common_cause
        )

    def without_one_channel(self) -> "Arrangement":
        """What is left of a fault-tolerant group while one of its channels is bypassed."""
        fewer = replace(
            self, staggered=False, demand_credit="all" if self.credits_demands else "none"
        )
        if self.channels == 2:
            fewer = replace(fewer, common_cause=0, detected_common_cause=0, safe_common_cause=0)
        return replace(fewer, voting=f"{self.needed}oo{self.channels - 1}")

    @property
    def slots(self) -> int:
        """Separate visits in one interval."""
        return self.channels if self.staggered else 1

    @property
    def on_calendar(self) -> bool:
        """Whether checks keep their dates."""
        return self.clock == "calendar" or self._needs_calendar

    @property
    def model_name(self) -> str:
        """The model in English, such as `2oo3 voting, common cause, calendar clock`."""
        return str(self.model_words)

    @property
    def model_words(self) -> Message:
        voted = message("{voting} voting", voting=self.voting)
        features = {
            voted if self.channels > 1 else message("one item"): True,
            message("common cause"): bool(self.common_shares),
            message("partial coverage with overhauls"): self.coverage < 1,
            message("partial tests"): bool(self.partial_tests),
            message("staggered checks"): self.staggered,
            message("calendar clock") if self.on_calendar else message("restart clock"): True,
        }
        present = [name for name, is_present in features.items() if is_present]
        return message("{features:list}", features=present)

    @property
    def _needs_calendar(self) -> bool:
        return self.channels > 1 or self.overhaul is not None
