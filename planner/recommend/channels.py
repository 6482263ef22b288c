"""Which assets of a voted group vote together.

A register does not say. So each site's assets in service are taken in the order of their tags:
XV-1A with XV-1B. Tags that differ only in a last letter keep together, so that one missing or
spare tag shifts no other set.
"""

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Indices
from estimation.study.evidence import Register


def voting_sets(register: Register, serves: Flags, channels: Indices) -> tuple[Indices, Indices]:
    """By asset: the first asset of its set, or -1, and its place in it. `channels` is by group."""
    first, place = np.full(len(serves), -1), np.zeros(len(serves), np.intp)
    rows = np.flatnonzero(serves & (channels[register.group] > 1))
    if len(rows):
        names = pd.Series(register.name[rows], dtype=object)
        padded = names.str.replace(r"\d+", lambda digits: digits[0].zfill(20), regex=True)
        rows = rows[np.argsort(padded, kind="stable")]
        group, site = register.group[rows], register.site[rows]
        loop = _shared_loops(register.name[rows])
        count = pd.Series(rows).groupby([group, site, loop]).cumcount().to_numpy()
        turn, place[rows] = np.divmod(count, channels[group])
        first[rows] = pd.Series(rows).groupby([group, site, loop, turn]).transform("first")
    return first, place


def _shared_loops(tags: np.ndarray) -> np.ndarray:
    """By tag: XV-1 for XV-1A if another tag has it too, else an empty text."""
    loops = pd.Series(tags, dtype=object).str.extract(r"^(.*\d)[-_ /.]?[^\W\d_]$", expand=False)
    return loops.where(loops.duplicated(keep=False)).fillna("").to_numpy(object)
