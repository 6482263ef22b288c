import json
import warnings

import lifelines
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from checkplan.demo.made_up_logs import MadeUpGroup
from estimation.distributions import life_distribution
from estimation.fits.empirical import estimate_curves, estimate_survival
from estimation.fits.families import FAMILIES
from estimation.fits.fitting import fit_family
from estimation.fits.goodness import goodness_of_fit
from estimation.fits.likelihood import Likelihood
from estimation.fits.ranking import rank_fits
from estimation.fits.sample import Sample
from estimation.ingest import read_life_data
from estimation.study.life_data import study_life_data
from estimation.units import YEAR
from tests.logs import outage, register, simulated, study

INF = np.inf


def fits_of(*columns, **named):
    return {fit.distribution: fit for fit in rank_fits(Sample.of(*columns, **named), 0.9)[0].fits}


def plain_log_likelihood(sample, name, parameters):
    law, lower, upper = life_distribution(name, **parameters), sample.lower, sample.upper
    with np.errstate(all="ignore"):
        chance = np.where(
            law.cdf(lower) < 0.5, law.cdf(upper) - law.cdf(lower), law.sf(lower) - law.sf(upper)
        )
        terms = np.where(lower == upper, law.logpdf(lower), np.log(chance))
        return sample.count @ (terms - law.logsf(sample.entry))


def mixed_sample(seed, size=60):
    rng = np.random.default_rng(seed)
    time = 100 * rng.weibull(rng.uniform(0.6, 4), size)
    kind, entry = (
        rng.integers(4, size=size),
        time * rng.uniform(size=size) * (rng.random(size) < 0.3),
    )
    lower = np.select([kind == 1, kind == 2], [0, time * 0.7], time)
    upper = np.select([kind == 0, kind == 3], [time, INF], time * 1.4)
    return Sample.of(lower, upper, entry, rng.integers(1, 4, size))


@pytest.mark.parametrize(
    ("file", "weibull", "lognormal"),
    [
        ("generator-fans", (26296.8, 1.05845, -135.1527), (10.14324, 1.67959, -134.5496)),
        ("bearing-cages", (11792.2, 2.03532, -76.4369), (10.75405, 1.55427, -76.5880)),
        ("turbine-wheels", (4677.72, 2.17578, -189.2872), (8.30508, 0.71989, -190.7315)),
        ("circuit-breakers", (81.1473, 3.72675, -1244.8610), (4.48695, 0.54888, -1254.6160)),
    ],
)
def test_published_life_tables(field_data, file, weibull, lognormal):
    fits = {
        f.distribution: f
        for f in study_life_data(read_life_data(field_data / f"{file}.csv")).ranking.fits
    }
    assert len(fits) == 4
    for name, expected in {"weibull": weibull, "lognormal": lognormal}.items():
        assert (*fits[name].parameters.values(), fits[name].log_likelihood) == pytest.approx(
            expected, rel=1e-5
        )


@pytest.mark.both_pandas
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_lifelines_and_is_never_less_likely(seed):
    rng = np.random.default_rng(seed)
    life, end = 50 * rng.weibull(rng.uniform(0.7, 3), 80), rng.uniform(10, 120, 80)
    time, failed = np.minimum(life, end), life < end
    entry = time * rng.uniform(size=80) * (seed % 2) * 0.5
    ours = fits_of(time, np.where(failed, time, INF), entry)
    for name, fitter in {
        "weibull": lifelines.WeibullFitter,
        "lognormal": lifelines.LogNormalFitter,
    }.items():
        with warnings.catch_warnings(action="ignore"):
            theirs = fitter().fit(time, failed, entry=entry)
        assert list(ours[name].parameters.values()) == pytest.approx(
            theirs.params_.to_numpy(), rel=1e-3
        )
        assert ours[name].log_likelihood >= theirs.log_likelihood_ - 1e-9
    with warnings.catch_warnings(action="ignore"):
        theirs = lifelines.WeibullFitter().fit_interval_censoring(
            time * 0.8, np.where(failed, time, INF)
        )
    ours = fits_of(time * 0.8, np.where(failed, time, INF))["weibull"]
    assert list(ours.parameters.values()) == pytest.approx(theirs.params_.to_numpy(), rel=1e-3)
    assert ours.log_likelihood >= theirs.log_likelihood_ - 1e-9


