"""What `checkplan system` reports of a model file."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from checkplan.model_sections import located
from checkplan.systems.open_psa import parse_fault_tree
from checkplan.systems.structure_files import parse_structure_file
from estimation.errors import InputError
from estimation.files import decode_text
from estimation.messages import Message, message
from estimation.units import YEAR, parse_duration
from planner.models.demand_credit import DEFAULT_FOR_TAGS, DemandCredit, parse_demand_credit
from planner.models.structures.assumptions import function_assumptions
from planner.models.structures.building import NODE_LIMIT
from planner.models.structures.solution import CutSet, Importance
from planner.models.structures.voting import fault_tolerance

LARGEST_FILE = 50 * 2**20
HIGHEST_NODE_LIMIT = 200_000_000
CUT_SETS = 20
MOST_CUT_SETS = 1000


@dataclass(frozen=True)
class SafetyFigures:
    """What a structure of tags has, and a fault tree has not. Rates are per hour."""

    pfh: float
    spurious_trip_rate: float
    fault_tolerance: int
    is_high_demand: bool
    shares: dict[str, float]
    demand_credit: DemandCredit


@dataclass(frozen=True)
class SolvedSystem:
    title: str
    unavailability: float  # the mean
    mission: float | None  # hours that the mean is over; None is the long run, or any time
    at: list[tuple[float, float]]  # hours, and U then
    importance: list[Importance]
    cut_sets: list[CutSet]
    has_all_cut_sets: bool
    nodes: int
    assumptions: list[Message]
    safety: SafetyFigures | None = None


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
    if _is_xml(content):
        if demand_credit is not None:
            raise InputError(message("A fault tree has no demands, so leave --demand-credit out."))
        with located(str(path)):
            return _solve_tree(content, top, hours, length or YEAR, cut_sets, node_limit)
    if top is not None:
        raise InputError(
            message("--top chooses a gate of a fault tree, and {path} is not one.", path=path)
        )
    written = decode_text(content, str(path))
    credit = parse_demand_credit(demand_credit, DEFAULT_FOR_TAGS)
    with located(str(path)):
        return _solve_structure(written, path, hours, length, cut_sets, node_limit, credit)


def _solve_tree(
    content: bytes, top: str | None, hours: list[float], mission: float, most: int, node_limit: int
) -> SolvedSystem:
    title, tree = parse_fault_tree(content, top, node_limit)
    solution = tree.over(mission)
    cut_sets, are_all = solution.cut_sets(most)
    assumptions = [message("Basic events are independent, but for common-cause groups.")]
    if tree.changes_with_time:
        assumptions.append(message("All is new at time 0. Times are hours, and rates per hour."))
    if tree.has_negation:
        assumptions.append(message("A cut set leaves out the events that must not happen."))
    return SolvedSystem(
        title=title,
        unavailability=solution.unavailability,
        mission=mission if tree.changes_with_time else None,
        at=list(zip(hours, tree.at(np.array(hours)).tolist(), strict=True)) if hours else [],
        importance=solution.importance(),
        cut_sets=cut_sets,
        has_all_cut_sets=are_all,
        nodes=tree.diagram.size,
        assumptions=assumptions,
    )


def _solve_structure(
    written: str,
    path: Path,
    hours: list[float],
    mission: float | None,
    most: int,
    node_limit: int,
    credit: DemandCredit,
) -> SolvedSystem:
    described = parse_structure_file(written, node_limit, path.parent)
    equipment = {
        tag: replace(of_tag, demand_credit=credit)
        for tag, of_tag in described.assembly.equipment.items()
    }
    assembly = replace(described.assembly, equipment=equipment)
    model = assembly.model(described.settings, mission)
    cut_sets, are_all = model.solution.cut_sets(most)
    return SolvedSystem(
        title=described.title or path.name,
        unavailability=model.unavailability,
        mission=mission,
        at=list(zip(hours, model.at(np.array(hours)).tolist(), strict=True)) if hours else [],
        importance=[one for one in model.solution.importance() if one.probability],
        cut_sets=cut_sets,
        has_all_cut_sets=are_all,
        nodes=model.solution.diagram.size,
        assumptions=function_assumptions(model),
        safety=SafetyFigures(
            pfh=model.pfh,
            spurious_trip_rate=model.spurious_trip_rate,
            fault_tolerance=fault_tolerance(assembly.structure),
            is_high_demand=model.is_high_demand,
            shares=model.shares(),
            demand_credit=credit,
        ),
    )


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
