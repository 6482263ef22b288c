"""What a plan shows of its study, as plain data that can be kept with it."""

from dataclasses import dataclass

from estimation.messages import Message
from estimation.notices import texts_of
from estimation.study.results import GroupMeasures, Study
from estimation.study.row_account import RowAccount
from estimation.tables import Window


@dataclass(frozen=True)
class SourceRows:
    """One file or sheet that the study read."""

    place: str
    accepted: int
    rejected: int


@dataclass(frozen=True)
class StudySummary:
    """`groups` and `assumptions` are in the same order."""

    window: Window
    timezone: str | None
    confidence: float  # of the two-sided bounds
    sources: tuple[SourceRows, ...]
    warnings: tuple[Message, ...]
    account: RowAccount
    groups: tuple[GroupMeasures, ...]
    assumptions: tuple[tuple[Message, ...], ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(one.group for one in self.groups)


def summarise_study(study: Study) -> StudySummary:
    return StudySummary(
        window=study.window,
        timezone=study.tables.timezone,
        confidence=study.confidence,
        sources=tuple(SourceRows(it.place, it.accepted, len(it.rejected)) for it in study.inputs),
        warnings=fleet_warnings(study),
        account=study.account,
        groups=tuple(study.groups),
        assumptions=tuple(map(texts_of, study.assumptions)),
    )


def fleet_warnings(study: Study) -> tuple[Message, ...]:
    """Without the groups' silences, which are among their assumptions and the questions."""
    silences = ("late_group", "silent_group")
    return texts_of(warning for warning in study.warnings if warning.kind not in silences)
