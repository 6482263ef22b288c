"""Arrays over all groups at once: their type names, and the few idioms that go with them."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

MOST_THREADS = 4


class Columns:
    """For a dataclass whose fields are arrays of one length: a table without an index."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def take(self, rows: Indices | Flags) -> Self:
        """The same columns, for some rows."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})


def total(owner: Indices, amount: ArrayLike, owners: int) -> Floats:
    """The sum of `amount` for each owner (a group, an asset, a life)."""
    weights = np.broadcast_to(np.asarray(amount, float), owner.shape)
    return np.bincount(owner, weights, owners).astype(float)


def ratio(above: ArrayLike, below: ArrayLike, otherwise: float = np.nan) -> Floats:
    """`above / below` where `below` is positive."""
    above, below = np.broadcast_arrays(np.asarray(above, float), np.asarray(below, float))
    return np.asarray(
        np.divide(above, below, out=np.full(above.shape, otherwise), where=below > 0), float
    )


def expand(sizes: Indices) -> tuple[Indices, Indices]:
    """For runs of the given sizes, each element's run and its place in that run."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]


def pick(values: NDArray[Any], rows: Indices, otherwise: object) -> NDArray[Any]:
    """`values[rows]`, and `otherwise` where the row is -1."""
    return np.append(values, np.array([otherwise], values.dtype))[rows]


def on_all_cores(work: Callable[[slice], None], parts: Sequence[slice]) -> None:
    """Threads serve, since NumPy and SciPy let go of the interpreter on long arrays."""
    if len(parts) < 2:
        for part in parts:
            work(part)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        list(pool.map(work, parts))
