from math import inf

import numpy as np
import pytest

from estimation.errors import InputError
from estimation.ingest import ReadOptions, Recurrences, Upload, read_life_data


def life(text, *map):
    return read_life_data(Upload("lives.csv", text.encode()), ReadOptions(map))


def rows(table):
    return np.column_stack([table.lower, table.upper, table.entry, table.count]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "time,status\n5.5,failed\n7,suspended\n",
        "Hours,Event\n5.5,1\n7,0\n",
        "age,censored\n5.5,0\n7,1\n",
        "Наработка, ч;Статус\n5,5;отказ\n7;работает\n",
        "lower,upper\n5.5,5.5\n7,\n",
        "time,failed\n5.5,T\n7,F\n",
        "horas;estado\n5,5;Falla\n7;En servicio\n",
        "Durée de vie;Censuré\n5,5;non\n7;oui\n",
        "lower,upper\n5.5,5.5\n7,inf\n",
        "unit,time,status\nA,5.5,F\nB,7,S\n",
    ],
)
def test_spellings_of_one_table(text):
    assert rows(life(text)) == [[5.5, 5.5, 0, 1], [7, inf, 0, 1]]


def test_left_censoring_and_entry():
    assert rows(life("lower,upper,entry,count\n,4,,3\n,4,1,1\n2,,2,1\n")) == [
        *([0, 4, 0, 3], [1, 4, 1, 1], [2, inf, 2, 1])
    ]


def test_bad_rows_are_rejected():
    table = life("time,status,count,entry\n-1,F,1,\n1,F,0.5,\n1,F,1,2\n1,S,1,2\n3,F,1,\n4,S,99,\n")
    assert [it.column for it in table.report.rejected] == ["time", "count", "entry", "entry"]
    assert rows(table) == [[3, 3, 0, 1], [4, inf, 0, 99]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,status\n5,failed\n7,fine so far\n", r"row 3, column status.*'fine so far'"),
        ("time,status\n5,failed\n7,\n", "row 3, column status.*an empty cell"),
        ("time,status\n5,failed\n>7,suspended\n", "row 3: lives that did not fail.*'>7'"),
        ("time,status\n5,failed\n,suspended\n", "row 3: lives that did not fail"),
        ("lower,upper\n5,5\n7,never\n", "row 3: lives that did not fail"),
        ("unit,time,status\nA,5,repair\nA,now,end\n", "row 3: lives that did not fail"),
        ("time,status\nsoon,failed\n", "no row can be read"),
    ],
)
def test_a_table_is_not_read_without_its_survivors(text, said):
    with pytest.raises(InputError, match=said):
        life(text)


@pytest.mark.parametrize(
    "text",
    ["time,broke\n5,1\n7,0\n", "time,status\n5,1\n7,2\n", "unit,time,status\nA,5,F\nA,7,S\n"],
)
def test_what_could_be_read_two_ways_is_refused(text):
    with pytest.raises(InputError, match="map"):
        life(text)


@pytest.mark.parametrize(
    ("name", "lives", "failures"),
    [
        ("generator-fans", 70, 12),
        ("bearing-cages", 1703, 6),
        ("turbine-wheels", 432, 106),
        ("circuit-breakers", 4204, 204),
    ],
)
def test_published_tables(field_data, name, lives, failures):
    table = read_life_data(field_data / f"{name}.csv")
    assert (table.count.sum(), table.count[table.upper < inf].sum()) == (lives, failures)


def test_valve_seats_recur(field_data):
    seats = read_life_data(field_data / "valve-seats.csv")
    assert isinstance(seats, Recurrences)
    assert (len(set(seats.asset)), seats.is_event.sum()) == (41, 48)
