"""What one more failure, a quiet year, a prior and a margin may do to an interval."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from estimation.forecast.allowances import SLOPES, rate_if_rising, rate_of_worst_period
from estimation.forecast.periods import Periods
from estimation.units import DAY, MONTH, YEAR
from planner.recommend.approved import Approved, ApprovedInterval
from tests.logs import check, outage, plan, register, study

ASSETS, YEARS, GROUPS = 30, 8, 40
FREE = {"target": 0.01, "max_growth": "unlimited"}
LISTED = FREE | {"allowed_intervals": [f"{n} months" for n in (1, 2, 3, 4, 6, 9, 12, 18, 24)]}


def planned(counts, policy=FREE, scope=None):
    """A group for each row of yearly counts. No asset fails twice, and none has a known age."""
    assets, checks = [], []
    for group, row in enumerate(counts):
        name, first = f"G{group:02}-", np.cumsum([0, *row])
        assets += register(ASSETS, name)
        checks += [
            check(f"{name}{n}", (year + 1) * YEAR - DAY, "fail" if has_failed else "pass")
            for year in range(len(row))
            for n in range(ASSETS)
            for has_failed in [first[year] <= n < first[year + 1]]
        ]
    return plan(policy, len(counts[0]) * YEAR, scope, assets=assets, checks=checks)


@cache
def random_counts():
    rng = np.random.default_rng(24)
    course = rng.choice([1, 1, 1.3, 0.7], (GROUPS, 1)) ** (np.arange(YEARS) - YEARS / 2)
    years = np.where(rng.random((GROUPS, 1)) < 0.3, rng.exponential(size=(GROUPS, YEARS)), 1)
    counts = rng.poisson(rng.uniform(0.1, 1.5, (GROUPS, 1)) * course * years)
    return counts[counts.sum(axis=1) < ASSETS - 8]


def limits(made):
    return np.array([one.checks.limit_hours for one in made.recommendations])


def with_more(counts, more):
    return np.column_stack([counts[:, :-1], counts[:, -1] + more])


@cache
def random_plan():
    return planned(random_counts())


def test_a_new_failure_never_lengthens_the_limit_nor_more_than_halves_it():
    counts, before = random_counts(), random_plan()
    change = limits(planned(with_more(counts, 1))) / limits(before)
    assert {"rise", "bad_years", "no_sign"} <= set(before.cases.hidden.drift_cause)
    assert (change < 1).all()
    assert (change[counts.sum(axis=1) >= 2] >= 0.5).all()


def test_a_year_of_passed_checks_never_shortens_the_limit():
    later = planned(np.pad(random_counts(), ((0, 0), (0, 1))))
    assert (limits(later) >= limits(random_plan())).all()


def test_a_few_failures_stay_near_the_chi_square_bound():
    failures = np.arange(1, 7)
    counts = with_more(np.zeros((6, YEARS), int), failures)
    bound = planned(counts).cases.hidden.bound
    by_hand = stats.chi2.ppf(0.9, 2 * failures + 2) / (2 * ASSETS * YEARS * YEAR)
    assert (bound >= by_hand).all() and (bound < 1.35 * by_hand).all()


def test_a_prior_that_the_log_contradicts_fades_failure_by_failure():
    counts = np.array([np.bincount(np.arange(n) * 3 % YEARS, minlength=YEARS) for n in range(14)])
    made = planned(counts, FREE | {"prior": {"rate": "0.002/year", "weight": 5}})
    with_prior, alone = limits(made), limits(planned(counts))
    steps = with_prior[1:] / with_prior[:-1]
    assert (steps[2:] > 0.5).all() and (steps < 1).all()
    assert with_prior[3] > 1.5 * alone[3] and with_prior[-1] == pytest.approx(alone[-1])
    assert any("Review the prior" in str(it.text) for it in made.recommendations[3].assumptions)


def test_the_review_count_is_where_the_plan_shortens_the_interval():
    counts = random_counts()
    first = planned(counts, LISTED).recommendations
    review = np.array([one.checks.review_after_failures or 0 for one in first])
    kept = (review > 0) & (review + counts.sum(axis=1) <= ASSETS)
    kept &= np.array([one.interval_hours > MONTH for one in first])
    before = np.array([one.interval_hours for one in first])[kept]
    one_short, reached = (
        np.array([one.interval_hours for one in planned(rows, LISTED).recommendations])
        for rows in (with_more(counts, review - less)[kept] for less in (1, 0))
    )
    assert kept.sum() > 25 and review[kept].max() > 2
    assert (one_short == before).all() and (reached < before).all()


@pytest.mark.parametrize(
    ("approved", "policy", "share"),
    [
        (0.5, {}, 0.8),
        (0.9, {}, 0.9),
        (1.5, {}, 1),
        (0.4, {"margin": 2}, 0.5),
        (0.9, {"margin": 1}, 1),
    ],
)
def test_an_approved_interval_grows_with_a_margin_and_shortens_at_once(approved, policy, share):
    """The limit is 2U / λ, nearly, so a margin on the rate divides it."""
    limit = 2 * 0.01 / 0.05 * YEAR
    own = Approved(
        groups={"G": ApprovedInterval(approved * limit)},
        assets={"G0": ApprovedInterval(0.99 * approved * limit)},
    )
    rules = FREE | {"hidden_rate": "0.05/year"} | policy
    one = plan(rules, scope={"approved": own}, assets=register(5)).recommendations[0]
    assert one.interval_hours == pytest.approx(share * limit, 0.01)
    assert [it.interval_hours for it in one.own_intervals] == [pytest.approx(share * limit, 0.02)]
    assert ("lengthened only as far" in str(one.reason)) == (share < 1)


@pytest.mark.parametrize("members", [{"groups": ["G"]}, {"structure": "G0"}])
@pytest.mark.parametrize(("target", "months"), [(0.0135, 3), (0.017, 6)])
def test_a_function_lengthens_an_approved_interval_only_with_the_margin(members, target, months):
    """Six months give λT / 2 = 0.0125, and 0.0156 with the margin."""
    rules = {
        "hidden_rate": "0.05/year",
        "allowed_intervals": ["3 months", "6 months"],
        "functions": {"Trip": members | {"target": target}},
    }
    interval = ApprovedInterval(3 * MONTH)
    approved = Approved(
        groups={"G": interval}, tags={"G0": interval} if "structure" in members else {}
    )
    hours = [
        plan(it, scope={"approved": approved}, assets=register(1)).recommendations[0].interval_hours
        for it in (rules, rules | {"margin": 1})
    ]
    assert hours == [months * MONTH, 6 * MONTH]


def test_the_saving_from_borrowing_is_what_borrowing_gives():
    counts = np.eye(YEARS, dtype=int)
    alone, borrowing = (
        planned(counts, FREE | {"borrow": it}).recommendations[3].checks for it in (False, True)
    )
    saved = dict(alone.savings[0].facts)["saved"]
    assert "borrow = true" in str(alone.savings[0]) and not borrowing.savings
    assert saved == pytest.approx(
        alone.planned.checks_per_year - borrowing.planned.checks_per_year, abs=1
    )


def yearly(counts):
    start, one = YEAR * np.arange(len(counts))[None], np.ones(1)
    hours = np.full(start.shape, 1e5)
    return Periods(
        np.array([counts], float), hours, start, start + YEAR, YEAR * one, 0 * one, one < 0
    )


def test_the_bound_of_a_rise_agrees_with_quadrature():
    counts, years = np.array([1, 0, 3, 2, 6]), np.arange(-5, 0)

    def density(rate):
        """With the prior 1 / rate, and the one more failure of the χ² bound for each slope."""
        exposure = np.exp(np.outer(SLOPES, years))
        fits = stats.poisson.pmf(counts, rate * exposure).prod(axis=1) * exposure.sum(axis=1)
        return fits @ stats.norm.pdf(SLOPES, scale=0.2)

    whole = integrate.quad(density, 0, 80)[0]
    by_hand = optimize.brentq(lambda top: integrate.quad(density, 0, top)[0] / whole - 0.9, 1, 60)
    found = rate_if_rising(yearly(counts), *np.array([[5 * YEAR]]), 0.0, *np.array([[YEAR], [0.9]]))
    assert found.bound[0] * 1e5 == pytest.approx(by_hand, 1e-3)


def test_the_worst_year_is_a_chi_square_quantile_of_its_count():
    level = stats.norm.cdf(stats.norm.ppf(0.9) - 1.4 * stats.norm.ppf(4 / 5))
    found = rate_of_worst_period(yearly([1, 9, 0, 2]), np.array([0.9]))
    assert found[0] == pytest.approx(stats.chi2.ppf(level, 18) / 2e5)


@pytest.mark.parametrize("logs_passes", [True, False])
@pytest.mark.parametrize(("found", "is_rising"), [((12, 8), False), ((2, 30), True)])
def test_a_round_of_checks_is_no_rise(found, is_rising, logs_passes):
    rounds = [(4 * YEAR * (at + 1) - 10 * DAY, count) for at, count in enumerate(found)]
    events = [
        {
            "asset": f"G{n}",
            "detected_at": day + n,
            "restored_at": day + n + 1,
            "detected_by": "check",
        }
        for day, count in rounds
        for n in range(count)
    ]
    checks = [
        check(f"G{n}", day + n, "fail" if n < count else "pass")
        for day, count in rounds
        for n in range(100)
    ]
    (trend,) = study(
        8 * YEAR, assets=register(100), events=events, checks=checks * logs_passes
    ).trends
    assert trend.direction == ("rising" if is_rising else "none")


def test_a_surge_is_a_rise_that_the_laplace_test_would_miss():
    times = [*np.linspace(0.05, 9.9, 100) * YEAR, *(10 * YEAR - DAY * np.arange(1, 8))]
    events = [outage(f"G{n}", time) for n, time in enumerate(times)]
    (trend,) = study(10 * YEAR, assets=register(107), events=events).trends
    assert trend.p_value > 0.05 and (trend.direction, trend.surge.failures) == ("rising", 7)
    assert trend.rise_p_value == pytest.approx(stats.binom.sf(6, 107, MONTH / (10 * YEAR)))
