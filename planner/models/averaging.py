"""Means over time of a curve that jumps at known moments and is smooth between them."""

import numpy as np

from estimation.arrays import Floats, Indices, expand


def gauss_rule(points: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on 0 to 1, exact up to the degree 2 · points - 1."""
    moments, weights = np.polynomial.legendre.leggauss(points)
    return (moments + 1) / 2, weights / 2


UNIT_POINTS, UNIT_WEIGHTS = gauss_rule(8)
# Hours. Jumps that lie closer than this are one, apart only by rounding.
SAME_MOMENT = 1e-7
_DRAWN_POINTS = 300


def piece_edges(jumps: Floats, span: float) -> Floats:
    """From 0 to `span`, with each of the jumps that lie between."""
    inner = np.sort(jumps[(jumps > SAME_MOMENT) & (jumps < span - SAME_MOMENT)])
    is_new = np.ones(len(inner), bool)
    is_new[1:] = inner[1:] - inner[:-1] > SAME_MOMENT
    return np.concatenate([[0.0], inner[is_new], [span]])


def cut_for_decay(lengths: Floats, rate: float | Floats) -> tuple[Indices, Floats, Floats]:
    """Cut pieces at 1, 2, 4, ... times the time of decay, so that a few points can follow it.

    Gives each part's piece, the hours from the start of that piece, and its own hours.
    """
    decays = rate * lengths
    if not (decays > 1).any():
        return np.arange(len(lengths)), np.zeros(len(lengths)), lengths
    decays = np.maximum(decays, 1)
    piece, part = expand(np.ceil(np.log2(decays)).astype(np.intp) + 1)
    cut = 2.0**part * (lengths / decays)[piece]
    starts = np.where(part > 0, cut / 2, 0.0)
    return piece, starts, np.minimum(cut, lengths[piece]) - starts


def quadrature(edges: Floats, fastest_rate: float) -> tuple[Floats, Floats]:
    """Hours and weights for the mean over all pieces, of terms that decay at up to this rate."""
    piece, starts, lengths = cut_for_decay(edges[1:] - edges[:-1], fastest_rate)
    hours = (edges[piece] + starts)[:, None] + lengths[:, None] * UNIT_POINTS
    return hours.ravel(), (lengths[:, None] * UNIT_WEIGHTS).ravel() / (edges[-1] - edges[0])


def drawing_moments(edges: Floats) -> Floats:
    """Both sides of every jump, and enough moments between to draw the curve."""
    steps = np.linspace(0, 1, max(_DRAWN_POINTS // len(edges), 2))
    starts, ends = edges[:-1, None] + 4 * SAME_MOMENT, edges[1:, None]
    return np.asarray(np.minimum(starts + (ends - starts) * steps, ends).ravel())
