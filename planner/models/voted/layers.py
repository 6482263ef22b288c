"""Hidden failures in layers, by the least thorough test that finds them (IEC 61508-6, B.3.2.5).

Coverages nest: a test finds all that one of lower coverage does. A layer's unrevealed hours are
the past hours whose failures would still lie hidden, so a channel with the rate λ is failed with
the chance 1 - exp(-λ · Σ share · unrevealed hours).
"""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats, ratio
from estimation.history.unrevealed import unrevealed_hours
from planner.models.averaging import gauss_rule
from planner.models.item.parameters import Item
from planner.models.voted.arrangement import Arrangement, PartialTest

_NODES, _WEIGHTS = gauss_rule(3)
# Beyond this many in one interval, partial tests are taken to come only this often.
MOST_PARTS = 128


def chance_down(hazard: Floats, arrangement: Arrangement) -> Floats:
    """That too few channels work, from each channel's λ · unrevealed hours along the first axis.

    The common share is a mode of its own, which lasts until enough channels have been tested.
    """
    common, needed = arrangement.common_cause, arrangement.needed
    if len(hazard) == 1:
        return np.asarray(-np.expm1(-hazard[0]))
    by_failed = [np.ones(hazard.shape[1:])]
    for failed in -np.expm1(-(1 - common) * hazard):
        zero = [0.0]
        pairs = zip([*by_failed, *zero], [*zero, *by_failed], strict=True)
        by_failed = [as_many * (1 - failed) + one_less * failed for as_many, one_less in pairs]
    apart = sum(by_failed[len(hazard) - needed + 1 :])
    together = -np.expm1(-common * np.sort(hazard, axis=0)[needed - 1])
    return np.asarray(together + (1 - together) * apart)


def made_between(interval: Floats, tests: Sequence[PartialTest]) -> list[Floats]:
    """How often each partial test is made in one interval; a more thorough one takes its place."""
    with_higher = [np.maximum(np.ceil(interval / test.interval - 1e-6) - 1, 0) for test in tests]
    highest = np.maximum.accumulate([0 * interval, *with_higher])
    return [
        np.maximum(count - higher, 0) for count, higher in zip(with_higher, highest, strict=False)
    ]


def share_left_hidden(item: Item, interval: Floats, arrangement: Arrangement) -> Floats:
    """The hidden unavailability with the arrangement's partial tests, over that without them."""
    *columns, hours = (it.ravel() for it in np.broadcast_arrays(*item.values(), interval))
    flat = Item(*(column[:, None, None] for column in columns))
    phase, weight = _quadrature(hours, arrangement)
    with_tests, without = (
        (chance_down(_hazard(flat, phase, hours, arrangement, tests), arrangement) * weight).sum(
            axis=(1, 2)
        )
        for tests in (arrangement.partial_tests, ())
    )
    return ratio(with_tests, without, 1.0).reshape(np.broadcast(*item.values(), interval).shape)


def _spacing(test: PartialTest, interval: Floats) -> Floats:
    return np.asarray(np.clip(test.interval, interval / MOST_PARTS, interval))


def _quadrature(interval: Floats, arrangement: Arrangement) -> tuple[Floats, Floats]:
    """By channel, item, piece between tests and node: the hours since its full check. Weights."""
    offsets = np.arange(arrangement.channels) % arrangement.slots / arrangement.slots
    after_check = [np.zeros((len(interval), 1))]
    for test in arrangement.partial_tests:
        step = _spacing(test, interval)
        steps = np.arange(1, int(np.ceil((interval / step).max(initial=1))))
        after_check.append(np.minimum(np.outer(step / interval, steps), 1))
    moments = (np.hstack(after_check)[:, None, :] + np.unique(offsets)[:, None]) % 1
    edges = np.sort(moments.reshape(len(interval), -1), axis=1)
    width = np.diff(edges, append=1.0)[..., None]
    time = edges[..., None] + width * _NODES
    return (time - offsets[:, None, None, None]) % 1 * interval[:, None, None], width * _WEIGHTS


def _hazard(
    item: Item,
    phase: Floats,
    interval: Floats,
    arrangement: Arrangement,
    tests: Sequence[PartialTest],
) -> Floats:
    """λ · Σ share · unrevealed hours. What only an overhaul finds is taken at its mean."""
    miss, demands = np.asarray(item.miss), np.asarray(item.demand_rate)
    hours = (1 - arrangement.coverage) * (arrangement.overhaul or 0) / 2 + 0 * phase
    coverages = [arrangement.coverage, *(test.coverage for test in tests), 0.0]
    spacings = [interval, *(_spacing(test, interval) for test in tests)]
    for spacing, share in zip(spacings, -np.diff(coverages), strict=True):
        phase = phase % spacing[:, None, None]
        hours += share * unrevealed_hours(phase, spacing[:, None, None], miss, demands)
    return np.asarray(item.hidden_rate * hours)
