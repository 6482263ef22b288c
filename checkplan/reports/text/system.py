"""A solved structure or fault tree, as JSON and as text for people."""

from typing import TYPE_CHECKING, Any

from checkplan.reports.text.figures import as_figure, as_number, as_rate, as_share
from checkplan.systems.analysis import SolvedSystem
from estimation.messages import TextTable, Words, message, plain
from planner.models.safety import sil_by_pfd, sil_by_pfh
from planner.models.structures.voting import fault_tolerance

if TYPE_CHECKING:
    from planner.models.structures.function import FunctionModel

MOST_ROWS = 20


def system_json(solved: SolvedSystem) -> dict[str, Any]:
    """What `checkplan system --json` prints. Hours, and rates per hour."""
    document = {
        "format": 1,
        "title": solved.title,
        "unavailability": solved.solution.unavailability,
        "mission_hours": solved.mission,
        "at": [{"hours": hours, "unavailability": value} for hours, value in solved.at],
        "importance": [dict(vars(one)) for one in solved.importance],
        "cut_sets": plain(solved.cut_sets.sets),
        "all_cut_sets": solved.cut_sets.are_all,
        "cut_set_search_gave_up": solved.cut_sets.is_cut_short,
        "nodes": solved.solution.diagram.size,
        "assumptions": plain(solved.assumptions),
    }
    if (function := solved.function) is None:
        return document
    return document | {
        "pfh": function.pfh,
        "spurious_trip_rate": function.spurious_trip_rate,
        "sil": _sil(function),
        "sil_basis": "pfh" if function.is_high_demand else "pfd",
        "hardware_fault_tolerance": fault_tolerance(function.structure),
        "shares": function.shares(),
        "demand_credit": solved.demand_credit,
    }


def system_tables(solved: SolvedSystem) -> list[TextTable]:
    """The measures, the tags' shares, the leading cut sets and the most critical events."""
    return [_measures(solved), _shares(solved), _cut_sets(solved), _importance(solved)]


def _sil(function: "FunctionModel") -> int:
    is_by_pfh = function.is_high_demand
    return sil_by_pfh(function.pfh) if is_by_pfh else sil_by_pfd(function.unavailability)


def _measures(solved: SolvedSystem) -> TextTable:
    if solved.mission is not None:
        mean = message("Mean unavailability over {mission:duration}", mission=solved.mission)
    elif solved.function:
        mean = message("Mean unavailability")
    else:
        mean = message("Probability of the top event")
    rows: list[list[Words]] = [[mean, as_figure(f"{solved.solution.unavailability:.6g}")]]
    rows += [
        [message("Unavailability at {time:duration}", time=hours), as_figure(f"{value:.6g}")]
        for hours, value in solved.at
    ]
    if function := solved.function:
        rows.append([message("PFH"), message("{pfh:number}/h", pfh=function.pfh)])
        if function.spurious_trip_rate:
            rows.append([message("Spurious trips"), as_rate(function.spurious_trip_rate)])
        band = message("SIL band, by PFH") if function.is_high_demand else message("SIL band")
        rows.append([band, str(_sil(function) or "") or message("none")])
        rows.append([message("Hardware fault tolerance"), str(fault_tolerance(function.structure))])
    return [message("Measure"), message("Value")], rows


def _shares(solved: SolvedSystem) -> TextTable:
    shares = solved.function.shares() if solved.function else {}
    rows: list[list[Words]] = [
        [tag, as_share(share)] for tag, share in sorted(shares.items(), key=lambda it: -it[1])
    ]
    return [message("Tag"), message("Share of the mean")], rows


def _cut_sets(solved: SolvedSystem) -> TextTable:
    heading = (
        message("Minimal cut sets") if solved.cut_sets.are_all else message("Leading cut sets")
    )
    rows: list[list[Words]] = [
        [" + ".join(one.events) or message("no event is needed"), as_number(one.probability)]
        for one in solved.cut_sets.sets
    ]
    return [heading, message("Probability")], rows


def _importance(solved: SolvedSystem) -> TextTable:
    ranked = solved.importance
    header: list[Words] = [
        message("Event") if len(ranked) <= MOST_ROWS else message("Leading events"),
        message("Probability"),
        message("Criticality"),
        message("Birnbaum"),
        message("Risk achievement"),
        message("Risk reduction"),
    ]
    rows: list[list[Words]] = [
        [
            one.event,
            *map(as_number, (one.probability, one.criticality, one.birnbaum)),
            *map(as_number, (one.risk_achievement_worth, one.risk_reduction_worth)),
        ]
        for one in ranked[:MOST_ROWS]
    ]
    return header, rows
