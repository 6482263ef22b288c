"""The calculator behind `checkplan interval`: U for an interval, or the interval for a target."""

from planner.calculator.answer import Answer, Verification, calculate, verify
from planner.calculator.scenario import Scenario, read_scenario
from planner.calculator.sweep import Sensitivity, Sweep, sensitivities, sweep

__all__ = [
    "Answer",
    "Scenario",
    "Sensitivity",
    "Sweep",
    "Verification",
    "calculate",
    "read_scenario",
    "sensitivities",
    "sweep",
    "verify",
]
