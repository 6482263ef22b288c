"""The calculator's results as JSON and as text for people."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from checkplan.locale import translate
from checkplan.reports.text.figures import as_duration, as_figure, as_number, as_rate, per_hour
from estimation.arrays import Floats
from estimation.messages import Message, TextTable, Words, message, paragraph, plain
from estimation.notation import format_duration
from estimation.units import YEAR
from planner.calculator.answer import Answer, Verification
from planner.calculator.sweep import Sensitivity, Sweep
from planner.models.item.inputs import INPUTS
from planner.models.item.parameters import Performance
from planner.models.verification.published_chains import RELAY_CAUSES
from planner.models.verification.simulator import CONFIDENCE

PUBLISHED_WARNING = message(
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
_TOO_LARGE = message("Not computed: its chain is too large for so many staggered channels.")
_RESTORATIONS_AFTER = {
    "trip": message("Restorations after a trip"),
    "demand": message("Restorations after a demand"),
    "check": message("Restorations after a check"),
}
_VISITS = {
    "sound": message("Visits in a cycle: sound"),
    "check when sound": message("Visits in a cycle: check when sound"),
    "check when failed": message("Visits in a cycle: check when failed"),
}
# By their keys: the names of measures, and of what the calculator takes beside `INPUTS`.
_NAMES = {
    str(name).replace(" ", "_"): name
    for name in (
        message("common cause"),
        message("detected common cause"),
        message("safe common cause"),
        message("coverage"),
        message("overhaul"),
        message("interval"),
        message("target"),
        message("scale"),
        message("mu"),
        message("sigma"),
        message("shape"),
        message("unavailability"),
        message("horizon unavailability"),
    )
}


def answer_json(
    answer: Answer,
    sweep: Sweep | None = None,
    sensitivities: Sequence[Sensitivity] = (),
    verifications: Sequence[Verification] = (),
) -> dict[str, Any]:
    """What `checkplan interval --json` prints. `reason` explains every null."""
    means, tooth, scenario = answer.means, answer.sawtooth, answer.scenario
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
        "model": str(scenario.model_words),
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
        "hardware_fault_tolerance": scenario.arrangement.fault_tolerance,
        "assumptions": plain(assumptions(answer)),
        "demand_credit": scenario.arrangement.demand_credit,
    }
    if tooth and tooth.peak_in_check is not None:
        document["peak_in_check"] = tooth.peak_in_check
    if answer.over_horizon is not None:
        document |= {
            "age_hours": scenario.age,
            "horizon_hours": scenario.horizon,
            "horizon_unavailability": answer.over_horizon,
        }
    if states := answer.cycle:
        document["visits_per_cycle"] = states.visits
        document["restoration_frequency_by_cause"] = {
            cause: states.frequency(f"restoration after a {cause}") for cause in RELAY_CAUSES
        }
    if answer.published:
        document["as_published"] = answer.published.unavailability
        document["as_published_details"] = asdict(answer.published) | {
            "warning": str(PUBLISHED_WARNING)
        }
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


def causes(means: Performance) -> dict[Message, Floats]:
    """The parts of unavailability, named for people."""
    return {
        message("Hidden failures"): means.hidden_unavailability,
        message("Checks"): means.check_unavailability,
        message("False alarms"): means.false_alarm_unavailability,
        message("Restoration"): means.restoration_unavailability,
    }


def result_table(answer: Answer) -> TextTable:
    """Each measure and its value, in units for people."""
    parts = (_unavailability_rows, _relay_rows, _time_rows, _safety_rows)
    return [message("Measure"), message("Value")], [row for rows in parts for row in rows(answer)]


def _unavailability_rows(answer: Answer) -> Iterator[tuple[Words, Words]]:
    mean = float(answer.means.unavailability)
    interval = _interval(answer.interval) if answer.interval else message("no checks")
    yield message("Interval"), interval
    down = message("{mean:number} ({time:duration} a year)", mean=mean, time=mean * YEAR)
    yield message("Mean unavailability"), down
    for name, part in causes(answer.means).items():
        if part > 1e-9 * mean:
            yield f"- {translate(name).lower()}", as_number(float(part))


def _relay_rows(answer: Answer) -> Iterator[tuple[Words, Words]]:
    item = answer.scenario.item
    if (states := answer.cycle) and (item.evident_rate or item.demand_rate):
        for cause, name in _RESTORATIONS_AFTER.items():
            yield name, as_rate(states.frequency(f"restoration after a {cause}"))
        for state, name in _VISITS.items():
            yield name, as_number(states.visits[state])
    if published := answer.published:
        paper = message("relay") if published.paper == "relay" else message("unreliable checks")
        yield (
            message("As published (too low)"),
            message(
                "{figure:number} ({paper} paper)", figure=published.unavailability, paper=paper
            ),
        )


def _time_rows(answer: Answer) -> Iterator[tuple[Words, Words]]:
    scenario = answer.scenario
    is_voted = scenario.arrangement.channels > 1
    if answer.over_horizon is not None:
        name = message(
            "Mean over {ahead:duration} from age {age:duration}",
            ahead=scenario.horizon,
            age=scenario.age or 0,
        )
        yield name, as_number(answer.over_horizon)
    if tooth := answer.sawtooth:
        yield message("Peak between checks"), as_number(tooth.peak)
        if tooth.peak_in_check is not None:
            yield message("Peak during a check"), as_number(tooth.peak_in_check)
        name = message("Checks of each channel") if is_voted else message("Checks")
        yield name, as_rate(float(answer.means.check_frequency))
    if cycle := _cycle(answer):
        name = message("Restorations of each channel") if is_voted else message("Restorations")
        yield name, message("one in {cycle:duration}", cycle=cycle)


def _safety_rows(answer: Answer) -> Iterator[tuple[Words, Words]]:
    scenario = answer.scenario
    yield message("PFH"), per_hour(float(answer.means.dangerous_failure_frequency))
    if scenario.item.evident_rate or scenario.item.safe_rate:
        trips = answer.spurious_trip_rate
        yield message("Spurious trips"), _TOO_LARGE if trips is None else as_rate(trips)
    band = answer.sil or message("none")
    if answer.high_demand:
        yield message("SIL band"), message("{band} (by PFH, as demands are frequent)", band=band)
    else:
        yield message("SIL band"), message("{band} (by mean unavailability)", band=band)
    yield message("Hardware fault tolerance"), str(scenario.arrangement.fault_tolerance)


def assumptions(answer: Answer) -> list[Message]:
    """What the figures take for granted, for this scenario."""
    scenario = answer.scenario
    item, group = scenario.item, scenario.arrangement
    voted, partial = group.channels > 1, group.coverage < 1
    statements = {
        message("Failure rates are constant."): scenario.life is None,
        message(
            "A check does not make a sound item younger; a restoration makes it new."
        ): scenario.life,
        message(
            "The asset is sound and freshly checked at the start of the horizon; a target must "
            "hold both over the horizon and in the long run."
        ): scenario.age is not None,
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
        **dict.fromkeys(group.demand_assumptions, scenario.stated_item.demand_rate),
        message(
            "The overhaul is made at the nearest check and adds no down time; until then, neither "
            "checks, demands nor restorations clear an uncovered failure."
        ): partial,
        message("With a coverage of 1 the overhaul has nothing to find."): group.overhaul
        and not partial,
        message("The SIL band reflects random hardware failure only."): True,
    }
    return [statement for statement, applies in statements.items() if applies]


def sweep_table(sweep: Sweep) -> TextTable:
    """U and its parts against the interval."""
    parts = causes(sweep.means)
    columns = [sweep.means.unavailability, *parts.values()]
    rows = [
        [as_duration(hours), *(as_number(column[row]) for column in columns)]
        for row, hours in enumerate(sweep.intervals)
    ]
    return [message("Interval"), message("Unavailability"), *parts], rows


def sensitivity_table(sensitivities: Sequence[Sensitivity]) -> TextTable:
    """What one per cent more of each input does."""
    rows = [
        [
            _name(result.name),
            message("n/a") if result.interval is None else as_figure(f"{result.interval:+.3f} %"),
            message("n/a")
            if result.name == "target"
            else as_figure(f"{result.unavailability:+.3f} %"),
        ]
        for result in sensitivities
    ]
    return [
        message("1 % more of"),
        message("Interval for the same U"),
        message("U at the same interval"),
    ], rows


def verification_text(check: Verification) -> Message:
    """The simulation beside the computed value."""
    simulated = check.simulated
    figures = message(
        "Simulated {measure}: {value:figure} ({confidence:share} interval {lower:figure} to "
        "{upper:figure}); computed: {computed:figure}.",
        measure=_name(check.measure),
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
    item, cycle = answer.scenario.item, float(answer.means.cycle_hours)
    idle = answer.interval is None and not (item.demand_rate or item.revealed_rate)
    return None if idle or math.isinf(cycle) else cycle


def _name(key: str) -> Words:
    if key in INPUTS:
        return translate(INPUTS[key].label).lower()
    return _NAMES.get(key, key.replace("_", " "))


def _interval(hours: float) -> Message:
    exact = message("{hours:figure} h", hours=f"{hours:,.6g}")
    is_in_hours = format_duration(hours).endswith(" h")
    return exact if is_in_hours else message("{exact} ({hours:duration})", exact=exact, hours=hours)
