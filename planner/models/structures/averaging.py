"""Means over time of a curve that jumps at known moments and is smooth between them."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats

# Gauss-Legendre points on 0 to 1: exact for a product of up to 15 straight ramps.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
UNIT_POINTS, UNIT_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
# Hours. Jumps that lie closer than this are one, apart only by rounding.
SAME_MOMENT = 1e-7


@dataclass(frozen=True, eq=False)
class Averaging:
    """The mean of a curve is its values at `hours`, times `weights`."""

    hours: Floats
    weights: Floats


def piece_edges(jumps: Floats, span: float) -> Floats:
    """From 0 to `span`, with each of the jumps that lie between."""
    inner = np.sort(jumps[(jumps > SAME_MOMENT) & (jumps < span - SAME_MOMENT)])
    is_new = np.ones(len(inner), bool)
    is_new[1:] = inner[1:] - inner[:-1] > SAME_MOMENT
    return np.concatenate([[0.0], inner[is_new], [span]])


def averaging(edges: Floats, fastest_rate: float) -> Averaging:
    """Quadrature on each piece between edges, for terms that decay at up to this rate per hour.

    A piece that is long for that rate is cut at 1, 2, 4, ... times the time of decay.
    """
    lengths = edges[1:] - edges[:-1]
    if (decays := fastest_rate * lengths.max()) > 1:
        steps = 2.0 ** np.arange(np.ceil(np.log2(decays))) / fastest_rate
        cuts = (edges[:-1, None] + steps)[steps < lengths[:, None]]
        edges = np.sort(np.concatenate([edges, cuts]))
        lengths = edges[1:] - edges[:-1]
    return Averaging(
        hours=(edges[:-1, None] + lengths[:, None] * UNIT_POINTS).ravel(),
        weights=(lengths[:, None] * UNIT_WEIGHTS).ravel() / (edges[-1] - edges[0]),
    )


def drawing_moments(edges: Floats, about: int = 300) -> Floats:
    """Both sides of every jump, and enough moments between to draw the curve."""
    steps = np.linspace(0, 1, max(about // len(edges), 2))
    starts, ends = edges[:-1, None] + 4 * SAME_MOMENT, edges[1:, None]
    return np.asarray(np.minimum(starts + (ends - starts) * steps, ends).ravel())
