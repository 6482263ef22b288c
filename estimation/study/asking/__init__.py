"""The questions that a study leaves open: each once, for all the groups that it touches."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from estimation.ingest import InputReport
from estimation.notices import Notice, weightiest_first
from estimation.study.analysis import Analysis
from estimation.study.asking import failures, files, kinds_of_test, names, service, versions
from estimation.study.records import Records
from estimation.study.statements import Confirmation


def open_questions(
    records: Records, analysis: Analysis, inputs: Sequence[InputReport]
) -> tuple[Notice, ...]:
    """The weightiest first."""
    asked = [
        *files.from_reading(records, inputs),
        *files.on_rejected_rows(records, inputs),
        *versions.on_doubtful_records(records),
        *names.on_spellings(records),
        *kinds_of_test.on_unknown_tests(analysis),
        *failures.on_how_found(analysis),
        *failures.on_suggestions(records, analysis),
        *service.on_silences(records),
        *service.on_register(records, analysis),
    ]
    return weightiest_first(unconfirmed(asked, records.statements.confirmations))


def unconfirmed(questions: Iterable[Notice], confirmations: Sequence[Confirmation]) -> list[Notice]:
    """Each question for the groups in which nobody has confirmed its assumption."""
    still_open = []
    for question in questions:
        if groups := not_confirmed(question.kind, question.subject, question.groups, confirmations):
            still_open.append(replace(question, groups=groups))
    return still_open


def not_confirmed(
    kind: str, subject: str, groups: tuple[str, ...], confirmations: Sequence[Confirmation]
) -> tuple[str, ...]:
    """Those of the groups for which this question is still open."""
    for one in confirmations:
        if one.kind == kind and one.subject in (None, subject):
            groups = tuple(name for name in groups if one.groups and name not in one.groups)
    return groups
