import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.rates import confint_poisson_2indep

from estimation.ingest import read_life_data
from estimation.measures.population import find_outliers, measure_dispersion
from estimation.measures.prior import weight_of_error_factor
from estimation.measures.trend import Recurrence, cumulative_failures, find_trends
from estimation.study.analysis import Known
from estimation.study.life_data import study_life_data
from tests.logs import outage, register, study

GROUP = np.arange(2000).repeat(30)


@pytest.mark.parametrize("mean", [0.1, 1, 30])
def test_alike_assets_are_seldom_called_different(mean):
    rng = np.random.default_rng(2)
    hours = rng.uniform(0.1, 1.9, len(GROUP))
    counts = rng.poisson(mean * hours).astype(float)
    assert np.mean(measure_dispersion(GROUP, counts, hours, 2000).factor > 1) < 0.06
    assert len(set(GROUP[find_outliers(GROUP, counts, hours, 2000).is_outlier])) < 0.05 * 2000


def test_dispersion_of_a_gamma_mixture():
    rng = np.random.default_rng(3)
    counts = rng.poisson(3 * rng.exponential(size=len(GROUP))).astype(float)
    found = measure_dispersion(GROUP, counts, np.ones(len(GROUP)), 2000)
    assert np.mean(found.factor > 1) > 0.95
    assert found.ratio.mean() == pytest.approx(1 + 3, rel=0.06)


def test_false_discovery_control_agrees_with_statsmodels():
    counts = np.array([0, 1, 2, 14, 3, 9, 1, 1, 0, 2.0])
    found = find_outliers(np.zeros(10, int), counts, np.ones(10), 1)
    expected = multipletests(stats.binom.sf(counts - 1, counts.sum(), 0.1), method="fdr_bh")[1]
    assert found.q_value == pytest.approx(expected)
    assert np.flatnonzero(found.is_outlier).tolist() == [3, 5]


def test_an_outlier_is_named_and_the_bounds_widen():
    events = [outage("G0", 10 * n) for n in range(20)] + [
        outage(f"G{n}", 500) for n in range(1, 10)
    ]
    found = study(assets=register(20), events=events)
    assert [one.asset for one in found.populations[0].outliers] == ["G0"]
    assert (
        found.groups[0].estimates["failure_rate"].upper > 1.5 * stats.gamma.ppf(0.95, 30) / 20_000
    )
    assert any("widened" in str(notice.text) for notice in found.assumptions[0])


def test_rate_ratios_agree_with_the_exact_binomial():
    assets = [{"asset": f"a{n}", "maker": "X" if n < 10 else "Y"} for n in range(40)]
    found = study(
        assets=assets, events=[outage(f"a{n}", 5) for n in [*range(8), 20, 21, 22]]
    ).compare("maker")
    ratio = found[0][0].rate_ratio
    share = stats.binomtest(8, 11).proportion_ci(0.9)
    assert (ratio.value, ratio.lower, ratio.upper) == pytest.approx(
        [8, *(3 * p / (1 - p) for p in share)]
    )
    assert ratio.lower < confint_poisson_2indep(8, 10, 3, 30, alpha=0.1)[0]


def test_crow_amsaa_and_laplace_have_their_closed_forms():
    time = np.array([30.0, 55, 70, 82, 91, 97])
    data = Recurrence(np.zeros(1, int), np.zeros(1), np.array([100.0]), np.zeros(6, int), time, 1)
    trend = find_trends(data, 0.9)[0]
    shape = 6 / np.log(100 / time).sum()
    assert (trend.shape.value, trend.scale) == pytest.approx((shape, 100 / 6 ** (1 / shape)))
    assert trend.shape.upper == pytest.approx(shape * np.exp(1.644854 / 6**0.5), rel=1e-4)
    assert trend.laplace == pytest.approx((time.mean() - 50) / (100 / np.sqrt(72)))


def test_a_rising_intensity_is_found_and_a_steady_one_is_not():
    rng = np.random.default_rng(4)
    asset = np.arange(4000).repeat(rng.poisson(3, 4000))
    time = rng.uniform(size=len(asset)) ** np.where(asset < 2000, 1, 0.4)
    data = Recurrence(np.arange(400).repeat(10), np.zeros(4000), np.ones(4000), asset, time, 400)
    directions = np.array([trend.direction for trend in find_trends(data, 0.9)])
    assert np.mean(directions[:200] != "none") < 0.08
    assert np.mean(directions[200:] == "rising") > 0.9


def test_the_mean_cumulative_function_of_fully_observed_assets_is_their_mean_count():
    counts = np.random.default_rng(5).poisson(2, 30)
    asset = np.arange(30).repeat(counts)
    data = Recurrence(
        np.zeros(30, int), np.zeros(30), np.ones(30), asset, np.linspace(0.01, 0.99, len(asset)), 1
    )
    found = cumulative_failures(data, 0.9, points=7)
    assert found.mean[-1] == pytest.approx(counts.mean())
    assert np.log(found.upper[-1] / found.mean[-1]) == pytest.approx(
        1.644854 * counts.std() / 30**0.5 / counts.mean()
    )


def test_valve_seats(field_data):
    data = read_life_data(field_data / "valve-seats.csv")
    found = study_life_data(data).cumulative
    ends = data.time[~data.is_event]
    assert found.mean[-1] == pytest.approx(
        sum(1 / (ends >= t).sum() for t in data.time[data.is_event])
    )
    assert found.mean[-1] == pytest.approx(1.543, abs=1e-3)


def test_an_error_factor_is_the_95th_percentile_over_the_median():
    prior = stats.gamma(weight_of_error_factor(3))
    assert prior.ppf(0.95) / prior.median() == pytest.approx(3)


@pytest.mark.parametrize(("prior_rate", "conflict"), [(2e-3, False), (1e-5, True), (1.0, True)])
def test_a_prior_is_updated_and_contradicted(prior_rate, conflict):
    found = study(
        events=[outage("a", 100 * n) for n in range(3)],
        known=Known(prior_rate=prior_rate, prior_weight=2),
    )
    update, posterior = found.priors[0], stats.gamma(5, scale=1 / (1000 + 2 / prior_rate))
    assert (update.posterior.value, update.posterior.upper) == pytest.approx(
        (posterior.mean(), posterior.ppf(0.95))
    )
    assert (update.prior.value, update.data.value) == pytest.approx((prior_rate, 3e-3))
    assert (
        update.conflict
        == conflict
        == any("contradicts" in str(notice.text) for notice in found.assumptions[0])
    )
