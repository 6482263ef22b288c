import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson

from checkplan.demo.made_up_logs import MadeUpGroup
from estimation.ingest import ReadOptions, read_tables
from estimation.measures.evidence import Mean, Rate, Share
from estimation.study.results import Study
from estimation.units import YEAR
from tests.logs import check, outage, register, simulated, study


def rate(count, hours=1e6):
    return Rate(np.array([count], float), np.array([hours]), np.ones(1))


@pytest.mark.parametrize(
    ("count", "lower", "upper", "one_sided"),
    [(0, 0, 2.995732e-6, 2.302585e-6), (6, 2.613015e-6, 1.184240e-5, 1.053207e-5)],
)
def test_rate_bounds_are_the_published_ones(count, lower, upper, one_sided):
    found = rate(count).estimates(0.9, "").at(0)
    assert (found.lower, found.upper, rate(count).upper(0.9)[0]) == pytest.approx(
        (lower, upper, one_sided), rel=1e-6
    )


@pytest.mark.parametrize("count", [1, 17, 400])
def test_bounds_agree_with_statsmodels(count):
    found = rate(count).estimates(0.8, "").at(0)
    assert (found.lower, found.upper) == pytest.approx(confint_poisson(count, 1e6, "exact-c", 0.2))
    found = Share(np.array([400.0]), np.array([float(count)])).estimates(0.8, "").at(0)
    assert (found.lower, found.upper) == pytest.approx(proportion_confint(count, 400, 0.2, "beta"))


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize(
    ("draw", "mean", "least"), [("exponential", 1, 0.87), ("lognormal", np.exp(0.5), 0.83)]
)
def test_bounds_on_a_mean_cover_it(size, draw, mean, least):
    hours = getattr(np.random.default_rng(1), draw)(size=2000 * size)
    found = Mean.of(np.arange(2000).repeat(size), hours, 2000).estimates(0.9, "")
    assert least < np.mean((found.lower < mean) & (mean < found.upper)) < 0.96


def test_each_delay_is_a_mean_over_its_own_count_and_the_split_adds_up():
    events = [
        outage(
            "a",
            0,
            30,
            detected_at=6,
            admin_delay_h=2.0,
            logistic_delay_h=8.0,
            technical_delay_h=5.0,
            repair_h=9.0,
        ),
        outage("a", 100, 116, admin_delay_h=0.0, technical_delay_h=5.0, repair_h=9.0),
    ]
    found = study(events=events)
    values = {key: m.value for key, m in found.groups[0].estimates.items()}
    expected = {
        "mttr": 23,
        "mfdt": 6,
        "mad": 2,
        "mld": 8,
        "mtd": 5,
        "mrt": 9,
        "macmt": 14,
        "mdt": 23,
        "mut": 477,
        "metbf": 500,
        "maut": 954,
        "madt": 46,
        "repair_variance": 0,
    }
    assert {key: values[key] for key in expected} == pytest.approx(expected)
    assert found.restoration_split[0] == {
        "fault_detection": 3,
        "admin_delay": 1,
        "logistic_delay": 4,
        "technical_delay": 5,
        "repair": 9,
        "unexplained": 1,
    }


def test_a_measure_that_the_log_cannot_give_names_its_column():
    estimates = study(events=[outage("a", 0, 10)]).groups[0].estimates
    for key, column in {
        "mld": "logistic_delay_h",
        "mad": "admin_delay_h",
        "macmt": "repair_h",
        "mfdt": "detected_at",
    }.items():
        assert estimates[key].value is None
        assert column in str(estimates[key].reason)


def test_no_failure_gives_bounds():
    estimates = study(assets=register(1000)).groups[0].estimates
    assert (estimates["failure_rate"].value, estimates["mttf"].value) == (0, None)
    assert estimates["mttf"].lower == pytest.approx(1 / 2.995732e-6)


def test_mean_down_time_counts_an_outage_from_before_the_window():
    mdt = study(events=[outage("a", -5, 30), outage("a", 100, 110)]).groups[0].estimates["mdt"]
    assert (mdt.value, mdt.n) == (20, 2)


def test_the_two_availabilities():
    estimates = (
        study(events=[outage("a", 0, 50), outage("a", 100, 300, kind="planned")])
        .groups[0]
        .estimates
    )
    assert estimates["availability"].value == 750 / 800
    assert estimates["operational_availability"].value == 750 / 1000


def test_shares_of_assets_at_the_start_and_throughout():
    events = [outage("G0", -5, 10), outage("G1", 500, 510)]
    estimates = study(assets=register(4), events=events).groups[0].estimates
    assert (estimates["availability_at_start"].value, estimates["reliability"].value) == (0.75, 0.5)


def test_false_alarms_and_check_time():
    checks = [
        check("a", 10 * n, r, duration_h=2.0)
        for n, r in enumerate(["pass"] * 3 + ["false_alarm", "fail"])
    ]
    estimates = study(checks=checks).groups[0].estimates
    assert (estimates["false_alarm"].value, estimates["check_time"].value) == (0.25, 2)


def test_a_series_adds_up_to_its_window():
    found = simulated(MadeUpGroup(evident_rate=3 / YEAR, restore_time=300), years=3)
    whole, quarters = found.groups[0], found.series("quarter")[0]
    assert len(quarters) == 12
    for total in ("failures", "up_hours", "down_hours"):
        assert sum(getattr(q, total) for q in quarters) == pytest.approx(getattr(whole, total))


def test_bounds_on_availability_cover_it():
    groups = [
        MadeUpGroup(f"{n}", 5, hidden_rate=0, evident_rate=0.5 / YEAR, tag=f"{n}")
        for n in range(400)
    ]
    truth = 1 / (1 + 8 * 0.5 / YEAR)
    found = [g.estimates["availability"] for g in simulated(*groups).groups]
    assert 0.87 < np.mean([m.lower < truth < m.upper for m in found]) < 0.97


def test_modes_are_ranked():
    events = [
        outage("a", 0, 1, mode="leak"),
        outage("a", 10, 11, mode="leak"),
        outage("a", 20, 26, mode="stuck"),
    ]
    leak, stuck = study(events=events).modes[0]
    assert (leak.mode, leak.failures, leak.down_share, stuck.down_hours) == ("leak", 2, 0.25, 6)


def test_los_alamos_in_2004(field_data):
    columns = (
        "asset=System+nodenum",
        "group=System",
        "failed_at=Prob Started",
        "restored_at=Prob Fixed",
    )
    tables = read_tables([field_data / "lanl-failures.csv"], ReadOptions(columns)).tables
    found = Study.of(tables, "2004-01-01", "2005-01-01")
    for name, expected in {
        "2": (49, 384, 530.8167, 8.932618e-4, 0.99876674),
        "18": (964, 1141, 2310.1667, 1.347829e-4, 0.99972718),
        "20": (400, 440, 796.4333, 1.252561e-4, 0.99977333),
    }.items():
        group = found.groups[found.index(name)]
        figures = (
            group.assets,
            group.failures,
            group.down_hours,
            group.estimates["failure_rate"].value,
        )
        assert figures == pytest.approx(expected[:4], rel=5e-7)
        assert group.estimates["availability"].value == pytest.approx(expected[4], abs=6e-9)
