"""A function whose tests fall on given dates, and no longer at even intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.history.kinds_of_test import CHECK, OVERHAUL
from planner.models.structures.assembly import tested_in_turn
from planner.models.structures.function import FunctionModel
from planner.models.structures.tags import ProofTest, Tag

# Earlier tests matter for what they missed, which falls by the miss chance with each.
EARLIER_TESTS = 8


@dataclass(frozen=True)
class Dates:
    """One test of one tag, in hours from the start of the horizon."""

    interval: float  # between the tests before the `last`
    last: float | None  # before the horizon; None if it was never made
    coming: tuple[float, ...] | None  # None if it just recurs at the interval


def as_dated(
    model: FunctionModel, dates: Mapping[tuple[str, str], Dates], horizon: float
) -> FunctionModel:
    """The model whose means are over the horizon, with `dates` by tag and name of test.

    The tags are taken as new at the earliest of the tests that are looked back on.
    """
    lead = max(
        (
            -moment
            for name, tag in model.tags.items()
            for test in tag.tests
            for moment in _earlier(test, dates[name, test.name])
        ),
        default=0.0,
    )
    tags = {
        name: _with_dates(tag, {it.name: dates[name, it.name] for it in tag.tests}, lead, horizon)
        for name, tag in model.tags.items()
    }
    return replace(
        model,
        tags=tested_in_turn(model.structure, tags),
        mission=lead + horizon,
        counted_from=lead,
    )


def _earlier(test: ProofTest, dates: Dates) -> list[float]:
    last = 0.0 if dates.coming is None else dates.last
    rounds = EARLIER_TESTS if test.miss else 2
    return [] if last is None else [last - before * dates.interval for before in range(rounds)]


def _with_dates(tag: Tag, dates: Mapping[str, Dates], lead: float, horizon: float) -> Tag:
    """An overhaul includes a check, and a more thorough test takes the place of a partial one."""
    moments = {
        test.name: {*_earlier(test, dates[test.name]), *(dates[test.name].coming or ())}
        for test in tag.tests
    }
    if OVERHAUL in moments:
        moments[CHECK] |= set(dates[OVERHAUL].coming or ())
    # A round that outlasts the time looked at, so that each date comes once.
    one_round = 2 * (lead + horizon)
    tests, taken = [], set[float]()
    for test in tag.tests:
        if dates[test.name].coming is None:
            tests.append(replace(test, interval=dates[test.name].interval, offset=0, phases=(0.0,)))
            continue
        own = moments[test.name] if test.name == OVERHAUL else moments[test.name] - taken
        taken |= own
        if own:
            phases = tuple((np.sort([*own]) + lead).tolist())
            tests.append(replace(test, interval=one_round, offset=0, phases=phases))
    return replace(tag, tests=tuple(tests))
