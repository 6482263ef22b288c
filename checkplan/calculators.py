"""The commands that need no log, as functions."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from checkplan.diagrams.analysis import analyse
from checkplan.diagrams.files import read_diagram
from checkplan.diagrams.target import interval_for_target
from checkplan.reports.text.calculator import answer_json
from checkplan.reports.text.diagram import analysis_json
from estimation.units import parse_duration
from planner.calculator.answer import calculate
from planner.calculator.scenario import read_scenario


def interval(**flags: Any) -> dict[str, Any]:
    """What `checkplan interval --json` prints, for its flags as keywords, such as `hidden_rate`."""
    return answer_json(calculate(read_scenario(**flags)))


def measures(
    life: str, repair: str | None = None, *, at: Iterable[str | float] = ()
) -> dict[str, Any]:
    """What `checkplan measures --json` prints, for distributions such as "fixed, time=8 h"."""
    from checkplan.reports.text.renewal import measures_json
    from planner.calculator.renewal import given_measures

    return measures_json(given_measures(life, repair, list(at)))


def markov(
    model: str | Path,
    *,
    at: Iterable[str | float] = (),
    parameters: Mapping[str, str] | None = None,
    target: float | None = None,
) -> dict[str, Any]:
    """What `checkplan markov --json` prints, for a model file or the name of an example."""
    diagram = read_diagram(model, dict(parameters or {}))
    answer = None if target is None else interval_for_target(diagram, target)
    times = [parse_duration(time) for time in at]
    return analysis_json(analyse(answer.diagram if answer else diagram, times), None, answer)


def system(
    model: str | Path | Sequence[str | Path],
    *,
    at: Iterable[str | float] = (),
    mission: str | float | None = None,
    **options: Any,
) -> dict[str, Any]:
    """What `checkplan system --json` prints, for a file or for the files of a fault tree.

    The options are `top`, `cut_sets`, `node_limit` and `demand_credit`.
    """
    from checkplan.reports.text.system import system_json
    from checkplan.systems.analysis import solve

    files = model if isinstance(model, Sequence) and not isinstance(model, str) else [model]
    return system_json(solve([Path(file) for file in files], at, mission, **options))
