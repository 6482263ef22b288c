import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation.errors import InputError
from estimation.history.build import build_history
from estimation.history.window import parse_moment, periods
from estimation.study.results import Study
from estimation.tables import Window
from tests.logs import at, check, outage, register, study, tables


def totals(**logs):
    group = study(**logs).groups[0]
    return group.failures, group.down_hours, group.planned_hours, group.up_hours


def test_records_that_overlap_or_touch_are_one_failure():
    events = [outage("a", 10, 20), outage("a", 15, 30), outage("a", 30, 35), outage("a", 50, 50)]
    assert totals(events=events) == (2, 25, 0, 975)


def test_an_outage_is_a_failure_where_it_starts_and_down_time_where_it_lies():
    events = [outage("a", -5, 10), outage("a", 990, 1020), outage("a", 1000, 1001)]
    assert totals(events=events) == (1, 20, 0, 980)


def test_planned_time_is_neither_up_nor_failure_and_yields_to_failures():
    events = [outage("a", 10, 30, kind="planned"), outage("a", 25, 40)]
    checks = [check("a", 100, duration_h=2.0)]
    assert totals(events=events, checks=checks) == (1, 15, 17, 968)


def test_an_open_outage_is_down_time_and_a_censored_restoration():
    group = study(events=[outage("a", 0, 10), outage("b", 900, still_open=True)]).groups[0]
    assert group.down_hours == 110
    assert (group.estimates["mttr"].value, group.estimates["mttr"].n) == (110, 1)


def test_a_record_without_an_end_is_not_open_if_its_asset_failed_again():
    events = [outage("a", 100, still_open=True), outage("a", 500, 510, still_open=False)]
    assert totals(events=events) == (2, 10, 0, 990)


def test_a_log_with_no_ends_gives_no_availability():
    events = [outage("a", hour, still_open=True) for hour in (100, 500)]
    group = study(events=events).groups[0]
    assert (group.failures, group.up_hours) == (2, 1000)
    assert group.estimates["availability"].value is None
    assert group.estimates["availability_at_start"].value is None
    assert "restored_at" in str(study(events=events).repair_fits[0].not_fitted["weibull"])
    assert "restored_at" in str(group.estimates["availability"].reason)


def test_assets_are_observed_only_in_service():
    assets = [
        {"asset": "a", "in_service": 200},
        {"asset": "b", "retired": 300},
        {"asset": "c", "retired": -50},
    ]
    events = [outage("a", 100, 110), outage("b", 305, 306), outage("b", 600, 601)]
    group = study(assets=assets, events=events).groups[0]
    assert (group.assets, group.failures, group.up_hours) == (2, 1, 800 + 305)


@pytest.mark.parametrize("raised", [96, 100, 103, 200])
def test_a_failed_check_and_its_event_are_one_failure(raised):
    checks = [check("a", 10), check("a", 100, "fail")]
    found = study(events=[outage("a", raised, 210)], checks=checks)
    assert found.groups[0].failures == 1
    assert found.history.failures.start[0] == min(raised, 100)
    assert not found.history.failures.dated[0]


def test_a_failed_check_is_its_own_failure_if_the_item_passed_before_the_next_event():
    checks = [check("a", 100, "fail"), check("a", 130)]
    assert study(events=[outage("a", 160, 170)], checks=checks).groups[0].failures == 2


def test_a_failure_known_to_precede_its_check_gives_a_detection_time():
    found = study(events=[outage("a", 40, 110)], checks=[check("a", 100, "fail")]).groups[0]
    assert (found.failures, found.estimates["mfdt"].value, found.estimates["mttr"].value) == (
        1,
        60,
        70,
    )


def test_the_default_window_holds_the_first_and_the_last_record():
    history = build_history(tables([outage("a", 5), outage("a", 50)]))
    assert history.window.start == at(5)
    assert history.failure_counts.sum() == 2


