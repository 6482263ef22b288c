"""Our mathematics beside other libraries': the same answers, and how fast."""

import warnings

import numpy as np
from scipy.optimize import brentq

from benchmarks.timing import Row, best_time, shown
from estimation.fits.families import WEIBULL
from estimation.fits.fitting import fit_family
from estimation.fits.likelihood import Likelihood
from estimation.fits.sample import Sample
from planner.models.item.parameters import Item
from planner.models.performance import performance
from planner.models.voted.arrangement import Arrangement
from planner.optimise.interval import longest_interval

GROUPS, LIVES, ITEMS = 1000, 100, 10_000


def weibull_fitters():
    """Each takes times and whether they are failures, and gives scale and shape."""
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P
    from relife.lifetime_models import Weibull

    def with_reliability(time, failed):
        fit = Fit_Weibull_2P(
            time[failed], time[~failed], show_probability_plot=False, print_results=False
        )
        return fit.alpha, fit.beta

    def with_relife(time, failed):
        shape, rate = Weibull().fit(time, failed).get_params()
        return 1 / rate, shape

    return {
        "lifelines": lambda time, failed: (
            lifelines.WeibullFitter().fit(time, failed).params_.to_numpy()
        ),
        "reliability": with_reliability,
        "SurPyval": lambda time, failed: surpyval.Weibull.fit(time, (~failed).astype(int)).params,
        "ReLife": with_relife,
    }


def weibull_fits():
    rng = np.random.default_rng(1)
    shape, scale = rng.uniform(0.7, 3.5, (GROUPS, 1)), 10 ** rng.uniform(1, 3, (GROUPS, 1))
    life, end = (
        scale * rng.weibull(shape, (GROUPS, LIVES)),
        scale * rng.uniform(0.3, 2, (GROUPS, LIVES)),
    )
    time, failed, group = np.minimum(life, end), life < end, np.arange(GROUPS).repeat(LIVES)

    def fit_all():
        sample = Sample.of(time.ravel(), np.where(failed, time, np.inf).ravel(), group=group)
        return np.transpose(list(fit_family(Likelihood(sample), WEIBULL).parameters().values()))

    def log_likelihood(parameters):
        scale, shape = parameters.T[..., None]
        return (
            failed * np.log(shape / time * (time / scale) ** shape) - (time / scale) ** shape
        ).sum(axis=1)

    seconds, ours = best_time(fit_all, 10)
    times = {}
    for name, fitter in weibull_fitters().items():
        with warnings.catch_warnings(action="ignore"):
            fitter(time[0], failed[0])
            times[name], theirs = best_time(
                lambda fitter=fitter: np.array(list(map(fitter, time, failed))), 1
            )
        assert np.median(np.abs(theirs / ours - 1)) < 1e-3, name
        assert (log_likelihood(ours) >= log_likelihood(theirs) - 1e-8).all(), name
    gain = min(times.values()) / seconds
    beside = ", ".join(f"{name} {shown(times[name])}" for name in sorted(times, key=times.get))
    yield Row(
        "Weibull fits, 1,000 groups of 100",
        shown(seconds),
        beside,
        f"{gain:.0f}× faster",
        "100×",
        gain >= 100,
    )


def longest_intervals():
    rng = np.random.default_rng(2)
    ranges = [(1e-7, 1e-5), (0, 1e-6), (0, 1e-5), (0, 0.05), (0, 0.3), (0, 2), (0, 24)]
    columns = np.array([rng.uniform(low, high, ITEMS) for low, high in ranges])
    shortest, longest = 1.0, 1e6
    # Every target is met at a year, which gives the loop its bracket for nothing.
    target = 1.2 * performance(Item(*columns), 8760).unavailability

    def search():
        items = Item(*columns)
        return longest_interval(
            lambda hours: performance(items, hours).unavailability, target, shortest, longest
        ).limit

    def loop():
        items = [Item(*values) for values in columns.T.tolist()]
        return [
            brentq(
                lambda hours, item=item, goal=goal: performance(item, hours).unavailability - goal,
                8760,
                longest,
                rtol=1e-10,
            )
            for item, goal in zip(items, target, strict=True)
        ]

    (seconds, ours), (slow, theirs) = best_time(search, 10), best_time(loop, 1)
    assert np.allclose(ours, theirs, rtol=1e-8)
    gain = slow / seconds
    yield Row(
        "longest interval, 10,000 items",
        shown(seconds),
        f"`brentq` loop {shown(slow)}",
        f"{gain:.0f}× faster",
        "100×",
        gain >= 100,
    )


def voting_table(rate=2e-6, hours=8760.0):
    """Mean unavailability with checks and repairs that take no time."""
    import PyPFD
    import surpyval
    from repyability import RepairableRBD

    def with_repyability(needed, channels):
        unit = {
            "reliability": surpyval.Exponential.from_params([rate]),
            "repairability": "instant",
            "inspection": {"interval": hours},
        }
        edges = [edge for n in range(channels) for edge in (("in", n), (n, "out"))]
        return RepairableRBD(
            edges, dict.fromkeys(range(channels), unit), k={"out": needed}
        ).mean_unavailability()

    yield "| voting | checkplan | RePyability | PyPFD |"
    yield "| --- | --- | --- | --- |"
    for needed, channels in ((1, 1), (1, 2), (2, 3)):
        layout = Arrangement(f"{needed}oo{channels}", clock="calendar")
        shared = (0, 0) * (channels > 1)
        formula = getattr(PyPFD, f"pfd_RBD_avg_{layout.voting}")
        found = [
            best_time(work, 20)
            for work in (
                lambda layout=layout: float(performance(Item(rate), hours, layout).unavailability),
                lambda k=needed, n=channels: with_repyability(k, n),
                lambda formula=formula, shared=shared: formula(rate, 0, *shared, hours / 730, 0),
            )
        ]
        ours, exact, first_order = (value for _, value in found)
        assert abs(exact / ours - 1) < 1e-6
        assert 0 < first_order / ours - 1 < 2 * rate * hours
        yield (
            f"| {layout.voting} | "
            + " | ".join(f"{value:.6e} in {shown(seconds)}" for seconds, value in found)
            + " |"
        )
