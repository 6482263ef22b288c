"""The commands that need no log, as functions."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from estimation.units import parse_duration
from planner import calculator, diagrams


def interval(**flags: Any) -> dict[str, Any]:
    """What `checkplan interval --json` prints, for its flags as keywords, such as `hidden_rate`."""
    return calculator.answer_json(calculator.calculate(calculator.read_question(**flags)))


def markov(
    model: str | Path,
    *,
    at: Iterable[str | float] = (),
    parameters: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """What `checkplan markov --json` prints, for a model file or the name of an example."""
    diagram = diagrams.read_diagram(model, dict(parameters or {}))
    return diagrams.analysis_json(diagrams.analyse(diagram, [parse_duration(time) for time in at]))