def test_a_log_of_one_moment_gives_a_reason_and_no_rate():
    (group,) = Study.of(tables([outage("a", 5)])).groups
    assert (group.assets, group.failures, group.estimates["hidden_rate"].value) == (1, 1, None)
    assert "--from" in str(group.estimates["failure_rate"].reason)


@pytest.mark.parametrize(
    "typo", [outage("a", 84 * 8760), outage("a", -50 * 8760), outage("b", 900, 30 * 8760)]
)
def test_a_mistyped_year_adds_no_service_and_is_pointed_out(typo):
    found = Study.of(
        tables([outage("a", 0, 5), outage("a", 400, 410), outage("a", 990, 1000), typo])
    )
    assert found.window == Window(at(0), at(1000))
    assert any("leaves out 1 date" in str(notice.text) for notice in found.assumptions[0])


def test_a_sparse_log_keeps_its_span():
    found = Study.of(tables([outage("a", 0), outage("a", 15 * 8760)]))
    assert (found.groups[0].failures, found.history.left_out) == (2, 0)


def test_groups_are_in_natural_order_and_the_register_decides():
    assets = [{"asset": "a", "group": "10"}, {"asset": "b", "group": "9"}]
    found = study(assets=assets, events=[outage("a", 1, group="9"), outage("c", 1)])
    assert [(g.group, g.failures) for g in found.groups] == [("(none)", 1), ("9", 0), ("10", 1)]


def test_every_asset_is_exposed_to_every_mode():
    events = [
        outage("G0", 0, 10, mode="leak"),
        outage("G0", 50, 80, mode="stuck"),
        outage("G1", 0, 5, mode="leak"),
    ]
    leak, stuck = study(assets=register(3), events=events, by="Mode").groups
    assert (leak.failures, leak.up_hours, leak.down_hours) == (2, 2955, 15)
    assert (stuck.failures, stuck.up_hours, stuck.down_hours) == (1, 2955, 30)


def test_duty_and_hour_meters_give_rates_per_operating_hour():
    by_duty = study(assets=register(1, duty=0.25), events=[outage("G0", 10, 10)])
    by_meter = study(events=[outage("a", 0, 0, meter_h=50.0), outage("a", 800, 800, meter_h=250.0)])
    assert by_duty.groups[0].estimates["failure_rate"].value == 1 / 250
    assert by_meter.groups[0].estimates["failure_rate"].value == 2 / 250
    assert by_duty.groups[0].estimates["hidden_rate"].value == 1 / 1000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"start": "2021-01-01"}, "is empty"),
        ({"end": "01.02.2020"}, "not a date"),
        ({"by": "sight"}, "No table"),
    ],
)
def test_bad_scopes_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        build_history(tables([outage("a", 5)]), **arguments)


def test_periods_follow_the_plant_calendar():
    window = Window(*(parse_moment(day, "Europe/Berlin") for day in ("2024-02-10", "2024-05-01")))
    hours = [
        (p.end - p.start).total_seconds() / 3600 for p in periods(window, "month", "Europe/Berlin")
    ]
    assert hours == [20 * 24, 31 * 24 - 1, 30 * 24]


RECORDS = st.tuples(st.sampled_from("ab"), st.integers(-10, 60), st.integers(0, 12), st.booleans())


@pytest.mark.slow
@given(st.lists(RECORDS, min_size=1, max_size=12))
def test_hours_agree_with_marking_each_one(records):
    events = [outage(a, t, t + d, kind="planned" if p else "failure") for a, t, d, p in records]
    state = {asset: np.zeros(100, int) for asset, *_ in records}
    for asset, start, length, is_planned in sorted(records, key=lambda record: not record[3]):
        state[asset][start + 10 : start + 10 + length] = 1 if is_planned else 2
    up, planned, down = np.bincount(np.concatenate([s[10:60] for s in state.values()]), minlength=3)
    assert totals(events=events, hours=50)[1:] == (down, planned, up)
