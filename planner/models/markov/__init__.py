"""State diagrams by GOST R IEC 61165: chains, their builders and their measures."""

from planner.models.markov.builders import Unit, system_chain
from planner.models.markov.chain import Chain, PeriodicCheck, rate_matrix
from planner.models.markov.long_run import FirstPassage, LongRun, first_passage, long_run
from planner.models.markov.transient import Moment, moments

__all__ = [
    "Chain",
    "FirstPassage",
    "LongRun",
    "Moment",
    "PeriodicCheck",
    "Unit",
    "first_passage",
    "long_run",
    "moments",
    "rate_matrix",
    "system_chain",
]
