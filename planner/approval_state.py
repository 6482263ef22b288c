"""What a plan's documents need beside its results: its standing, and what ties it to the plant."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pandas as pd

from estimation.measures.evidence import finite
from estimation.study.evidence import FleetEvidence

# By column of the maintenance-system file: the headings that registers give it, letters only.
REFERENCES = {
    "plant": "plant maintenanceplant maintplant planningplant werk werks swerk iwerk завод",
    "work_centre": (
        "workcentre workcenter mainworkcentre mainworkcenter mainworkctr workctr arbeitsplatz "
        "arbpl gewrk рабочееместо рабочийцентр ответственноерабочееместо"
    ),
    "plan_number": (
        "plannumber planno maintenanceplan maintplan pmnumber pmnum wartungsplan warpl "
        "номерплана планто планторо номерпланато"
    ),
}


@dataclass(frozen=True)
class Standing:
    """Whether a plan is in force. Moments are in UTC."""

    state: Literal["proposed", "approved", "superseded"] = "proposed"
    id: int | None = None  # None if it is not saved
    saved_at: datetime | None = None
    approved_at: datetime | None = None
    approved_by: str | None = None


@dataclass(frozen=True)
class LoggedRate:
    """What one group's χ² bound is worked out from."""

    failures: float | None
    hours: float | None
    dispersion: float | None


def logged_rates(evidence: FleetEvidence) -> tuple[LoggedRate, ...]:
    rate = evidence.hidden_rate
    by_group = zip(rate.count, rate.hours, rate.dispersion, strict=True)
    return tuple(LoggedRate(*map(finite, figures)) for figures in by_group)


def register_references(register: pd.DataFrame) -> pd.DataFrame:
    """`asset`, and those of `REFERENCES` that the register has."""
    by_letters = {re.sub(r"[\W\d_]", "", name.casefold()): name for name in register.columns}
    found = {"asset": register.asset}
    for name, headings in REFERENCES.items():
        if known := [by_letters[it] for it in headings.split() if it in by_letters]:
            found[name] = register[known[0]]
    references = pd.DataFrame(found)
    return references if len(found) > 1 else references.head(0)
