"""Chains for series, parallel, standby and k-out-of-n systems (GOST R IEC 61165, B.2 and B.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, kron
from scipy.special import comb

from estimation.arrays import Indices
from estimation.errors import InputError
from estimation.messages import message
from estimation.refusals import require_known
from planner.models.markov.chain import Chain, PeriodicCheck, rate_matrix

KINDS = ("series", "parallel", "standby", "k-out-of-n")
_MOST_STATES = 2**18


@dataclass(frozen=True)
class Unit:
    """One kind of unit. Rates are per hour."""

    name: str
    failure_rate: float
    repair_rate: float = 0.0
    count: int = 1
    standby_rate: float = 0.0  # of failure while a spare
    capacity: float | None = None  # share of full production that one of them gives
    checked_by: tuple[int, ...] = ()  # places in the system's checks


@dataclass(frozen=True)
class UnitCheck:
    """It finds each failed unit that it covers with this chance, and restores it at once."""

    interval: float
    first: float | None = None
    probability: float = 1.0


def system_chain(
    kind: str,
    units: Sequence[Unit],
    needed: int | None = None,
    crews: int | None = None,
    common_cause: float = 0.0,
    stops_when_down: bool = False,
    checks: Sequence[UnitCheck] = (),
) -> Chain:
    """The chain whose state is how many units of each kind have failed.

    Units listed earlier are run first and repaired first; `crews` None is a crew for each unit.
    A common cause fails all working units, at that share of the lowest failure rate.
    """
    needed = _needed(kind, units, needed)
    if not 0 <= common_cause <= 1:
        raise InputError(
            message(
                "common_cause must be a share from 0 to 1, not {common_cause}.",
                common_cause=common_cause,
            )
        )
    units = _lumped(units, order_matters=crews is not None or kind == "standby")
    counts = np.array([unit.count for unit in units])
    size = math.prod(unit.count + 1 for unit in units)
    if size > _MOST_STATES:
        raise InputError(
            message(
                "This system has {size:count} states, and the limit is {most_states:count}.",
                size=size,
                most_states=_MOST_STATES,
            )
        )
    state = np.arange(size)
    strides = np.cumprod([1, *(counts[:-1] + 1)])
    failed = state[:, None] // strides % (counts + 1)
    working = counts - failed
    up = working.sum(1) >= needed
    running = _first(working, needed) if kind == "standby" else working
    repairing = failed if crews is None else _first(failed, crews)

    common = common_cause * min(unit.failure_rate for unit in units)
    exposed = up | (not stops_when_down)
    moves = [(state, np.full(size, size - 1), common * exposed)]
    for column, unit in enumerate(units):
        failing = running[:, column] * (unit.failure_rate - common)
        failing = failing + (working - running)[:, column] * unit.standby_rate
        moves.append((state, state + strides[column], failing * exposed))
        moves.append((state, state - strides[column], repairing[:, column] * unit.repair_rate))
    capacity = None
    if units[0].capacity is not None:
        capacity = np.minimum(running @ np.array([unit.capacity for unit in units]), 1.0) * up
    sources, targets, rates = map(np.concatenate, zip(*moves, strict=True))
    return Chain(
        states=_names(units),
        rates=rate_matrix(sources, targets, rates, size),
        initial=(state == 0).astype(float),
        up=up,
        dangerous=~up,
        capacity=capacity,
        checks=tuple(
            PeriodicCheck(check.interval, _jumps(units, place, check.probability), check.first)
            for place, check in enumerate(checks)
        ),
    )


def _jumps(units: Sequence[Unit], check: int, probability: float) -> csr_array:
    """The units that stay failed are binomial for each kind, and the kinds are independent."""
    jumps = csr_array(np.ones((1, 1))).tocoo()
    for unit in units:
        stays = 1 - probability * (check in unit.checked_by)
        before, after = np.indices((unit.count + 1,) * 2)
        own = comb(before, after) * stays**after * (1 - stays) ** np.maximum(before - after, 0)
        jumps = kron(csr_array(own), jumps, format="coo")
    return rate_matrix(jumps.row, jumps.col, jumps.data, jumps.shape[0])


def _needed(kind: str, units: Sequence[Unit], needed: int | None) -> int:
    """How many units must work, once the description is found consistent."""
    require_known(kind, KINDS, message("kind must be one of {kinds:list}.", kinds=KINDS))
    if not units or min(unit.count for unit in units) < 1:
        raise InputError(message("A system needs units, each with a count of at least 1."))
    if len({unit.name for unit in units}) < len(units):
        raise InputError(message("Two units have the same name."))
    if len({unit.capacity is None for unit in units}) > 1:
        raise InputError(message("Give a capacity for every unit or for none."))
    if kind != "standby" and any(unit.standby_rate for unit in units):
        raise InputError(message("standby_rate needs kind = 'standby'."))
    if kind == "series" and units[0].capacity is not None:
        raise InputError(message("Capacities add up, which those of units in series do not."))
    total = sum(unit.count for unit in units)
    implied = {"series": total, "parallel": 1}.get(kind)
    if implied and needed not in (None, implied):
        raise InputError(
            message(
                "This {kind} system needs {implied}; use kind = 'k-out-of-n'.",
                kind=kind,
                implied=implied,
            )
        )
    if needed is None and kind != "k-out-of-n":
        return implied or 1
    if needed is None or not 1 <= needed <= total:
        raise InputError(message("needed must be given, from 1 to the {total} units.", total=total))
    return needed


def _lumped(units: Sequence[Unit], order_matters: bool) -> list[Unit]:
    kinds: list[Unit] = []
    for unit in units:
        for place in range(len(kinds))[-1 if order_matters else 0 :]:
            twin = kinds[place]
            if replace(twin, name=unit.name, count=unit.count) == unit:
                name, count = f"{twin.name}/{unit.name}", twin.count + unit.count
                kinds[place] = replace(twin, name=name, count=count)
                break
        else:
            kinds.append(unit)
    return kinds


def _first(counts: Indices, most: int) -> Indices:
    """How many of each kind are among the first `most` units."""
    before: Indices = np.cumsum(counts, axis=1) - counts
    return (most - before).clip(0, counts)


def _names(units: Sequence[Unit]) -> tuple[str, ...]:
    if len(units) == 1:
        return tuple(f"{failed} failed" for failed in range(units[0].count + 1))
    names = [""]
    for unit in units:
        labels = [f", {failed} × {unit.name}" for failed in range(1, unit.count + 1)]
        labels = labels if unit.count > 1 else [f", {unit.name}"]
        names = [name + label for label in ("", *labels) for name in names]
    return tuple(f"{name[2:] or 0} failed" for name in names)
