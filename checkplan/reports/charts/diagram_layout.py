"""Where a diagram's states and arrows go on the page (GOST R IEC 61165, 8.2).

The fully working state is on the left, and states as many transitions away from it share a
column. Coordinates are pixels.
"""

import textwrap
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from checkplan.diagrams.files import Diagram
from checkplan.locale import translate, write_share
from checkplan.reports.text.diagram import rate_label
from estimation.arrays import Flags, Floats
from estimation.errors import InputError
from estimation.messages import message
from planner.models.markov.chain import Chain, steps_from

MOST_DRAWN = 32
BOX = np.array([104.0, 48.0])
_PITCH = np.array([240.0, 170.0])
_BENDS = (22, 50, -22, 80, -50, 110, -80, 140, 175, 210)
_ALONG = np.linspace(0, 1, 161)[:, None]


@dataclass(frozen=True, eq=False)
class Arrow:
    path: Floats  # (point, xy), from the edge of one box to that of the other
    label: str
    label_at: Floats
    at_check: bool


@dataclass(frozen=True, eq=False)
class Layout:
    centres: Floats  # (state, xy)
    names: list[list[str]]  # each state's lines of text
    arrows: list[Arrow]


def lay_out(diagram: Diagram) -> Layout:
    """Place the states, then bend each arrow until it is clear of other states and arrows."""
    chain = diagram.chain
    if len(chain.states) > MOST_DRAWN:
        raise InputError(
            message(
                "{count:count} states are too many to draw; the limit is {most_drawn}.",
                count=len(chain.states),
                most_drawn=MOST_DRAWN,
            )
        )
    wanted = [
        (a, b, translate(rate_label(diagram, a, b)), False)
        for a, b in np.transpose(chain.rates.nonzero()).tolist()
    ]
    for check in chain.checks:
        for a, b in np.transpose(check.jumps.nonzero()).tolist():
            chance = f": {write_share(check.jumps[a, b])}" if check.jumps[a, b] < 1 else ""
            every = translate(message("every {time:duration}", time=check.interval))
            wanted.append((a, b, every + chance, True))
    # Columns stand far enough apart for an arrow to show on both sides of its label.
    longest = max((len(label) for _, _, label, _ in wanted), default=0)
    centres = _centres(chain) * np.maximum(_PITCH, (BOX[0] + 6 * longest + 60, 0))
    arrows: list[Arrow] = []
    taken: dict[tuple[int, int], set[int]] = defaultdict(set)
    for source, target, label, at_check in wanted:
        others = np.delete(centres, [source, target], axis=0)
        paths = {
            bend: _path(centres[source], centres[target], bend)
            for bend in _BENDS
            if bend not in taken[source, target]
        } or {0: _path(centres[source], centres[target], 0)}
        bend = min(paths, key=lambda bend: _inside(paths[bend], others, BOX / 2 + 14).sum())
        taken[source, target].add(bend)
        taken[target, source].add(-bend)
        path = paths[bend]
        arrows.append(Arrow(path, label, _label_place(path, label, arrows, centres), at_check))
    names = [textwrap.wrap(name, 15, max_lines=3, placeholder="…") for name in chain.states]
    return Layout(centres, names, arrows)


def _centres(chain: Chain) -> Floats:
    """Each state's column and row."""
    # Shortcuts such as a common cause must not pull a down state to the left.
    start = np.arange(chain.up.size) == np.argmax(chain.initial + 2 * chain.up)
    columns = steps_from(chain.links, start)
    columns[np.isinf(columns)] = columns[np.isfinite(columns)].max() + 1
    links = chain.links.toarray() > 0
    back = steps_from(chain.links.T.tocsr(), start)
    columns = np.maximum(columns, np.where(np.isfinite(back) & (not chain.checks), back, 0))
    for state in np.flatnonzero(~chain.up):
        columns[state] = max(columns[state], columns[links[:, state] & chain.up].max(initial=0) + 1)
    columns = np.unique(columns, return_inverse=True)[1].astype(float)
    rows = np.zeros(columns.size)
    for column in np.unique(columns):
        members = np.flatnonzero(columns == column)
        earlier = (links | links.T)[members] & (columns < column)
        order = np.argsort(earlier @ rows / np.maximum(earlier.sum(1), 1), kind="stable")
        rows[members[order]] = np.arange(members.size) - (members.size - 1) / 2
    return np.column_stack([columns, rows])


def _path(start: Floats, end: Floats, bend: float) -> Floats:
    direction = (end - start) / np.linalg.norm(end - start)
    aside = np.array([direction[1], -direction[0]]) * bend
    points = start + _ALONG * (end - start) + 4 * _ALONG * (1 - _ALONG) * aside
    return np.compress(~_inside(points, np.array([start, end]), BOX / 2 + 2), points, axis=0)


def _inside(points: Floats, centres: Floats, half_size: Floats) -> Flags:
    return np.asarray(np.any(np.all(abs(points[:, None] - centres) < half_size, axis=2), axis=1))


def _label_place(path: Floats, label: str, placed: list[Arrow], centres: Floats) -> Floats:
    """The point of the arrow, nearest its middle, where the label covers no state and no other."""

    def clashes(point: Floats) -> int:
        reach = BOX / 2 + (3 * len(label), 8)
        return int(_inside(point[None], centres, reach)[0]) + sum(
            bool(np.all(abs(point - other.label_at) < (3.2 * len(label + other.label) + 8, 16)))
            for other in placed
        )

    shares = (0.5, 0.38, 0.62, 0.28, 0.72, 0.2, 0.8)
    return np.asarray(min((path[int(share * len(path))] for share in shares), key=clashes))
