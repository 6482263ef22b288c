"""A plan in a terminal, and its files."""

import sys
from collections.abc import Sequence
from pathlib import Path

from checkplan.cli.output import print_table, say, warn
from checkplan.cli.print_questions import print_questions
from checkplan.cli.print_study import print_shared_assumptions, print_warnings
from checkplan.cli.progress import step_shown
from checkplan.reports.exports import FORMATS, export_plan, parse_formats
from checkplan.reports.exports.document import json_parts
from checkplan.reports.exports.formats import check_folder
from checkplan.reports.text.figures import about
from checkplan.reports.text.plan import (
    fleet_sentences,
    group_reason,
    interval_grid,
    self_revealing_grid,
)
from checkplan.reports.text.questions import account_sentence, provisional_sentence
from checkplan.reports.text.schedule import task_sentences
from checkplan.reports.text.verdicts import trouble_sentences
from estimation.errors import InputError
from estimation.messages import Words, message
from estimation.study.labels import format_window
from planner.record import PlanRecord

FEW_GROUPS = 10


def chosen_formats(out: Path | None, formats: Sequence[str] | None) -> tuple[str, ...]:
    """Check --out and --format before the long work begins."""
    chosen = parse_formats(formats or FORMATS)
    if out is not None:
        check_folder(out)
    elif formats:
        raise InputError(message("--format chooses the files to write, so give --out DIR as well."))
    return chosen


def present_plan(
    plan: PlanRecord,
    out: Path | None,
    formats: Sequence[str],
    as_json: bool,
    title: Words = "",
    closing: Sequence[Words] = (),
    verbose: bool = False,
) -> None:
    """Write the files and print the plan. Beside JSON, all else goes to standard error."""
    print_warnings(plan.study.warnings, verbose)
    if out is not None:
        with step_shown(message("Writing the files")):
            names = [path.name for path in export_plan(plan, out, formats, title)]
        closing = [message("Wrote to {folder}: {files:list}.", folder=out, files=names), *closing]
    if as_json:
        sys.stdout.writelines(json_parts(plan))
        if plan.questions:
            warn(provisional_sentence(plan.questions))
    else:
        print_plan(plan, verbose)
        if closing:
            say()
    for sentence in closing:
        (warn if as_json else say)(sentence)


def print_plan(plan: PlanRecord, verbose: bool) -> None:
    """The intervals, what changes, the work and the questions; for a few groups, also the why."""
    study, in_full = plan.study, verbose or len(plan.recommendations) <= FEW_GROUPS
    say(
        message(
            "Check intervals from the log of {window}",
            window=format_window(study.window, study.timezone),
        )
    )
    say(account_sentence(study.account))
    say()
    _print_tables(plan)
    if in_full:
        say()
        for one in plan.recommendations:
            say(about(one.group, group_reason(one)), "- ")
    else:
        for _, sentence in trouble_sentences(plan.verdicts):
            say(sentence, "- ")
    for sentences in (fleet_sentences(plan), task_sentences(plan.schedule)):
        if sentences:
            say()
        for sentence in sentences:
            say(sentence)
    if in_full:
        print_shared_assumptions(study.names, plan.assumptions)
    else:
        say(message("--verbose gives each group's reason and assumptions."))
    print_questions(plan.questions, verbose)


def _print_tables(plan: PlanRecord) -> None:
    header, self_revealing = self_revealing_grid(plan)
    if len(self_revealing) < len(plan.recommendations):
        print_table(*interval_grid(plan))
        if self_revealing:
            say()
    if self_revealing:
        print_table(header, self_revealing)
