"""The made-up plant of the released store: its logs, policy and settings.

The records beside this file were made from exactly these inputs, so change none of them.
"""

import random
from datetime import datetime, timedelta

BEGINS = datetime(2021, 1, 1)
QUARTERS = 20
VALVES = [f"V-{number:02}" for number in range(1, 11)]
SWITCHES = [f"{number:03}" for number in range(1, 5)]
GROUPS = {
    "Valve": VALVES,
    "Реле давления": SWITCHES,
    "Pump": ["P-1", "P-2"],
    "Spare": ["S-1"],  # in service only after the log ends, so it has no data
}
OUTLIER = "V-07"

POLICY = """\
# Agreed at the yearly review.
target = 3e-2
allowed_intervals = ["1 week", "2 weeks", "1 month", "2 months", "3 months", "6 months", "1 year"]
check_cost = 150
crew_hours = "3 h"
horizon = "6 months"

[crew]
hours_per_week = 18
hours_per_day = 6
holidays = [2026-01-01, 2026-05-01]
blackouts = [{ from = 2026-03-02, to = 2026-03-08, sites = ["North"] }]

[groups.Valve]
target = 8e-2
miss = 0.05

[groups.Pump]
hidden_rate = 0

[functions."High-pressure trip"]
groups = ["Valve", "Реле давления"]
target = 0.1
"""

FILES = {
    "policy.toml": POLICY,
    "checkplan.toml": 'settle = 0\nformats = ["csv"]\n',
    "orders.csv": """\
asset,record_id,failed_at,restored_at,detected_by,mode,note,cost centre
P-1,WO-1,2021-06-03 08:00,2021-06-03 20:00,self,seal,=leak,A7
P-1,WO-2,2022-10-30 01:00,2022-10-30 05:00,self,bearing,across the clock change,A7
P-2,WO-3,2023-02-11 09:30,,self,seal,,B2
P-2,WO-4,soon,,self,seal,,B2
P-2,WO-5,2024-05-05 10:00,2024-05-04 10:00,self,seal,ends before it begins,B2
""",
    "orders-corrected.csv": """\
asset,record_id,failed_at,restored_at,detected_by,mode
P-1,WO-1,2021-06-02 08:00,2021-06-03 20:00,self,seal
P-1,WO-2,2022-10-30 01:00,2022-10-30 05:00,self,bearing
P-2,WO-3,2023-02-11 09:30,2023-02-12 11:00,self,seal
""",
    "orders-wrong.csv": """\
asset,record_id,failed_at,restored_at,detected_by,mode
P-1,WO-1,2021-01-02 08:00,2021-06-03 20:00,self,shaft
P-9,WO-9,2023-07-01 00:00,2023-07-02 00:00,self,shaft
""",
    "states.csv": """\
asset,time,state
P-1,2024-03-01 06:00,down
P-1,2024-03-01 18:00,up
P-2,2024-12-31 22:00,down
""",
    "states-later.csv": """\
asset,time,state
P-2,2025-01-01 07:00,up
P-2,2025-08-09 12:00,down
P-2,2025-08-09 15:30,up
""",
    "moved.csv": "asset,group,site,in_service\nV-02,Valve,South,2021-01-01\n",
    "lives.csv": "time,status\n"
    + "".join(f"{time},failed\n" for time in (120, 340, 410, 560, 700, 820, 990, 1300))
    + "1500,suspended\n" * 3,
}

# The second release's store has these too: functions of tags, partial tests and a confirmation.
LATER_FILES = {
    "functions.csv": """\
function,subsystem,voting,asset,target
Overfill,sensors,2oo3,001,2e-2
Overfill,sensors,2oo3,002,
Overfill,sensors,2oo3,003,
Overfill,valve,1oo1,V-01,
""",
    "later-policy.toml": POLICY.replace("miss = 0.05", "miss = 0.05\ndesign_rate = 2e-5")
    + """
[groups.Valve.tests.stroke]
coverage = 0.5
allowed_intervals = ["1 month"]
crew_hours = "0.5 h"

[functions.Isolation]
structure = "1oo2(V-03, V-04)"
target = 5e-3
common_cause = 0.05

[[confirm]]
question = "silent_group"
groups = ["Pump"]
""",
    "trip.toml": """\
structure = "1oo2(A, B)"

[tags.A]
hidden_rate = "0.02/year"
interval = "1 year"

[tags.B]
hidden_rate = "0.02/year"
interval = "1 year"
""",
}

INBOX = {
    "mapping.toml": 'timezone = "Europe/Berlin"\n',
    "late.csv": """\
asset,checked_at,result
V-01,2025-12-30 09:00,pass
V-03,2025-12-30 11:00,perhaps
""",
}


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def write_plant(folder):
    logs = {"register.csv": _register(), "checks.csv": _checks()}
    write_files(folder, FILES | LATER_FILES | logs)


def _register():
    lines = ["asset,group,site,in_service,maker"]
    for group, assets in GROUPS.items():
        since = "2026-02-01" if group == "Spare" else "2021-01-01"
        for place, asset in enumerate(assets):
            lines.append(f"{asset},{group},{'North' if place < 5 else 'South'},{since},Acme")
    return "\n".join(lines) + "\n"


def _checks():
    draw = random.Random(27010).random
    lines = ["asset,checked_at,result,duration_h"]
    for place, asset in enumerate(VALVES + SWITCHES):
        for quarter in range(1, QUARTERS + 1):
            when = BEGINS + timedelta(days=90 * quarter + place, hours=9)
            failed = draw() < (0.6 if asset == OUTLIER else 0.02)
            lines.append(f"{asset},{when:%Y-%m-%d %H:%M},{'fail' if failed else 'pass'},1")
    return "\n".join(lines) + "\n"
