"""A solved diagram as JSON, and as tables for people."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from checkplan.diagrams.analysis import Analysis, Effect
from checkplan.diagrams.files import Diagram
from checkplan.diagrams.target import TargetAnswer
from estimation.arrays import Floats
from estimation.messages import plain
from estimation.units import format_duration, format_number, format_rate, format_share
from planner.models.markov import Moment

Table = tuple[list[str], list[list[str]]]

MOST_ROWS = 40

_NO_CYCLE = "in the long run the system has no one cycle of failure and restoration"
_REASONS = {
    "mttf": "the system may never fail, or not within 1e300 hours",
    "mttfh": "a dangerous failure may never come, or not within 1e300 hours",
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


def measure_table(analysis: Analysis) -> Table:
    """The long-run measures and mean times."""
    formats: dict[str, tuple[str, Callable[[float], str]]] = {
        "availability": ("Availability", format_share),
        "unavailability": ("Unavailability", format_number),
        "production_availability": ("Production availability", format_share),
        "failure_frequency": ("Failure frequency", format_rate),
        "vesely_rate": ("Failures per up time (Vesely rate)", format_rate),
        "mttf": ("Mean time to first failure (MTTF)", _duration),
        "mut": ("Mean up time (MUT)", _duration),
        "mdt": ("Mean down time (MDT)", _duration),
        "interval_reliability": (f"Up throughout {_duration(analysis.mission or 0)}", format_share),
    }
    if _about_safety(analysis):
        formats |= {
            "pfd_avg": ("Mean probability of failure on demand (PFDavg)", format_number),
            "pfh": ("Dangerous failures (PFH)", _per_hour),
            "mttfh": ("Mean time to a dangerous failure (MTTFH)", _duration),
        }
    values = _measures(analysis)
    rows = [
        [name, f"none: {_REASONS[key]}" if (value := values[key]) is None else show(value)]
        for key, (name, show) in formats.items()
        if key in values
    ]
    return ["Measure", "Value"], rows


def moment_table(analysis: Analysis) -> Table:
    """The measures at the times asked for, a column for each."""
    formats: dict[str, tuple[str, Callable[[float], str]]] = {
        "availability": ("Availability", format_share),
        "unavailability": ("Unavailability", format_number),
        "mean_availability": ("Mean availability from 0", format_share),
        "reliability": ("Reliability", format_share),
        "failure_density": ("Density of the first failure", format_rate),
        "failure_intensity": ("Failure intensity", format_rate),
        "restoration_intensity": ("Restoration intensity", format_rate),
    }
    if len(analysis.moments) > 1:
        formats["mean_availability_since"] = (
            "Mean availability since the time before",
            format_share,
        )
    if analysis.mission is not None:
        name = f"Up throughout the next {_duration(analysis.mission)}"
        formats["interval_reliability"] = (name, format_share)
    if analysis.diagram.chain.capacity is not None:
        formats["capacity"] = ("Capacity", format_share)
        formats["production_availability"] = ("Production availability from 0", format_share)
    if _about_safety(analysis):
        formats |= {
            "pfd": ("PFD", format_number),
            "pfd_avg": ("PFDavg from 0", format_number),
            "dangerous_failure_rate": ("Dangerous failure rate", _per_hour),
        }
    rows = [
        [name, *(_shown(getattr(moment, key), show) for moment in analysis.moments)]
        for key, (name, show) in formats.items()
    ]
    states = analysis.diagram.chain.states
    if len(states) <= MOST_ROWS:
        rows += [
            [
                f"Time in {name} from 0",
                *(_duration(it.hours_in_states[at]) for it in analysis.moments),
            ]
            for at, name in enumerate(states)
        ]
    return ["At", *(format_duration(moment.time) for moment in analysis.moments)], rows


def state_table(analysis: Analysis) -> Table:
    """Each state in the long run; of a large diagram, the likeliest."""
    chain, steady = analysis.diagram.chain, analysis.long_run
    stays, mttf = _mean_stays(analysis), analysis.to_failure.from_state
    shown = np.sort(np.argsort(-steady.probabilities, kind="stable")[:MOST_ROWS])
    down = "dangerous" if _about_safety(analysis) else "down"
    rows = [
        [
            chain.states[state],
            "up" if chain.up[state] else down if chain.dangerous[state] else "down, safe",
            _probability(steady.probabilities[state]),
            format_rate(steady.entry_frequencies[state]),
            _shown(stays[state], _duration),
            _shown(mttf[state] if mttf is not None and chain.up[state] else None, _duration),
        ]
        for state in shown
    ]
    some = f" (the likeliest {MOST_ROWS} of {stays.size:,})" if stays.size > MOST_ROWS else ""
    return [f"State{some}", "Kind", "Probability", "Entered", "Mean stay", "MTTF from it"], rows


def transition_table(diagram: Diagram, most: int = 200) -> Table:
    """The first `most` transitions, and the jumps at checks."""
    chain, moves = diagram.chain, diagram.chain.rates.tocoo()
    rows = [
        [chain.states[a], chain.states[b], diagram.written_rates.get((a, b), ""), format_rate(rate)]
        for a, b, rate in zip(moves.row[:most], moves.col[:most], moves.data[:most], strict=True)
    ]
    for check in chain.checks:
        when = f"check every {format_duration(check.interval)}"
        when += f", first at {format_duration(check.first)}" if check.first is not None else ""
        jumps = check.jumps.tocoo()
        rows += [
            [chain.states[a], chain.states[b], when, f"probability {_probability(chance)}"]
            for a, b, chance in zip(jumps.row, jumps.col, jumps.data, strict=True)
        ]
    some = f" (the first {most} of {moves.nnz:,} transitions)" if moves.nnz > most else ""
    return [f"From{some}", "To", "As written", "Value"], rows


def parameter_table(diagram: Diagram) -> Table:
    """Each parameter as written, or as set, and its value."""
    shows: dict[float, Callable[[float], str]] = {1: format_duration, -1: _per_hour}
    written = diagram.document["parameters"]
    rows = [
        [name, str(written[name]), shows.get(found.power, "{:.6g}".format)(found.value)]
        for name, found in diagram.parameters.items()
    ]
    return ["Parameter", "As written", "Value"], rows


def effect_table(effects: Sequence[Effect]) -> Table:
    """What one per cent more of each input does."""
    percent = "{:+.3f} %".format
    rows = [[e.name, _shown(e.unavailability, percent), _shown(e.mttf, percent)] for e in effects]
    return ["1 % more of", "Unavailability", "MTTF"], rows


def rate_label(diagram: Diagram, source: int, target: int) -> str:
    """A rate as its author wrote it, if that is short enough for an arrow."""
    written = diagram.written_rates.get((source, target), "")
    return written if 0 < len(written) <= 28 else format_rate(diagram.chain.rates[source, target])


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


def _shown(value: float | None, show: Callable[[float], str]) -> str:
    return "-" if value is None or not math.isfinite(value) else show(value)


def _probability(value: float) -> str:
    return f"{value:.6g}" if value > 0.9 else format_number(value)


def _duration(hours: float) -> str:
    return f"{format_number(hours * 3600)} s" if 0 < hours < 1 / 60 else format_duration(hours)


def _per_hour(rate: float) -> str:
    return f"{format_number(rate)}/h"
