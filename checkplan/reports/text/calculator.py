"""The calculator's results as JSON and as text for people."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from estimation.messages import Message, message, paragraph, plain
from estimation.units import YEAR, format_duration, format_number, format_rate
from planner.calculator.answer import Answer, Verification
from planner.calculator.sweep import Sensitivity, Sweep
from planner.models.published_chains import RELAY_CAUSES
from planner.models.simulator import CONFIDENCE

Table = tuple[list[str], list[list[str]]]

PUBLISHED_WARNING = (
    "The published figure is too low: the papers count the hidden time of one interval once a "
    "cycle, not once an interval. Do not plan on it."
)
_PARTS = (
    "unavailability",
    "hidden_unavailability",
    "check_unavailability",
    "false_alarm_unavailability",
    "restoration_unavailability",
)
_TOO_LARGE = "Not computed: its chain is too large for so many staggered channels."


def answer_json(
    answer: Answer,
    sweep: Sweep | None = None,
    sensitivities: Sequence[Sensitivity] = (),
    verifications: Sequence[Verification] = (),
) -> dict[str, Any]:
    """What `checkplan interval --json` prints. `reason` explains every null."""
    means, tooth, question = answer.means, answer.sawtooth, answer.question
    reasons = [str(answer.reason)]
    cycle = _cycle(answer)
    if cycle is None:
        reasons.append("The item is never restored, so it has no cycle.")
    if answer.spurious_trip_rate is None:
        reasons.append(f"Spurious-trip rate: {_TOO_LARGE}")
    document: dict[str, Any] = {
        "format": 1,
        "status": answer.status,
        "reason": " ".join(reasons),
        "model": question.model_name,
        "interval_hours": answer.interval,
        **{part: float(getattr(means, part)) for part in _PARTS},
        "cycle_hours": cycle,
        "check_frequency": float(means.check_frequency) if answer.interval else 0.0,
        "restoration_frequency": float(means.restoration_frequency) if cycle else 0.0,
        "peak_unavailability": tooth and tooth.peak,
        "pfh": float(means.dangerous_failure_frequency),
        "spurious_trip_rate": answer.spurious_trip_rate,
        "sil": answer.sil,
        "sil_basis": "pfh" if answer.high_demand else "pfd",
        "hardware_fault_tolerance": question.arrangement.fault_tolerance,
        "assumptions": plain(assumptions(answer)),
    }
    if tooth and tooth.peak_in_check is not None:
        document["peak_in_check"] = tooth.peak_in_check
    if answer.over_horizon is not None:
        document |= {
            "age_hours": question.age,
            "horizon_hours": question.horizon,
            "horizon_unavailability": answer.over_horizon,
        }
    if states := answer.cycle:
        document["visits_per_cycle"] = states.visits
        document["restoration_frequency_by_cause"] = {
            cause: states.frequency(f"restoration after a {cause}") for cause in RELAY_CAUSES
        }
    if answer.published:
        document["as_published"] = answer.published.unavailability
        document["as_published_details"] = asdict(answer.published) | {"warning": PUBLISHED_WARNING}
    if verifications:
        document["verification"] = {
            check.measure: asdict(check.simulated)
            | {"confidence": CONFIDENCE, "agrees": check.agrees, "reason": str(_verdict(check))}
            for check in verifications
        }
    if sweep:
        document["sweep"] = [
            {"interval_hours": hours}
            | {
                part: float(getattr(sweep.means, part)[row])
                for part in (*_PARTS, "check_frequency")
            }
            for row, hours in enumerate(sweep.intervals.tolist())
        ]
        document["sensitivity"] = [asdict(result) for result in sensitivities]
    return document


def result_rows(answer: Answer) -> list[list[str]]:
    """The answer as pairs of a measure and its value, in units for people."""
    means, tooth, question = answer.means, answer.sawtooth, answer.question
    mean = float(means.unavailability)
    each = " of each channel" if question.arrangement.channels > 1 else ""
    rows = [
        ["Interval", _interval(answer.interval) if answer.interval else "no checks"],
        ["Mean unavailability", f"{format_number(mean)} ({format_duration(mean * YEAR)} a year)"],
    ]
    rows += [
        [f"- {name.lower()}", format_number(float(part))]
        for name, part in Sweep(means.cycle_hours, means).parts.items()
        if part > 1e-9 * mean
    ]
    if (states := answer.cycle) and (question.item.evident_rate or question.item.demand_rate):
        rows += [
            [
                f"Restorations after a {cause}",
                format_rate(states.frequency(f"restoration after a {cause}")),
            ]
            for cause in RELAY_CAUSES
        ]
        rows += [
            [f"Visits in a cycle: {state}", format_number(states.visits[state])]
            for state in ("sound", "check when sound", "check when failed")
        ]
    if answer.published:
        printed = format_number(answer.published.unavailability)
        rows.append(["As published (too low)", f"{printed} ({answer.published.paper} paper)"])
    if answer.over_horizon is not None:
        ahead, age = format_duration(question.horizon), format_duration(question.age or 0)
        rows.append([f"Mean over {ahead} from age {age}", format_number(answer.over_horizon)])
    if tooth:
        rows.append(["Peak between checks", format_number(tooth.peak)])
        if tooth.peak_in_check is not None:
            rows.append(["Peak during a check", format_number(tooth.peak_in_check)])
        rows.append([f"Checks{each}", format_rate(float(means.check_frequency))])
    if cycle := _cycle(answer):
        rows.append([f"Restorations{each}", f"one in {format_duration(cycle)}"])
    rows.append(["PFH", f"{format_number(float(means.dangerous_failure_frequency))}/h"])
    if question.item.evident_rate or question.item.safe_rate:
        trips = answer.spurious_trip_rate
        rows.append(["Spurious trips", _TOO_LARGE if trips is None else format_rate(trips)])
    basis = "by PFH, as demands are frequent" if answer.high_demand else "by mean unavailability"
    rows.append(["SIL band", f"{answer.sil or 'none'} ({basis})"])
    rows.append(["Hardware fault tolerance", str(question.arrangement.fault_tolerance)])
    return rows


def assumptions(answer: Answer) -> list[Message]:
    """What the figures take for granted, for this question."""
    question = answer.question
    item, group = question.item, question.arrangement
    voted, partial = group.channels > 1, group.coverage < 1
    statements = {
        message("Failure rates are constant."): question.life is None,
        message(
            "A check does not make a sound item younger; a restoration makes it new."
        ): question.life,
        message(
            "The asset is sound and freshly checked at the start of the horizon; a target must "
            "hold both over the horizon and in the long run."
        ): question.age is not None,
        message(
            "The interval starts again after each check or restoration."
        ): not group.on_calendar,
        message("Checks keep their dates; restoration times are exponential."): group.on_calendar,
        message("Checks miss nothing."): not item.miss and not partial,
        message("Each check misses a failure independently of the last."): item.miss,
        message("Checks take the item out for no time."): not item.check_time,
        message("Restoration takes no time."): not item.restore_time,
        message("Channels fail independently, with no common cause."): voted
        and not group.common_shares,
        message(
            "Detected failures have the same share of common cause as hidden ones."
        ): group.common_cause and item.detected_rate and group.detected_common_cause is None,
        message(
            "Safe failures have the same share of common cause as hidden ones."
        ): group.common_cause and item.safe_rate and group.safe_common_cause is None,
        message(
            "Evident failures count as down time and as trips, and have no common cause. Give "
            "them as detected and safe failures to tell these apart."
        ): group.common_cause and item.evident_rate,
        message(
            "A detected failure keeps its channel out until it is restored, and counts in PFH."
        ): item.detected_rate,
        message("A safe failure trips its channel and adds no unavailability."): item.safe_rate,
        message("All channels are out together during a check."): (
            voted and item.check_time and not group.staggered
        ),
        message("A channel under restoration counts as out; each has its own crew."): (
            voted and item.restore_time
        ),
        message("A demand exposes the failure of any channel, even if the others act."): (
            voted and item.demand_rate
        ),
        message(
            "The overhaul is made at the nearest check and adds no down time; until then, neither "
            "checks, demands nor restorations clear an uncovered failure."
        ): partial,
        message("With a coverage of 1 the overhaul has nothing to find."): group.overhaul
        and not partial,
        message("The SIL band reflects random hardware failure only."): True,
    }
    return [statement for statement, applies in statements.items() if applies]


def sweep_table(sweep: Sweep) -> Table:
    """U and its parts against the interval."""
    columns = [sweep.means.unavailability, *sweep.parts.values()]
    rows = [
        [format_duration(hours), *(format_number(column[row]) for column in columns)]
        for row, hours in enumerate(sweep.intervals)
    ]
    return ["Interval", "Unavailability", *sweep.parts], rows


def sensitivity_table(sensitivities: Sequence[Sensitivity]) -> Table:
    """What one per cent more of each input does."""
    rows = [
        [
            result.name.replace("_", " "),
            "n/a" if result.interval is None else f"{result.interval:+.3f} %",
            "n/a" if result.name == "target" else f"{result.unavailability:+.3f} %",
        ]
        for result in sensitivities
    ]
    return ["1 % more of", "Interval for the same U", "U at the same interval"], rows


def verification_text(check: Verification) -> Message:
    """The simulation beside the computed value."""
    simulated = check.simulated
    figures = message(
        "Simulated {measure}: {value} ({confidence:share} interval {lower} to {upper}); computed: "
        "{computed}.",
        measure=check.measure.replace("_", " "),
        value=f"{simulated.value:.4g}",
        confidence=CONFIDENCE,
        lower=f"{simulated.lower:.4g}",
        upper=f"{simulated.upper:.4g}",
        computed=f"{check.computed:.4g}",
    )
    return paragraph([figures, _verdict(check)])


def _verdict(check: Verification) -> Message:
    return {
        True: message("They agree."),
        False: message(
            "They DISAGREE. Try another seed: a rare kind of failure may not have come up."
        ),
        None: message("The simulation saw too few failures to judge."),
    }[check.agrees]


def _cycle(answer: Answer) -> float | None:
    item, cycle = answer.question.item, float(answer.means.cycle_hours)
    idle = answer.interval is None and not (item.demand_rate or item.revealed_rate)
    return None if idle or math.isinf(cycle) else cycle


def _interval(hours: float) -> str:
    in_words = format_duration(hours)
    return f"{hours:,.6g} h" + ("" if in_words.endswith(" h") else f" ({in_words})")
