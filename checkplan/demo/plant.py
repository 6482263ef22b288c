"""The made-up plant that ships in `data/`: a substation and a process unit over ten years."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from checkplan.demo.made_up_logs import MadeUpFleet, MadeUpGroup, simulate_fleet
from estimation.files import bundled
from estimation.ingest import Reading, Upload, read_tables
from estimation.tables import canonical
from estimation.units import MONTH, YEAR

START, END, SEED = datetime(2016, 1, 1), datetime(2026, 1, 1), 27010
_SUBSTATIONS, _UNITS = ("North substation", "South substation"), ("Unit 1", "Unit 2", "Tank farm")
# These enter service as the plan begins, so they have never been checked.
_NEW = {"XV-081": "Shutdown valve", "GD-061": "Gas detector", "GD-062": "Gas detector"}

GROUPS = (
    MadeUpGroup(
        "Distance relay",
        120,
        2 * YEAR,
        0.012 / YEAR,
        evident_rate=0.006 / YEAR,
        demand_rate=2.45 / YEAR,
        check_time=2,
        restore_time=10,
        oldest=15 * YEAR,
        tag="RLY",
        sites=_SUBSTATIONS,
        modes=("output contact", "power supply", "setting drift"),
    ),
    MadeUpGroup(
        "Shutdown valve",
        80,
        6 * MONTH,
        0.04 / YEAR,
        evident_rate=0.01 / YEAR,
        false_alarm=0.02,
        miss=0.1,
        check_time=1,
        restore_time=16,
        oldest=8 * YEAR,
        tag="XV",
        sites=_UNITS,
        modes=("stem stuck", "solenoid", "seat leak", "slow to close"),
    ),
    MadeUpGroup(
        "Standby pump",
        40,
        6 * MONTH,
        1 / (9 * YEAR),
        shape=3.0,
        check_time=1,
        restore_time=48,
        oldest=YEAR,
        tag="P",
        sites=_UNITS,
        modes=("bearing", "seal", "starter"),
    ),
    MadeUpGroup(
        "Gas detector",
        60,
        YEAR,
        0.05 / YEAR,
        spread=1.8,
        evident_rate=0.02 / YEAR,
        restore_time=4,
        oldest=5 * YEAR,
        tag="GD",
        sites=_UNITS,
        modes=("sensor poisoned", "blocked filter"),
    ),
    MadeUpGroup("Pressure switch", 50, YEAR, 0.0, oldest=10 * YEAR, tag="PS", sites=_UNITS),
    MadeUpGroup(
        "Emergency diesel",
        6,
        MONTH,
        0.4 / YEAR,
        check_time=6,
        restore_time=30,
        oldest=5 * YEAR,
        tag="EDG",
        sites=_SUBSTATIONS,
        modes=("starting air", "fuel supply", "governor"),
    ),
)


def demo_logs() -> list[Path]:
    """The register, the events and the checks."""
    return [bundled("data") / f"{table}.csv" for table in ("assets", "events", "checks")]


def read_demo() -> Reading:
    """The logs under their bare names, which tell nothing of where checkplan is installed."""
    return read_tables([Upload(path.name, path.read_bytes()) for path in demo_logs()])


def demo_policy() -> Path:
    return bundled("data") / "policy.toml"


def simulate_demo() -> MadeUpFleet:
    """The fleet from which the bundled logs were written."""
    fleet = simulate_fleet(GROUPS, START, (END - START).total_seconds() / 3600, SEED)
    new = pd.DataFrame(
        {"asset": list(_NEW), "group": list(_NEW.values()), "site": _UNITS[-1], "in_service": END}
    )
    register = canonical("assets", pd.concat([fleet.tables.assets, canonical("assets", new)]))
    return replace(fleet, tables=replace(fleet.tables, assets=register))
