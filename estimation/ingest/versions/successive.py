"""Rows of a register that are successive items under one tag."""

import numpy as np
import pyarrow as pa

from estimation.arrays import Flags
from estimation.ingest.values.moments import NEVER
from estimation.ingest.versions.facts import Facts
from estimation.ingest.versions.pairs import codes


def has_successive_items(register: pa.Table) -> Flags:
    """By row: every other row of its tag was retired before it, or entered service after it."""
    facts, tag = Facts(register, None), codes([register["asset"]])
    fitted, retired = facts.moment("in_service"), facts.moment("retired")
    order = np.lexsort((fitted, tag))
    earlier, later = order[:-1], order[1:]
    overlaps = (retired[earlier] == NEVER) | (retired[earlier] > fitted[later])
    return np.asarray(~np.isin(tag, tag[earlier][overlaps & (tag[earlier] == tag[later])]), bool)