def assert_is_peak_with_profile_bounds(sample, fit):
    def height(**parameters):
        return plain_log_likelihood(sample, fit.distribution, parameters)

    assert height(**fit.parameters) == pytest.approx(fit.log_likelihood, abs=1e-6)
    for name, measure in fit.estimates.items():
        for factor in (0.9999, 1.0001):
            assert (
                height(**fit.parameters | {name: measure.value * factor})
                < fit.log_likelihood + 1e-9
            )
        for bound in (b for b in (measure.lower, measure.upper) if b is not None):
            other = next((key for key in fit.parameters if key != name), None)
            best = (
                height(**{name: bound})
                if other is None
                else ridge_height(height, name, bound, other, fit)
            )
            assert fit.log_likelihood - best == pytest.approx(2.705543 / 2, abs=1e-3), (name, bound)


def ridge_height(height, name, bound, other, fit):
    def loss(shift):
        value = (
            fit.parameters[other] + shift
            if other == "mu"
            else fit.parameters[other] * np.exp(shift)
        )
        found = height(**{name: bound, other: value})
        return -found if np.isfinite(found) else 1e12

    grid = np.sinh(np.linspace(-4.5, 4.5, 61)) * 0.7
    best = np.clip(np.argmin([loss(shift) for shift in grid]), 1, 59)
    return -optimize.minimize_scalar(
        loss, bounds=grid[[best - 1, best + 1]], options={"xatol": 1e-9}
    ).fun


HARD = {
    "a mix of all kinds": mixed_sample(1),
    "one failure among suspensions": Sample.of([5, 3, 9, 12], [5, INF, INF, INF]),
    "three among thousands": Sample.of([40, 70, 90, 100], [40, 70, 90, INF], count=[1, 1, 1, 5000]),
    "tiny times": Sample.of(*[np.array([1, 2, 3.5, 7]) * 1e-6] * 2),
    "huge times": Sample.of(*[np.array([1, 2, 3.5, 7]) * 1e9] * 2),
    "wide intervals": Sample.of([1e-3, 1, 10, 1e4, 0], [1, 1e3, 1e6, 1e5, 0.1], count=3),
    "heavy truncation": Sample.of(
        *[100 * (1 + stats.expon.ppf(np.arange(0.5, 200) / 200)) ** (1 / 3)] * 2, entry=100
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_hard_samples_get_the_peak_and_its_likelihood_ratio_bounds(name):
    ranking = rank_fits(HARD[name], 0.9)[0]
    assert len(ranking.fits) == 4
    for fit in ranking.fits:
        assert_is_peak_with_profile_bounds(HARD[name], fit)
        assert fit.estimates.get("shape", fit.b_lives["b10"]).lower is not None


def test_b_life_bounds_are_on_the_profile():
    sample = mixed_sample(2)
    fit = next(f for f in rank_fits(sample, 0.9)[0].fits if f.distribution == "weibull")
    assert fit.b_lives["b10"].value == pytest.approx(
        life_distribution("weibull", **fit.parameters).ppf(0.1)
    )
    for bound in (fit.b_lives["b10"].lower, fit.b_lives["b10"].upper):

        def loss(shape, bound=bound):
            scale = bound / (-np.log(0.9)) ** (1 / shape)
            return -plain_log_likelihood(sample, "weibull", {"scale": scale, "shape": shape})

        assert fit.log_likelihood + optimize.minimize_scalar(
            loss, bounds=(0.3, 5)
        ).fun == pytest.approx(1.35277, abs=1e-3)


@pytest.mark.parametrize(
    ("lower", "upper", "rate"),
    [
        ([2, 3, 5], [INF, INF, 5], 0.1),
        ([4, 4, 4], [4, 4, 4], 0.25),
        ([7], [7], 1 / 7),
        ([1, 1], [2, 2], np.log(2)),
    ],
)
def test_without_spread_only_the_exponential_fits(lower, upper, rate):
    ranking = rank_fits(Sample.of(lower, upper), 0.9)[0]
    assert [fit.parameters for fit in ranking.fits] == [{"rate": pytest.approx(rate)}]
    assert set(ranking.not_fitted) == {"weibull", "lognormal", "gamma"}


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        ([1, 2], [INF, INF], "No failure"),
        ([0, 0], [0, 0], "all zero"),
        ([0, 0], [3, 3], "no best fit"),
    ],
)
def test_nothing_to_fit_gets_a_reason(lower, upper, cause):
    ranking = rank_fits(Sample.of(lower, upper), 0.9)[0]
    assert not ranking.fits
    assert cause in str(ranking.not_fitted["exponential"])


