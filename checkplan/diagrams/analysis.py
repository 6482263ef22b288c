"""All the measures of one diagram, with what is odd about its shape said in words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from checkplan.diagrams.files import Diagram
from estimation.arrays import Indices
from estimation.errors import InputError
from estimation.messages import Message, message, plural, some
from planner.models.markov.chain import Chain, closed_classes, reachable
from planner.models.markov.long_run import FirstPassage, LongRun, first_passage, long_run
from planner.models.markov.transient import Moment, interval_reliability, moments

_MOST_NAMED = 6
_MOST_VARIED = 60
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Analysis:
    """The solved diagram."""

    diagram: Diagram
    long_run: LongRun
    to_failure: FirstPassage
    to_hazard: FirstPassage
    moments: Sequence[Moment]
    mission: float | None  # hours
    interval_reliability: float | None  # in the steady state, for the mission
    warnings: Sequence[Message]


@dataclass(frozen=True)
class Effect:
    """Per cent of change for one per cent more of an input; None where that has no meaning."""

    name: str
    unavailability: float | None
    mttf: float | None


def analyse(
    diagram: Diagram, times: Sequence[float] = (), mission: float | None = None
) -> Analysis:
    """Solve the diagram for the long run and at `times`, in hours."""
    chain = diagram.chain
    if not all(0 <= hours <= 1e30 for hours in (*times, mission or 0)):
        raise InputError(message("A time must be from 0 to 1e30 hours."))
    if mission is not None and chain.checks and not times:
        raise InputError(message("With periodic checks a mission needs a start: give --at."))
    steady, to_failure = long_run(chain), first_passage(chain, ~chain.up)
    all_dangerous = np.array_equal(chain.dangerous, ~chain.up)
    lasting = None
    if mission is not None and not chain.checks:
        lasting = interval_reliability(chain, steady.probabilities, mission)
    return Analysis(
        diagram=diagram,
        long_run=steady,
        to_failure=to_failure,
        to_hazard=to_failure if all_dangerous else first_passage(chain, chain.dangerous),
        moments=moments(chain, times, mission),
        mission=mission,
        interval_reliability=lasting,
        warnings=list(_warnings(diagram)),
    )


def effects(analysis: Analysis) -> list[Effect]:
    """Sensitivity to each parameter, or without any, to each transition's rate (clause 10 f)."""

    def slope(before: float, after: float) -> float | None:
        if not (0 < before < math.inf and 0 < after < math.inf):
            return None
        return round(math.log(before / after) / _STEP, 4) + 0.0

    results = []
    for name, chain in _lowered(analysis.diagram, math.exp(-_STEP)):
        if chain is None:
            results.append(Effect(name, None, None))
            continue
        down = slope(analysis.long_run.unavailability, long_run(chain).unavailability)
        mttf = slope(analysis.to_failure.mean, first_passage(chain, ~chain.up).mean)
        results.append(Effect(name, down, mttf))
    return results


def _lowered(diagram: Diagram, factor: float) -> Iterator[tuple[str, Chain | None]]:
    for name in diagram.parameters:
        try:
            yield name, diagram.with_scaled(name, factor).chain
        except InputError:
            # A count, or a value that others must add up to, cannot move alone.
            yield name, None
    chain = diagram.chain
    if not diagram.parameters:
        if chain.rates.nnz > _MOST_VARIED:
            raise InputError(
                message("There are too many transitions to vary each. Name some parameters.")
            )
        for source, target in zip(*chain.rates.nonzero(), strict=True):
            rates = chain.rates.copy()
            rates[source, target] *= factor
            yield f"{chain.states[source]} → {chain.states[target]}", replace(chain, rates=rates)


def _warnings(diagram: Diagram) -> Iterator[Message]:
    chain = diagram.chain

    def listed(states: Indices) -> Message:
        return some([repr(chain.states[state]) for state in states], _MOST_NAMED)

    reached = reachable(chain.links, chain.initial > 0)
    if not reached.all():
        unreached = listed(np.flatnonzero(~reached))
        yield message("Unreachable from the initial state: {states}.", states=unreached)
    classes = closed_classes(chain.links, reached)
    if absorbing := [members for members in classes if members.size == 1]:
        last = listed(np.concatenate(absorbing))
        yield message("Absorbing, so never left once entered: {states}.", states=last)
    if len(classes) > 1:
        yield plural(
            "The system ends in {count:count} closed class: {classes:clauses}.",
            "The system ends in one of {count:count} closed classes: {classes:clauses}. The "
            "long-run figures weigh each by its chance from the initial state.",
            len(classes),
            classes=[message("{{{states}}}", states=listed(it)) for it in classes[:_MOST_NAMED]],
        )
    elif 1 < classes[0].size < reached.sum():
        passing = listed(np.setdiff1d(np.flatnonzero(reached), classes[0]))
        yield message(
            "The system leaves these states for good, so the long-run figures omit them: {states}.",
            states=passing,
        )
    if chain.up.all():
        yield message("Every state is up, so the system cannot fail.")
    if unused := diagram.unused_parameters:
        yield message("Parameters that nothing uses: {names:list}.", names=list(unused))
