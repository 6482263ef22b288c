"""A solved structure or fault tree, as JSON and as text for people."""

from typing import Any

from checkplan.reports.text.figures import as_figure, as_number, as_rate, as_share
from checkplan.systems.analysis import SolvedSystem
from estimation.messages import Words, message, plain
from planner.models.safety import sil_by_pfd, sil_by_pfh

Table = tuple[list[Words], list[list[Words]]]

MOST_ROWS = 20


def system_json(solved: SolvedSystem) -> dict[str, Any]:
    """What `checkplan system --json` prints. Hours, and rates per hour."""
    document = {
        "format": 1,
        "title": solved.title,
        "unavailability": solved.unavailability,
        "mission_hours": solved.mission,
        "at": [{"hours": hours, "unavailability": value} for hours, value in solved.at],
        "importance": [dict(vars(one)) for one in solved.importance],
        "cut_sets": plain(solved.cut_sets),
        "all_cut_sets": solved.has_all_cut_sets,
        "nodes": solved.nodes,
        "assumptions": plain(solved.assumptions),
    }
    if (safety := solved.safety) is None:
        return document
    return document | {
        "pfh": safety.pfh,
        "spurious_trip_rate": safety.spurious_trip_rate,
        "sil": _sil(solved),
        "sil_basis": "pfh" if safety.is_high_demand else "pfd",
        "hardware_fault_tolerance": safety.fault_tolerance,
        "shares": safety.shares,
        "demand_credit": safety.demand_credit,
    }


def system_tables(solved: SolvedSystem) -> list[Table]:
    """The measures, the tags' shares, the leading cut sets and the most critical events."""
    tables = [_measures(solved), _shares(solved), _cut_sets(solved), _importance(solved)]
    return [table for table in tables if table[1]]


def _sil(solved: SolvedSystem) -> int:
    if solved.safety and solved.safety.is_high_demand:
        return sil_by_pfh(solved.safety.pfh)
    return sil_by_pfd(solved.unavailability)


def _measures(solved: SolvedSystem) -> Table:
    if solved.mission is not None:
        mean = message("Mean unavailability over {mission:duration}", mission=solved.mission)
    elif solved.safety:
        mean = message("Mean unavailability")
    else:
        mean = message("Probability of the top event")
    rows: list[list[Words]] = [[mean, as_figure(f"{solved.unavailability:.6g}")]]
    rows += [
        [message("Unavailability at {time:duration}", time=hours), as_figure(f"{value:.6g}")]
        for hours, value in solved.at
    ]
    if safety := solved.safety:
        rows.append([message("PFH"), message("{pfh:number}/h", pfh=safety.pfh)])
        if safety.spurious_trip_rate:
            rows.append([message("Spurious trips"), as_rate(safety.spurious_trip_rate)])
        band = message("SIL band, by PFH") if safety.is_high_demand else message("SIL band")
        rows.append([band, str(_sil(solved) or "") or message("none")])
        rows.append([message("Hardware fault tolerance"), str(safety.fault_tolerance)])
    return [message("Measure"), message("Value")], rows


def _shares(solved: SolvedSystem) -> Table:
    shares = solved.safety.shares if solved.safety else {}
    rows: list[list[Words]] = [
        [tag, as_share(share)] for tag, share in sorted(shares.items(), key=lambda it: -it[1])
    ]
    return [message("Tag"), message("Share of the mean")], rows


def _cut_sets(solved: SolvedSystem) -> Table:
    heading = (
        message("Minimal cut sets") if solved.has_all_cut_sets else message("Leading cut sets")
    )
    rows: list[list[Words]] = [
        [" + ".join(one.events) or message("no event is needed"), as_number(one.probability)]
        for one in solved.cut_sets
    ]
    return [heading, message("Probability")], rows


def _importance(solved: SolvedSystem) -> Table:
    header: list[Words] = [
        message("Event") if len(solved.importance) <= MOST_ROWS else message("Leading events"),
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
        for one in solved.importance[:MOST_ROWS]
    ]
    return header, rows
