"""A user's word that a question's assumed reading is right: `[[confirm]]` in the policy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from estimation.errors import InputError
from estimation.messages import Message, message, paragraph, some, with_nearest_name
from estimation.notices.kinds import QUESTIONS
from estimation.notices.notice import Notice


@dataclass(frozen=True)
class Confirmation:
    kind: str
    subject: str | None = None  # None for every question of the kind
    groups: tuple[str, ...] = ()  # empty for all


class ConfirmationError(InputError):
    """A confirmation names something that does not exist. Only a change of policy mends it."""


def is_confirmed(
    confirmations: Iterable[Confirmation], kind: str, group: str | None, subject: str = ""
) -> bool:
    """Whether a question is answered for one group or, with no `group`, for the whole fleet."""
    return any(
        confirmation.kind == kind
        and confirmation.subject in (None, subject)
        and (not confirmation.groups or group in confirmation.groups)
        for confirmation in confirmations
    )


def unconfirmed(questions: Iterable[Notice], confirmations: Sequence[Confirmation]) -> list[Notice]:
    """The questions that are still open, each with only the groups for which it is."""
    still_open = []
    for question in questions:
        groups = tuple(
            group
            for group in question.groups
            if not is_confirmed(confirmations, question.kind, group, question.subject)
        )
        if groups:
            still_open.append(replace(question, groups=groups))
    return still_open


def check_kinds(confirmations: Iterable[Confirmation]) -> None:
    """Refuse a confirmation of a question that is never asked."""
    for confirmation in confirmations:
        if confirmation.kind not in QUESTIONS:
            cause = message(
                "[[confirm]] names the question {name:quoted}, but there is no such question.",
                name=confirmation.kind,
            )
            choices = message("The questions are {names:list}.", names=sorted(QUESTIONS))
            raise _refusal(cause, confirmation.kind, QUESTIONS, choices)


def unknown_group(name: str, groups: Sequence[str]) -> ConfirmationError:
    """The error for a confirmation that names none of the fleet's `groups`."""
    cause = message(
        "[[confirm]] in the policy names the group {name:quoted}, which the data does not have.",
        name=name,
    )
    return _refusal(cause, name, groups, message("The groups are {names}.", names=some(groups)))


def _refusal(
    cause: Message, name: str, known: Iterable[str], choices: Message
) -> ConfirmationError:
    return ConfirmationError(paragraph([with_nearest_name(cause, name, known), choices]))
