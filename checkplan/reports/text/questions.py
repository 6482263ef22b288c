"""Open questions and the account of a log's rows, in words."""

from collections.abc import Sequence

from estimation.messages import Message, message, paragraph, plural
from estimation.notices import Answer, Notice, groups_named
from estimation.study.row_account import RowAccount


def provisional_sentence(questions: Sequence[Notice]) -> Message:
    """What the open questions mean for the results."""
    groups = list(dict.fromkeys(name for one in questions for name in one.groups))
    return plural(
        "{count:count} question is open, so the results for {groups} are provisional.",
        "{count:count} questions are open, so the results for {groups} are provisional.",
        len(questions),
        groups=groups_named(groups),
    )


def question_words(question: Notice) -> Message:
    """The question, and the reading that holds until it is answered."""
    return paragraph([question.text, message("Meanwhile: {assumed}", assumed=question.assumed)])


def answer_lines(answer: Answer) -> tuple[Message, str]:
    """Where to put an answer, and its exact text. The policy's lines need no new import."""
    if answer.policy:
        return message("{meaning} In the policy:", meaning=answer.meaning), answer.policy
    if answer.flag:
        return message("{meaning} In the command:", meaning=answer.meaning), answer.flag
    return message(
        "{meaning} In a mapping file, for --mapping or 'checkplan reread':", meaning=answer.meaning
    ), answer.mapping or ""


def account_sentence(account: RowAccount) -> Message:
    """From the rows of the event logs to the failures that count."""
    parts = [message("{count:count} read", count=account.rows_read)]
    if account.rejected:
        parts.append(message("{count:count} rejected", count=account.rejected))
    if account.repeated:
        parts.append(message("{count:count} repeated or replaced", count=account.repeated))
    parts += [
        message("{count:count} planned", count=account.planned),
        message("{count:count} not failures", count=account.not_failures),
        message("{count:count} merged", count=account.merged),
    ]
    if account.outside:
        parts.append(message("{count:count} outside the window or service", count=account.outside))
    if account.from_checks:
        parts.append(message("{count:count} added from failed checks", count=account.from_checks))
    return plural(
        "Rows of events: {parts:list}; {count:count} failure counted.",
        "Rows of events: {parts:list}; {count:count} failures counted.",
        account.counted,
        parts=parts,
    )