def test_a_zero_time_is_below_the_shortest_other():
    ranking = rank_fits(Sample.of([0, 1, 2, 6], [0, 1, 2, 6]), 0.9, ["weibull"])[0]
    assert ranking.fits[0].parameters == pytest.approx(
        fits_of([0, 1, 2, 6], [1, 1, 2, 6])["weibull"].parameters
    )
    assert "zero" in str(ranking.notes[0])


def test_groups_fitted_together_equal_groups_fitted_alone():
    samples = [mixed_sample(3), Sample.of([4, 4], [4, 4]), Sample.of([1], [INF]), mixed_sample(4)]
    columns = [
        np.concatenate([getattr(s, name) for s in samples])
        for name in ("lower", "upper", "entry", "count")
    ]
    group = np.arange(4).repeat([len(s.group) for s in samples])
    for together, sample in zip(rank_fits(Sample.of(*columns, group), 0.9), samples, strict=True):
        assert [f.estimates for f in together.fits] == [
            f.estimates for f in rank_fits(sample, 0.9)[0].fits
        ]


TIME = st.sampled_from([0, 1e-6, 1, 2, 2.5, 40, 1e9])


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(
            TIME,
            st.one_of(TIME, st.just(INF)),
            st.sampled_from([0, 0, 0.5, 1]),
            st.sampled_from([1, 1, 5000]),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_any_sample_gives_finite_fits_or_reasons(rows):
    lower, width, entered, count = np.array(rows).T
    sample = Sample.of(lower, lower + width, lower * entered, count)
    ranking = rank_fits(sample, 0.9)[0]
    assert len(ranking.fits) + len(ranking.not_fitted) == 4
    json.dumps([fit.to_json() for fit in ranking.fits], allow_nan=False)
    for fit in ranking.fits:
        for measure in fit.estimates.values():
            assert (measure.lower or -INF) <= measure.value <= (measure.upper or INF)


@pytest.mark.slow
@pytest.mark.parametrize("inspected", [False, True])
def test_the_test_of_fit_keeps_its_level_under_censoring_and_has_power(inspected):
    rng = np.random.default_rng(7)
    life, end = rng.weibull(2, 60_000), rng.uniform(0.2, 2, 60_000)
    lower, upper = (np.floor(life * 5) / 5, np.ceil(life * 5) / 5) if inspected else (life, life)
    end = np.ceil(end * 5) / 5
    sample = Sample.of(
        np.minimum(lower, end), np.where(life < end, upper, INF), group=np.arange(600).repeat(100)
    )
    right, wrong = (
        goodness_of_fit(fit_family(Likelihood(sample), FAMILIES[name]))[2]
        for name in ("weibull", "exponential")
    )
    assert 0.005 < np.mean(right < 0.05) < 0.06
    assert np.mean(wrong < 0.05) > 0.9


@pytest.mark.parametrize("rounding", [1e-9, 1])
def test_a_far_wrong_family_is_rejected_also_with_ties(rounding):
    time = np.ceil(np.random.default_rng(1).lognormal(0.5, 1.6, 2000) / rounding) * rounding
    fits = fits_of(time, time)
    assert max(fits[name].p_value for name in ("exponential", "gamma")) < 1e-10


def test_kaplan_meier_matches_a_table_worked_by_hand():
    # The pair that enters at 4 is not at risk of the failure at 4; the one suspended at 4 is.
    time, failed = np.array([2, 4, 4, 6, 7, 9.0]), np.array([1, 1, 0, 1, 1, 0], bool)
    entry, count = [0, 0, 0, 4, 3, 0], [1, 1, 1, 2, 1, 3]
    survival = estimate_survival(Sample.of(time, np.where(failed, time, INF), entry, count))
    assert survival.time.tolist() == [2, 4, 6, 7]
    assert survival.ended.tolist() == [1, 1, 2, 1]
    assert survival.at_risk.tolist() == [6, 6, 6, 4]
    assert survival.reliability == pytest.approx([5 / 6, 25 / 36, 25 / 54, 25 / 72])


def test_kaplan_meier_goes_on_after_all_at_risk_have_failed():
    survival = estimate_survival(Sample.of([1, 5, 6], [1, 5, INF], [0, 2, 2]))
    assert survival.at_risk.tolist() == [1, 2]


def test_a_failure_at_its_own_entry_was_at_risk():
    survival = estimate_survival(Sample.of([2, 5, 6], [2, 5, INF], [2, 0, 0]))
    assert survival.reliability == pytest.approx([2 / 3, 1 / 3])


def test_kaplan_meier_without_a_failure_has_no_step():
    assert estimate_survival(Sample.of([2, 5], [INF, INF])).time.size == 0


def test_a_failure_at_time_zero_is_one_of_all_at_risk():
    assert estimate_survival(Sample.of([0, 1, 2, 3], [0, 1, 2, INF])).reliability == pytest.approx(
        [0.75, 0.5, 0.25]
    )
    assert estimate_survival(
        Sample.of([0, 1, 2, 3], [0, 1.5, 2, INF])
    ).reliability == pytest.approx([0.75, 0.5, 0.25])


def test_turnbull_of_single_inspections_is_the_isotonic_regression():
    age, cracked = np.arange(1.0, 6), np.array([1, 4, 2, 6, 8])
    sample = Sample.of([*age * 0, *age], [*age, *[INF] * 5], count=[*cracked, *10 - cracked])
    assert 1 - estimate_survival(sample).reliability == pytest.approx(
        [0.1, 0.3, 0.3, 0.6, 0.8], abs=1e-3
    )


def test_curves_recover_the_distribution():
    life = np.random.default_rng(9).weibull(2, 50_000)
    curves = estimate_curves(
        Sample.of(np.minimum(life, 1), np.where(life < 1, life, INF)), 0.9, steps=4
    )
    time, before = curves.time, curves.time - 0.25
    assert curves.reliability.value == pytest.approx(np.exp(-(time**2)), abs=0.01)
    assert curves.rate.value == pytest.approx(time + before, rel=0.05)
    assert curves.mean_rate.value == pytest.approx(time, rel=0.05)
    assert curves.density.value == pytest.approx(
        (np.exp(-(before**2)) - np.exp(-(time**2))) * 4, rel=0.05
    )


def test_assets_older_than_the_log_are_left_truncated():
    events = [outage("G0", 300, 310), outage("G1", 800, 800)]
    fit = next(
        f
        for f in study(assets=register(3, in_service=-500), events=events).life_fits[0].fits
        if f.distribution == "weibull"
    )
    by_hand = fits_of(
        [800, 690, 1300, 200, 1500], [800, INF, 1300, INF, INF], [500, 0, 500, 0, 500]
    )
    assert fit.parameters == pytest.approx(by_hand["weibull"].parameters)


def test_wear_out_is_recovered_through_misses_and_demands():
    truth = MadeUpGroup(
        assets=1500,
        hidden_rate=1 / (6 * YEAR),
        shape=2.5,
        miss=0.3,
        demand_rate=1 / YEAR,
        evident_rate=0.05 / YEAR,
    )
    found = simulated(truth, miss=0.3)
    assert found.populations[0].wears_out
    fitted = found.analysis.wear_out.weibull.parameters()
    assert (fitted["scale"][0], fitted["shape"][0]) == pytest.approx((6 * YEAR, 2.5), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("assets", [3, 15])
def test_a_constant_rate_is_seldom_called_wear_out(assets):
    groups = [MadeUpGroup(f"{n}", assets, hidden_rate=0.2 / YEAR, tag=f"{n}") for n in range(1500)]
    assert 0.01 < simulated(*groups).analysis.wear_out.is_significant.mean() < 0.06


def test_open_outages_are_censored_in_the_repair_fit():
    events = [
        outage("a", 0, 10, still_open=False),
        outage("b", 0, 30, still_open=False),
        outage("c", 900, still_open=True),
    ]
    fit = next(
        f for f in study(events=events).repair_fits[0].fits if f.distribution == "exponential"
    )
    assert fit.parameters["rate"] == pytest.approx(2 / 140)
