"""Records that give a day but no hour."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.logs import study

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize("zone", [(), ("--timezone", "Europe/Moscow")])
def test_each_record_of_a_day_is_a_failure_and_days_show_no_wear_out(cli, zone):
    (by_day,) = cli("estimate", CASES / "dates-only.csv", "--json", *zone).json["groups"]
    (by_hour,) = cli("estimate", CASES / "dates-with-times.csv", "--json", *zone).json["groups"]
    # With hours, two records share a minute, and records that touch are one outage.
    assert (by_day["failures"], by_hour["failures"]) == (39, 38)
    assert not by_day["population"]["wears_out"] and not by_hour["population"]["wears_out"]
    rates = [group["estimates"]["failure_rate"]["value"] for group in (by_day, by_hour)]
    assert rates[0] == pytest.approx(rates[1], rel=0.06)


def test_the_down_times_of_a_day_add_up(cli):
    found = cli("estimate", CASES / "same-day-stops.csv", "--json").json
    (group,) = found["groups"]
    assert (group["failures"], group["down_hours"]) == (5, pytest.approx(6))
    assert found["records"]["merged"] == 0
    assert [warning["kind"] for warning in found["warnings"]] == ["unconfirmed_reading"]


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.sampled_from("ab"), st.integers(1, 6), st.floats(0, 30)),
        min_size=1,
        max_size=25,
    )
)
def test_no_stop_and_no_hour_is_lost_whatever_the_days(stops):
    events = [
        {"asset": asset, "failed_at": 24 * day, "downtime_h": hours} for asset, day, hours in stops
    ]
    (group,) = study(hours=2000, events=events).groups
    assert group.failures == len(stops)
    assert group.down_hours == pytest.approx(sum(hours for *_, hours in stops), abs=1e-6)


def test_midnight_in_a_log_with_hours_is_a_moment():
    events = [{"asset": "a", "failed_at": at, "downtime_h": 2} for at in (24, 24, 50, 75, 101)]
    found = study(events=events)
    assert (found.groups[0].failures, found.account.merged) == (4, 1)
