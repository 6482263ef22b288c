"""The policy's tables on the records: what counts as a failure, service dates, and answers."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from estimation.classify.renaming import Rename
from estimation.classify.rules import Overrule, Rule, Verdict
from estimation.messages import message
from estimation.notices.confirmations import Confirmation
from estimation.study.statements import SelfRevealed, Service
from planner.policy.tables import StrictTable


def _as_text(value: object) -> object:
    """Codes and groups are often bare numbers."""
    return str(value) if type(value) is int else value


def _as_texts(value: object) -> object:
    return [_as_text(it) for it in (value if isinstance(value, list | tuple) else [value])]


def _as_moment(value: object) -> object:
    if not isinstance(value, str):
        return value
    return (
        date.fromisoformat(value)
        if len(value) == len("2024-01-31")
        else datetime.fromisoformat(value)
    )


Text = Annotated[
    str, BeforeValidator(_as_text), StringConstraints(strip_whitespace=True, min_length=1)
]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class _VerdictTable(StrictTable):
    effect: Literal["dangerous", "safe", "none"] | None = None
    detected_by: Literal["check", "demand", "self"] | None = None
    kind: Literal["failure", "planned", "bypass"] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.verdict.fields:
            raise ValueError(message("Give effect, detected_by or kind."))
        return self

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.effect, self.detected_by, self.kind)


class ClassifyTable(_VerdictTable):
    """`[[classify]]`"""

    where: Annotated[dict[str, Annotated[Names, Field(min_length=1)]], Field(min_length=1)]
    groups: Names = ()

    @property
    def statement(self) -> Rule:
        return Rule(tuple(self.where.items()), self.verdict, self.groups)


class OverruleTable(_VerdictTable):
    """`[[overrule]]`"""

    asset: Text
    record_id: Text | None = None
    at: Annotated[datetime | date, BeforeValidator(_as_moment)] | None = None
    by: Text
    why: Text
    row: Annotated[int, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _names_a_record(self) -> Self:
        if self.record_id is None and self.at is None:
            raise ValueError(message("Name the record by its record_id, or by its moment as at."))
        return self

    @property
    def statement(self) -> Overrule:
        return Overrule(
            self.asset, self.record_id, self.at, self.verdict, self.by, self.why, self.row
        )


class ServiceTable(StrictTable):
    """`[[service]]`"""

    groups: Annotated[Names, Field(min_length=1)]
    start: Literal["first record", "log start"] | date | None = Field(None, alias="from")
    end: Literal["last record", "log end"] | date | None = Field(None, alias="to")
    retired: bool = False

    @model_validator(mode="after")
    def _is_a_period(self) -> Self:
        if self.start is None and self.end is None:
            raise ValueError(message("Give from, to or both."))
        if self.retired and self.end in (None, "log end"):
            raise ValueError(message('Say when they were retired: to = a date, or "last record".'))
        if isinstance(self.start, date) and isinstance(self.end, date) and self.end <= self.start:
            raise ValueError(message("The service ends before it begins."))
        return self

    @property
    def statement(self) -> Service:
        return Service(self.groups, self.start, self.end, self.retired)


class ConfirmTable(StrictTable):
    """`[[confirm]]`"""

    question: Text
    about: str | None = None
    groups: Annotated[Names, Field(min_length=1)] = ()

    @property
    def statement(self) -> Confirmation:
        return Confirmation(self.question, self.about, self.groups)


class NewName(StrictTable):
    old: Text = Field(alias="from")
    new: Text = Field(alias="to")

    @model_validator(mode="after")
    def _repeats_each_star(self) -> Self:
        if self.new.count("*") not in (0, self.old.count("*")):
            raise ValueError(
                message("The new name needs as many * as the old one, or none to merge them.")
            )
        return self


class RenameTable(StrictTable):
    """`[[rename]]`"""

    asset: NewName | None = None
    group: NewName | None = None

    @model_validator(mode="after")
    def _renames_something(self) -> Self:
        if not self.statements:
            raise ValueError(message("Give asset or group, each with from and to."))
        return self

    @property
    def statements(self) -> list[Rename]:
        return [
            *([Rename("asset", self.asset.old, self.asset.new)] if self.asset else []),
            *([Rename("group", self.group.old, self.group.new)] if self.group else []),
        ]


class SelfRevealedTable(StrictTable):
    """`[[self_revealed]]`"""

    groups: Annotated[Names, Field(min_length=1)]
    files: Names = ()
    until: Annotated[date, BeforeValidator(_as_moment)] | None = None

    @property
    def statement(self) -> SelfRevealed:
        return SelfRevealed(self.groups, self.files, self.until)
