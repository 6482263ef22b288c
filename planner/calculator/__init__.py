"""The calculator behind `checkplan interval`: U for an interval, or the interval for a target."""

from planner.calculator.answer import Answer, Verification, calculate, verify
from planner.calculator.question import Question, read_question
from planner.calculator.sweep import Sensitivity, Sweep, sensitivities, sweep

__all__ = [
    "Answer",
    "Question",
    "Sensitivity",
    "Sweep",
    "Verification",
    "calculate",
    "read_question",
    "sensitivities",
    "sweep",
    "verify",
]
