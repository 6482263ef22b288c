"""A solved diagram as JSON, and as tables for people."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from checkplan.diagrams.analysis import Analysis, Effect
from checkplan.diagrams.files import Diagram
from checkplan.diagrams.target import TargetAnswer
from checkplan.reports.text.figures import (
    as_duration,
    as_figure,
    as_number,
    as_rate,
    as_share,
    per_hour,
)
from estimation.arrays import Floats
from estimation.messages import Message, TextTable, Words, message, plain
from planner.models.markov.transient import Moment

Show = Callable[[float], Words]

MOST_ROWS, MOST_TRANSITIONS = 40, 200

STATE_KINDS = {
    "up": message("up"),
    "down": message("down"),
    "dangerous": message("dangerous"),
    "down, safe": message("down, safe"),
}

_NO_CYCLE = message("in the long run the system has no one cycle of failure and restoration")
_REASONS = {
    "mttf": message("the system may never fail, or not within 1e300 hours"),
    "mttfh": message("a dangerous failure may never come, or not within 1e300 hours"),
    "mut": _NO_CYCLE,
    "mdt": _NO_CYCLE,
    "vesely_rate": _NO_CYCLE,
}


def analysis_json(
    analysis: Analysis, effects: Sequence[Effect] | None = None, answer: TargetAnswer | None = None
) -> dict[str, Any]:
    """What `checkplan markov --json` prints. Hours, and rates per hour."""
    chain, steady, first = analysis.diagram.chain, analysis.long_run, analysis.to_failure
    measures = _measures(analysis)

    def by_state(values: Floats | None) -> dict[str, float | None] | None:
        if values is None:
            return None
        return dict(zip(chain.states, map(_finite, values.tolist()), strict=True))

    def at(moment: Moment) -> dict[str, Any]:
        entry = dict(vars(moment))
        entry["states"] = by_state(entry.pop("probabilities"))
        for key in ("hours_in_states", "hours_in_states_since"):
            entry[key] = by_state(entry[key])
        if chain.capacity is None:
            del entry["production_availability"], entry["capacity"]
        if analysis.mission is None:
            del entry["interval_reliability"]
        if None in entry.values():
            entry["reason"] = "A conditional rate is null where its condition cannot hold."
        return entry

    document: dict[str, Any] = {"format": 1, "title": analysis.diagram.title, **measures}
    if missing := [f"{key}: {_REASONS[key]}." for key in measures if measures[key] is None]:
        document["reason"] = " ".join(missing)
    document |= {
        "states": by_state(steady.probabilities),
        "entry_frequency": by_state(steady.entry_frequencies),
        "mean_stay": by_state(_mean_stays(analysis)),
        "mttf_from": by_state(first.from_state),
        "hours_before_failure": by_state(first.hours),
        "visits_before_failure": by_state(first.visits),
        "at": [at(moment) for moment in analysis.moments],
        "parameters": {name: found.value for name, found in analysis.diagram.parameters.items()},
        "warnings": plain(analysis.warnings),
    }
    if answer:
        document |= {
            "target": answer.target,
            "status": answer.status,
            "interval_hours": answer.interval,
        }
        document["reason"] = f"{answer.reason} {document.get('reason', '')}".strip()
    if effects is not None:
        document["sensitivity"] = [vars(effect) for effect in effects]
    return document


def measure_table(analysis: Analysis) -> TextTable:
    """The long-run measures and mean times."""
    formats: dict[str, tuple[Message, Show]] = {
        "availability": (message("Availability"), as_share),
        "unavailability": (message("Unavailability"), as_number),
        "production_availability": (message("Production availability"), as_share),
        "failure_frequency": (message("Failure frequency"), as_rate),
        "vesely_rate": (message("Failures per up time (Vesely rate)"), as_rate),
        "mttf": (message("Mean time to first failure (MTTF)"), _duration),
        "mut": (message("Mean up time (MUT)"), _duration),
        "mdt": (message("Mean down time (MDT)"), _duration),
        "interval_reliability": (
            message("Up throughout {time}", time=_duration(analysis.mission or 0)),
            as_share,
        ),
    }
    if _about_safety(analysis):
        formats |= {
            "pfd_avg": (message("Mean probability of failure on demand (PFDavg)"), as_number),
            "pfh": (message("Dangerous failures (PFH)"), per_hour),
            "mttfh": (message("Mean time to a dangerous failure (MTTFH)"), _duration),
        }
    values = _measures(analysis)
    rows: list[list[Words]] = [
        [
            name,
            message("none: {why}", why=_REASONS[key])
            if (value := values[key]) is None
            else show(value),
        ]
        for key, (name, show) in formats.items()
        if key in values
    ]
    return [message("Measure"), message("Value")], rows


def moment_table(analysis: Analysis) -> TextTable:
    """The measures at the times asked for, a column for each."""
    formats: dict[str, tuple[Message, Show]] = {
        "availability": (message("Availability"), as_share),
        "unavailability": (message("Unavailability"), as_number),
        "mean_availability": (message("Mean availability from 0"), as_share),
        "reliability": (message("Reliability"), as_share),
        "failure_density": (message("Density of the first failure"), as_rate),
        "failure_intensity": (message("Failure intensity"), as_rate),
        "restoration_intensity": (message("Restoration intensity"), as_rate),
    }
    if len(analysis.moments) > 1:
        name = message("Mean availability since the time before")
        formats["mean_availability_since"] = (name, as_share)
    if analysis.mission is not None:
        name = message("Up throughout the next {time}", time=_duration(analysis.mission))
        formats["interval_reliability"] = (name, as_share)
    if analysis.diagram.chain.capacity is not None:
        formats["capacity"] = (message("Capacity"), as_share)
        formats["production_availability"] = (message("Production availability from 0"), as_share)
    if _about_safety(analysis):
        formats |= {
            "pfd": (message("PFD"), as_number),
            "pfd_avg": (message("PFDavg from 0"), as_number),
            "dangerous_failure_rate": (message("Dangerous failure rate"), per_hour),
        }
    rows: list[list[Words]] = [
        [name, *(_shown(getattr(moment, key), show) for moment in analysis.moments)]
        for key, (name, show) in formats.items()
    ]
    states = analysis.diagram.chain.states
    if len(states) <= MOST_ROWS:
        rows += [
            [
                message("Time in {state} from 0", state=name),
                *(_duration(it.hours_in_states[at]) for it in analysis.moments),
            ]
            for at, name in enumerate(states)
        ]
    return [message("At"), *(as_duration(moment.time) for moment in analysis.moments)], rows


def state_table(analysis: Analysis) -> TextTable:
    """Each state in the long run; of a large diagram, the likeliest."""
    chain, steady = analysis.diagram.chain, analysis.long_run
    stays, mttf = _mean_stays(analysis), analysis.to_failure.from_state
    shown = np.sort(np.argsort(-steady.probabilities, kind="stable")[:MOST_ROWS])
    down = "dangerous" if _about_safety(analysis) else "down"
    rows: list[list[Words]] = [
        [
            chain.states[state],
            STATE_KINDS[
                "up" if chain.up[state] else down if chain.dangerous[state] else "down, safe"
            ],
            _probability(steady.probabilities[state]),
            as_rate(steady.entry_frequencies[state]),
            _shown(stays[state], _duration),
            _shown(mttf[state] if mttf is not None and chain.up[state] else None, _duration),
        ]
        for state in shown
    ]
    first = message("State")
    if stays.size > MOST_ROWS:
        first = message(
            "State (the likeliest {shown:count} of {all:count})", shown=MOST_ROWS, all=stays.size
        )
    return [
        first,
        message("Kind"),
        message("Probability"),
        message("Entered"),
        message("Mean stay"),
        message("MTTF from it"),
    ], rows


def transition_table(diagram: Diagram) -> TextTable:
    """The first transitions, and the jumps at checks."""
    chain, moves, most = diagram.chain, diagram.chain.rates.tocoo(), MOST_TRANSITIONS
    rows: list[list[Words]] = [
        [chain.states[a], chain.states[b], diagram.written_rates.get((a, b), ""), as_rate(rate)]
        for a, b, rate in zip(moves.row[:most], moves.col[:most], moves.data[:most], strict=True)
    ]
    for check in chain.checks:
        when = message("check every {every:duration}", every=check.interval)
        if check.first is not None:
            when = message(
                "check every {every:duration}, first at {first:duration}",
                every=check.interval,
                first=check.first,
            )
        jumps = check.jumps.tocoo()
        rows += [
            [
                chain.states[a],
                chain.states[b],
                when,
                message("probability {chance}", chance=_probability(chance)),
            ]
            for a, b, chance in zip(jumps.row, jumps.col, jumps.data, strict=True)
        ]
    first = message("From state")
    if moves.nnz > most:
        first = message(
            "From state (the first {shown:count} of {all:count} transitions)",
            shown=most,
            all=moves.nnz,
        )
    return [first, message("To state"), message("As written"), message("Value")], rows


def parameter_table(diagram: Diagram) -> TextTable:
    """Each parameter as written, or as set, and its value."""
    shows: dict[float, Show] = {1: as_duration, -1: per_hour}
    written = diagram.document["parameters"]
    rows: list[list[Words]] = [
        [name, str(written[name]), shows.get(found.power, _six_digits)(found.value)]
        for name, found in diagram.parameters.items()
    ]
    return [message("Parameter"), message("As written"), message("Value")], rows


def effect_table(effects: Sequence[Effect]) -> TextTable:
    """What one per cent more of each input does."""
    rows: list[list[Words]] = [
        [it.name, _shown(it.unavailability, _percent), _shown(it.mttf, _percent)] for it in effects
    ]
    return [message("1 % more of"), message("Unavailability"), message("MTTF")], rows


def rate_label(diagram: Diagram, source: int, target: int) -> Words:
    """A rate as its author wrote it, if that is short enough for an arrow."""
    written = diagram.written_rates.get((source, target), "")
    return written if 0 < len(written) <= 28 else as_rate(diagram.chain.rates[source, target])


def _measures(analysis: Analysis) -> dict[str, float | None]:
    steady = analysis.long_run
    optional = {
        "production_availability": steady.production_availability,
        "interval_reliability": analysis.interval_reliability,
    }
    return {
        "availability": steady.availability,
        "unavailability": steady.unavailability,
        "mttf": _finite(analysis.to_failure.mean),
        "mut": steady.mut,
        "mdt": steady.mdt,
        "failure_frequency": steady.failure_frequency,
        "vesely_rate": steady.vesely_rate,
        "mttfh": _finite(analysis.to_hazard.mean),
        "pfd_avg": steady.pfd,
        "pfh": steady.pfh,
        **{key: value for key, value in optional.items() if value is not None},
    }


def _mean_stays(analysis: Analysis) -> Floats:
    chain, steady = analysis.diagram.chain, analysis.long_run
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if chain.checks:
            return steady.probabilities / steady.entry_frequencies
        return 1 / chain.rates.sum(axis=1)


def _about_safety(analysis: Analysis) -> bool:
    return "dangerous" in analysis.diagram.document or bool(analysis.diagram.chain.checks)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _shown(value: float | None, show: Show) -> Words:
    return "-" if value is None or not math.isfinite(value) else show(value)


def _percent(value: float) -> Words:
    return as_figure(f"{value:+.3f} %")


def _six_digits(value: float) -> Words:
    return as_figure(f"{value:.6g}")


def _probability(value: float) -> Words:
    return _six_digits(value) if value > 0.9 else as_number(value)


def _duration(hours: float) -> Words:
    is_brief = 0 < hours < 1 / 60
    return message("{seconds:number} s", seconds=hours * 3600) if is_brief else as_duration(hours)
