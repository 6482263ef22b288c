"""Open questions in a terminal."""

import textwrap
from collections.abc import Sequence

from checkplan.cli.output import PAGE_WIDTH, say, say_exactly, warn
from checkplan.locale import translate
from checkplan.reports.text.questions import answer_lines, provisional_sentence, question_words
from estimation.errors import InputError
from estimation.messages import Message, message, plural
from estimation.notices import Notice

MOST_QUESTIONS = 6


def print_questions(questions: Sequence[Notice], verbose: bool) -> None:
    """The weightiest first, each with the text that answers it."""
    if not questions:
        return
    say()
    say(provisional_sentence(questions))
    shown = questions if verbose else questions[:MOST_QUESTIONS]
    for number, question in enumerate(shown, 1):
        say(question_words(question), f"{number}. ")
        for answer in question.answers:
            _print_answer(*answer_lines(answer))
    if more := len(questions) - len(shown):
        say(
            plural(
                "--verbose shows {count:count} more question.",
                "--verbose shows {count:count} more questions.",
                more,
            )
        )


def _print_answer(meaning: Message, text: str) -> None:
    lines = text.splitlines()
    if len(lines) == 1 and len(translate(meaning)) + len(text) < PAGE_WIDTH - 8:
        say_exactly(f"   - {translate(meaning)}  {text}")
        return
    say(meaning, "   - ")
    for line in lines:
        say_exactly(f"       {line}")


def require_final(questions: Sequence[Notice]) -> None:
    """For --final: an open question is an error, before anything is written or saved."""
    for question in questions:
        warn(question_words(question))
        for meaning, text in map(answer_lines, question.answers):
            warn(
                message(
                    "  - {meaning}\n{text}",
                    meaning=translate(meaning),
                    text=textwrap.indent(text, "      "),
                )
            )
    if questions:
        stop = plural(
            "{count:count} question is open, and --final allows none.",
            "{count:count} questions are open, and --final allows none.",
            len(questions),
        )
        raise InputError(stop)
