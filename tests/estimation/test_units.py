import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.errors import InputError
from estimation.notation import format_duration, format_number, format_share
from estimation.units import parse_duration, parse_number, parse_rate


@pytest.mark.parametrize(
    ("text", "hours"),
    [("6 months", 4380), ("90 min", 1.5), ("1 Year", 8760), ("2w", 336), (7, 7), ("1e3", 1000)],
)
def test_durations(text, hours):
    assert parse_duration(text) == hours


@pytest.mark.parametrize(
    ("text", "rate"),
    [("0.012/year", 0.012 / 8760), ("120 FIT", 1.2e-7), ("3 per day", 0.125), (1e-6, 1e-6)],
)
def test_rates(text, rate):
    assert parse_rate(text) == pytest.approx(rate, rel=1e-15)


@pytest.mark.parametrize(
    "text", ["", "6 m", "-1", "nan", "1e999", "1,500 h", "1,2,3", "2 м", True, "2/fortnight"]
)
@pytest.mark.parametrize("parse", [parse_duration, parse_rate])
def test_what_is_unclear_is_refused(parse, text):
    with pytest.raises(InputError):
        parse(text)


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_number, "0,01", 0.01),
        (parse_number, "0,005", 0.005),
        (parse_number, "1 %", 0.01),
        (parse_number, "0,7%", 0.007),
        (parse_number, "1,5E-3", 0.0015),
        (parse_duration, "2 ч", 2),
        (parse_duration, "1,5 года", 13_140),
        (parse_duration, "6 мес.", 4380),
        (parse_duration, "8\xa0760 ч", 8760),
        (parse_rate, "0,876 в год", 1e-4),
        (parse_rate, "0,876 1/год", 1e-4),
    ],
)
def test_what_people_type(parse, text, value):
    assert parse(text) == pytest.approx(value, rel=1e-15)


@given(st.floats(1e-4, 1e9))
def test_a_shown_duration_reads_back_to_three_digits(hours):
    assert parse_duration(format_duration(hours).replace(",", "")) == pytest.approx(hours, rel=5e-3)


def test_numbers_for_people():
    assert [format_number(x) for x in (0.00123456, 0.5, 12345, 0)] == [
        "1.23e-3",
        "0.5",
        "12,300",
        "0",
    ]
    assert [format_duration(x) for x in (4380, 168, 0.75, 8760)] == [
        "6 months",
        "1 week",
        "45 min",
        "1 year",
    ]
    assert format_share(0.99972718) == "99.9727 %"
