"""What `checkplan system` reports of a model file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from checkplan.systems.model_files import is_xml, model_content
from checkplan.systems.open_psa.model import OpenPsaModel
from estimation.errors import InputError
from estimation.files import decode_text
from estimation.messages import Message, message
from estimation.refusals import located
from estimation.units import YEAR, parse_duration
from planner.models.demand_credit import DEFAULT_FOR_TAGS, DemandCredit, parse_demand_credit
from planner.models.structures.decision_diagram import NODE_LIMIT
from planner.models.structures.fault_tree import FaultTree
from planner.models.structures.solution import Importance, LeadingCutSets, Solution

if TYPE_CHECKING:
    from planner.models.structures.function import FunctionModel

HIGHEST_NODE_LIMIT = 200_000_000
CUT_SETS = 20
MOST_CUT_SETS = 1000


@dataclass(frozen=True)
class SolvedSystem:
    title: str
    solution: Solution
    mission: float | None  # hours that the mean is over; None is the long run, or any time
    at: list[tuple[float, float]]  # hours, and U then
    cut_sets: LeadingCutSets
    assumptions: list[Message]
    function: "FunctionModel | None"  # of a structure of tags; a fault tree has no safety figures
    demand_credit: DemandCredit

    @property
    def importance(self) -> list[Importance]:
        """Of a fault tree's events, or of those of a structure that can happen."""
        ranked = self.solution.importance()
        return [event for event in ranked if event.probability] if self.function else ranked


def solve(
    paths: Sequence[Path],
    at: Iterable[str | float] = (),
    mission: str | float | None = None,
    *,
    top: str | None = None,
    cut_sets: int = CUT_SETS,
    node_limit: int = NODE_LIMIT,
    demand_credit: str | None = None,
) -> SolvedSystem:
    """Files that begin with `<` are one Open-PSA model. Any other is a structure in TOML."""
    hours = [_hours("--at", time) for time in at]
    length = None if mission is None else _hours("--mission", mission)
    if length is not None and length < 0.001:
        raise InputError(message("--mission must be at least 0.001 h."))
    if not 0 <= cut_sets <= MOST_CUT_SETS:
        raise InputError(
            message(
                "--cut-sets must be from 0 to {most_cut_sets:count}.", most_cut_sets=MOST_CUT_SETS
            )
        )
    if not 1 <= node_limit <= HIGHEST_NODE_LIMIT:
        raise InputError(
            message(
                "--node-limit must be from 1 to {highest_node_limit:count}.",
                highest_node_limit=HIGHEST_NODE_LIMIT,
            )
        )
    files = [(str(path), model_content(path)) for path in paths]
    is_tree = _is_tree(files)
    place = ", ".join(name for name, _ in files)
    if is_tree and demand_credit is not None:
        raise InputError(message("A fault tree has no demands, so leave --demand-credit out."))
    if not is_tree and top is not None:
        raise InputError(
            message("--top chooses a gate of a fault tree, and {path} is not one.", path=place)
        )
    credit = parse_demand_credit(demand_credit, DEFAULT_FOR_TAGS)
    model: FaultTree | FunctionModel
    if is_tree:
        defined = OpenPsaModel(files)
        with located(place):
            title, model = defined.fault_tree(top, node_limit)
            solution = model.over(length or YEAR)
        assumptions = _tree_assumptions(model) + defined.assumptions()
        length = (length or YEAR) if model.changes_with_time else None
    else:
        # These load SciPy and pandas, which take far longer than a small tree does.
        from checkplan.systems.structure_files import parse_structure_file
        from planner.models.structures.assumptions import function_assumptions

        written = decode_text(files[0][1], place)
        with located(place):
            title, model = parse_structure_file(written, paths[0], length, node_limit, credit)
            solution, assumptions = model.solution, function_assumptions(model)
    with located(place):
        at_hours = model.at(np.array(hours)).tolist() if hours else []
    leading = solution.cut_sets(cut_sets)
    if leading.is_cut_short:
        assumptions.append(
            message(
                "The search for cut sets gave up with {found:count} of the {asked:count} that were "
                "asked for, so there may be more. The other results do not depend on it.",
                found=len(leading.sets),
                asked=cut_sets,
            )
        )
    return SolvedSystem(
        title=title,
        solution=solution,
        mission=length,
        at=list(zip(hours, at_hours, strict=True)),
        cut_sets=leading,
        assumptions=assumptions,
        function=None if isinstance(model, FaultTree) else model,
        demand_credit=credit,
    )


def _is_tree(files: Sequence[tuple[str, bytes]]) -> bool:
    if not files:
        raise InputError(message("Give a model file."))
    others = [name for name, content in files if not is_xml(content)]
    if others and len(files) > 1:
        raise InputError(
            message(
                "{path} is not an Open-PSA file, and only a fault tree may have several files.",
                path=others[0],
            )
        )
    return not others


def _tree_assumptions(tree: FaultTree) -> list[Message]:
    assumptions = [message("Basic events are independent, but for common-cause groups.")]
    if tree.changes_with_time:
        assumptions.append(message("All is new at time 0. Times are hours, and rates per hour."))
    if tree.has_negation:
        assumptions.append(message("A cut set leaves out the events that must not happen."))
    return assumptions


def _hours(flag: str, typed: str | float) -> float:
    with located(flag):
        if (hours := parse_duration(typed)) > 1e12:
            raise InputError(message("{typed:quoted} is beyond 1e12 hours.", typed=typed))
        return hours
