"""What `checkplan system` reports of a model file."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from checkplan.systems.open_psa import parse_fault_tree
from checkplan.systems.structure_files import parse_structure_file
from estimation.errors import InputError
from estimation.files import decode_text
from estimation.messages import Message, message
from estimation.refusals import located
from estimation.units import YEAR, parse_duration
from planner.models.demand_credit import DEFAULT_FOR_TAGS, DemandCredit, parse_demand_credit
from planner.models.structures.assumptions import function_assumptions
from planner.models.structures.decision_diagram import NODE_LIMIT
from planner.models.structures.fault_tree import FaultTree
from planner.models.structures.function import FunctionModel
from planner.models.structures.solution import CutSet, Importance, Solution

LARGEST_FILE = 50 * 2**20
HIGHEST_NODE_LIMIT = 200_000_000
CUT_SETS = 20
MOST_CUT_SETS = 1000


@dataclass(frozen=True)
class SolvedSystem:
    title: str
    solution: Solution
    mission: float | None  # hours that the mean is over; None is the long run, or any time
    at: list[tuple[float, float]]  # hours, and U then
    cut_sets: list[CutSet]
    has_all_cut_sets: bool
    assumptions: list[Message]
    function: FunctionModel | None  # of a structure of tags; a fault tree has no safety figures
    demand_credit: DemandCredit

    @property
    def importance(self) -> list[Importance]:
        """Of a fault tree's events, or of those of a structure that can happen."""
        ranked = self.solution.importance()
        return [event for event in ranked if event.probability] if self.function else ranked


def solve(
    path: Path,
    at: Iterable[str | float] = (),
    mission: str | float | None = None,
    *,
    top: str | None = None,
    cut_sets: int = CUT_SETS,
    node_limit: int = NODE_LIMIT,
    demand_credit: str | None = None,
) -> SolvedSystem:
    """A file that begins with `<` is an Open-PSA tree, and any other a structure in TOML."""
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
    content = _content(path)
    is_tree = _is_xml(content)
    if is_tree and demand_credit is not None:
        raise InputError(message("A fault tree has no demands, so leave --demand-credit out."))
    if not is_tree and top is not None:
        raise InputError(
            message("--top chooses a gate of a fault tree, and {path} is not one.", path=path)
        )
    written = "" if is_tree else decode_text(content, str(path))
    credit = parse_demand_credit(demand_credit, DEFAULT_FOR_TAGS)
    model: FaultTree | FunctionModel
    with located(str(path)):
        if is_tree:
            title, model = parse_fault_tree(content, top, node_limit)
            solution, assumptions = model.over(length or YEAR), _tree_assumptions(model)
            length = (length or YEAR) if model.changes_with_time else None
        else:
            title, model = parse_structure_file(written, path, length, node_limit, credit)
            solution, assumptions = model.solution, function_assumptions(model)
        at_hours = model.at(np.array(hours)).tolist() if hours else []
    leading, are_all = solution.cut_sets(cut_sets)
    return SolvedSystem(
        title=title,
        solution=solution,
        mission=length,
        at=list(zip(hours, at_hours, strict=True)),
        cut_sets=leading,
        has_all_cut_sets=are_all,
        assumptions=assumptions,
        function=model if isinstance(model, FunctionModel) else None,
        demand_credit=credit,
    )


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


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            message("{path}: {strerror}.", path=path, strerror=error.strerror)
        ) from None
    if len(content) > LARGEST_FILE:
        raise InputError(
            message(
                "{path}: a model file may have at most {largest_file} MB.",
                path=path,
                largest_file=LARGEST_FILE // 2**20,
            )
        )
    return content


def _is_xml(content: bytes) -> bool:
    marks = codecs.BOM_UTF8 + codecs.BOM_UTF16_LE
    return content.lstrip(marks + b"\0 \t\r\n").startswith(b"<")
