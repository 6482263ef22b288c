"""The register's column `target`: an asset's own limit on its mean unavailability."""

import numpy as np
import pandas as pd

from estimation.arrays import Floats, pick
from estimation.errors import InputError
from estimation.messages import message
from estimation.units import parse_target

HEADINGS = ("target", "норматив")
_NO_TARGET = ("", "-", "n/a", "na", "none", "нет")


def own_targets(register: pd.DataFrame) -> Floats:
    """By row; NaN where the asset has its group's target."""
    headings = [name for name in register.columns if name.strip().casefold() in HEADINGS]
    if not headings:
        return np.full(len(register), np.nan)
    code, cells = pd.factorize(register[headings[0]])
    targets = np.full(len(cells), np.nan)
    for place, cell in enumerate(cells):
        try:
            targets[place] = np.nan if cell.strip().casefold() in _NO_TARGET else parse_target(cell)
        except InputError:
            first = register[code == place].iloc[0]
            raise InputError(
                message(
                    "{file}, row {row}, column {column}: {cell:quoted} is not a target. Give an "
                    "unavailability up to 0.5, such as 0.002, or a level such as SIL 2.",
                    file=first.source_file,
                    row=int(first.source_row),
                    column=headings[0],
                    cell=cell,
                )
            ) from None
    return pick(targets, code, np.nan)
