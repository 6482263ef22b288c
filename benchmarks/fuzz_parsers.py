"""Feed damaged cells and files to the readers. Nothing but our own errors may come out.

python benchmarks/fuzz_parsers.py [--cells N] [--files N] [--seed N]
"""

import argparse
import gzip
import io
import math
import random
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial

import pandas as pd

from estimation.errors import InputError
from estimation.ingest import ReadOptions, Upload, read_life_data, read_tables
from estimation.ingest.values.dates import order_shown, parse_date, parse_time, parse_zone
from estimation.ingest.values.numbers import parse_amount, parse_number

CELLS = [
    "2024-01-31",
    "31.12.2024 23:59",
    "1/8/1997 8:40 PM",
    "5 марта 2024 г.",
    "Jan 5, 2024",
    "45322.5",
    "1706689800",
    "20240131083000",
    "2024-10-27T02:30:00+02:00",
    "08:30:00 Europe/Berlin",
    "24:00",
    "1.234,5",
    "1 234",
    "1e-3",
    "211:08:29",
    "0 days 00:20:00",
    "P1DT2H30M",
    "1 h 30 min",
    "n/a",
    "9999-12-31",
    "0001-01-01 00:00 +14",
    "up",
    "fail",
]
PIECES = [
    *"0123456789" * 3,
    *".,:;-+/ TZPe'\"\n\r\t\0#=%²٣１−ё\ufeff",
    "99999999999",
    "e999",
    "inf",
]
TABLES = (
    "asset,kind,failed_at,restored_at,downtime_h,note\n"
    "P-1,failure,2024-01-15 08:30,2024-01-15 12:00,3.5,seal\nP-2,planned,2024-10-27 02:30,,,x\n",
    "Оборудование;Дата проверки;Время;Результат;Длительность, мин\n"
    "Р-1;31.12.2024;23:59;исправен;1,5\nР-2;01.02.2024;08:00;отказ;30\n",
    "asset,group,in_service,retired,duty\nP-1,Pump,2015-01-20,,50%\nP-2,Pump,42000,45000,1\n",
    "host,timestamp,state\nA,1706689800,down\nA,1706699800,up\nB,1706689900,up\n",
    "time,status,count,entry\n450,failed,1,0\n1150,suspended,2,100\n",
    "engine,days,event\nE1,98,replacement\nE1,667,end\n",
)


def damaged(text: str, chance: random.Random) -> str:
    """The text with a few pieces cut, changed or put in."""
    for _ in range(chance.randint(0, 3)):
        at = chance.randint(0, len(text))
        piece = chance.choice(chance.choice((PIECES, PIECES, CELLS, [""])))
        text = text[:at] + piece + text[at + chance.choice((0, 0, 1, 2, 10)) :]
    return text


def read_cell(text: str) -> None:
    """Run every parser; a number that comes out must be finite."""
    for parse in (order_shown, parse_time, parse_zone, partial(parse_date, day_first=True)):
        attempt(partial(parse, text))
    for decimal in ".,":
        number = attempt(partial(parse_number, text, decimal))
        amount = attempt(partial(parse_amount, text, decimal))
        assert number is None or (isinstance(number, float) and math.isfinite(number))
        assert amount is None or (isinstance(amount, tuple) and 0 <= amount[0] < math.inf)


def read_file(content: bytes, options: ReadOptions) -> None:
    """Read a file both ways; every row must be accounted for."""
    attempt(partial(read_life_data, Upload("fuzz", content), options))
    try:
        reading = read_tables(Upload("fuzz", content), options)
    except InputError:
        return
    tables = reading.tables
    for frame in (tables.assets, tables.events, tables.checks):
        assert frame["asset"].notna().all()
    assert tables.events[["failed_at", "detected_at"]].notna().any(axis=1).all()
    assert tables.checks[["checked_at", "result"]].notna().all(axis=None)
    for report in reading.inputs:
        assert report.rows == report.accepted + len(report.rejected) + report.filtered
        report.rejected_csv()


def attempt(read: Callable[[], object]) -> object:
    """The result, or None if the input is refused."""
    try:
        return read()
    except InputError:
        return None


def damaged_file(chance: random.Random) -> bytes:
    """A table in some format, with damaged text or damaged bytes."""
    table = chance.choice(TABLES)
    form = chance.choice(("csv",) * 6 + ("json", "xlsx", "parquet", "gzip"))
    if form == "csv":
        encoding = chance.choice(("utf-8", "utf-8", "utf-16", "cp1251"))
        return damaged(table, chance).encode(encoding, "replace")
    frame = pd.read_csv(io.StringIO(table), sep=";" if ";" in table else ",")
    stream = io.BytesIO()
    if form == "json":
        return damaged(frame.to_json(orient="records"), chance).encode()
    if form == "xlsx":
        frame.to_excel(stream, index=False)
    elif form == "parquet":
        frame.to_parquet(stream)
    content = bytearray(stream.getvalue() or gzip.compress(table.encode(), mtime=0))
    content[chance.randrange(len(content))] = chance.randrange(256)
    return bytes(content)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200_000)
    parser.add_argument("--files", type=int, default=5_000)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    chance = random.Random(asked.seed)
    faults: Counter[str] = Counter()
    for number in range(asked.cells + asked.files):
        if number < asked.cells:
            case = partial(read_cell, damaged(chance.choice(CELLS), chance))
        else:
            options = ReadOptions(timezone=chance.choice((None, "Europe/Berlin")))
            case = partial(read_file, damaged_file(chance), options)
        try:
            case()
        except Exception:
            place = traceback.format_exc(limit=-3).rsplit("\n", 2)[0]
            if not faults[place]:
                print(f"{case.args[0]!r:.400}\n{traceback.format_exc(limit=-3)}")
            faults[place] += 1
    print(f"{asked.cells:,} cells, {asked.files:,} files: {faults.total()} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
