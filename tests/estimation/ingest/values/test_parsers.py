import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.ingest import ReadOptions, read_tables
from estimation.ingest.values.cells import CellError
from estimation.ingest.values.dates import parse_date, parse_time
from estimation.ingest.values.numbers import parse_amount, parse_number

MOMENTS = st.datetimes(datetime(1974, 1, 1), datetime(2049, 1, 1)).map(
    lambda moment: moment.replace(microsecond=0, fold=0)
)


def moments(cells, **options):
    frame = pd.DataFrame({"asset": range(len(cells)), "failed_at": cells})
    reading = read_tables(frame, ReadOptions(**options))
    assert not reading.rejected, reading.inputs[0].rejected
    return list(reading.tables.events["failed_at"])


@pytest.mark.slow
@given(st.lists(MOMENTS, min_size=1, max_size=3))
def test_every_spelling_of_a_moment_reads_back(expected):
    forms = (
        *("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d/%m/%y %I:%M:%S %p"),
        *("%d-%b-%Y %H:%M:%S", "%A, %B %d, %Y %H:%M:%S", "%Y%m%d%H%M%S"),
    )
    cells = [moment.strftime(form) for form in forms for moment in expected]
    cells += [f"{(it - datetime(1899, 12, 30)) / timedelta(1):.8f}" for it in expected]
    assert moments(cells, day_first=True) == expected * (len(forms) + 1)


@pytest.mark.slow
@given(MOMENTS, st.sampled_from(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe"]))
def test_every_spelling_of_an_instant_reads_back_in_utc(moment, zone):
    instant = moment.replace(tzinfo=UTC)
    local = instant.astimezone(ZoneInfo(zone))
    cells = [local.isoformat(), f"{local:%d %b %Y %H:%M:%S %z}", f"{instant.timestamp():.0f}"]
    if not local.fold:
        cells += [f"{local:%Y-%m-%d %H:%M:%S} {zone}", f"{local:%Y-%m-%d %H:%M:%S}"]
    assert moments(cells, timezone=zone) == [moment] * len(cells)


@given(
    st.integers(0, 10**9), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"])
)
def test_grouped_numbers_read_back(whole, cents, marks):
    text = f"{whole:,}".replace(",", marks[0]) + f"{marks[1]}{cents:02}"
    assert parse_number(text) == parse_number(text, ",") == float(f"{whole}.{cents:02}")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back(number):
    assert parse_number(repr(number)) == number


@pytest.mark.slow
@given(st.integers(0, 10**8))
def test_every_spelling_of_a_duration_reads_back(seconds):
    span = pd.Timedelta(seconds=seconds)
    hours, minutes, rest = seconds // 3600, seconds // 60 % 60, seconds % 60
    for text in (
        *(str(span), str(span.to_pytimedelta()), span.isoformat(), f"{seconds} s"),
        *(f"{hours}:{minutes:02}:{rest:02}", f"{hours}h {minutes}m {rest}s"),
        f"{hours} ч {minutes} мин {rest} с",
    ):
        assert parse_amount(text) == (pytest.approx(seconds / 3600, rel=1e-12), True)


@pytest.mark.slow
@given(st.text("0123456789.,:-+/ TPDHMe²٣", max_size=14) | st.text(max_size=8))
def test_any_text_gives_a_value_or_our_error(text):
    for parse in (parse_number, parse_amount, parse_time, lambda it: parse_date(it, True)):
        try:
            value = parse(text)
        except CellError as error:
            assert str(error)
        else:
            assert value is None or math.isfinite(value[0] if isinstance(value, tuple) else value)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("5 марта 2024 г.", date(2024, 3, 5)),
        ("5. März 2024", date(2024, 3, 5)),
        ("March 5th, 2024", date(2024, 3, 5)),
        ("05MAR2024", date(2024, 3, 5)),
        ("20240305", date(2024, 3, 5)),
        ("45356", date(2024, 3, 5)),
        ("1709596800000", date(2024, 3, 5)),
        ("04.03.2024 24:00:00", date(2024, 3, 5)),
    ],
)
def test_known_dates(text, day):
    assert moments([text]) == [pd.Timestamp(day)]


@pytest.mark.parametrize("text", ["2024-02-30", "Nov-96", "1998", "12", "soon", "2024-01"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(CellError):
        parse_date(text, True)


@pytest.mark.parametrize(
    "text", ["-1", "5 m", "1:75", "about 5", "10²", "1e999", "1,2,3", "2 h 3 h"]
)
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(CellError):
        parse_amount(text)
