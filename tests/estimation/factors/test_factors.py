"""What factors do to rates and lives, against closed forms and the parameters behind the data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import checkplan
from estimation.errors import InputError
from estimation.factors.regressions import LivesToFit, life_effects
from estimation.study.factors import factors_by_group
from estimation.units import YEAR
from tests.logs import outage, study

# The libraries take seconds to import.
pytestmark = [pytest.mark.slow, pytest.mark.both_pandas]
INSULATORS = Path(__file__).parents[4] / "shared" / "field-data" / "insulator-strings.csv"


def makers(columns=("maker",), **failures):
    """Fifty assets of each maker for ten years; each fails once at most."""
    assets = [
        {"asset": f"{maker}{n}", "maker": maker, "plant": maker.lower(), "site": "North"}
        for maker in failures
        for n in range(50)
    ]
    events = [
        outage(f"{it}{n}", 1000.0 * n + 9) for it, count in failures.items() for n in range(count)
    ]
    return factors_by_group(study(10 * YEAR, assets=assets, events=events), columns)[0]


def test_a_rate_ratio_is_that_of_the_counts():
    found = makers(A=40, B=10, C=0)
    second, none = found.rate
    spread = np.exp(stats.norm.ppf(0.95) * np.sqrt(1 / 40 + 1 / 10))
    assert (second.level, second.reference) == ("B", "A")
    ratio = second.ratio
    assert (ratio.value, ratio.lower, ratio.upper) == pytest.approx(
        (0.25, 0.25 / spread, 0.25 * spread), 1e-4
    )
    assert (none.ratio.value, none.ratio.upper) == pytest.approx((0, -np.log(0.05) / 40), 1e-4)
    bounds = stats.chi2.ppf(0.9, [82, 22, 2])
    (split,) = found.splits
    assert (split.worst_level, split.saving) == (
        "A",
        pytest.approx(1 - bounds.mean() / bounds[0], 1e-3),
    )


def test_makers_that_are_alike_suggest_no_split():
    assert not makers(A=20, B=18).splits


def test_what_cannot_be_estimated_has_a_reason():
    found = makers(("maker", "plant", "site"), A=20, B=10)
    assert "cannot be told apart" in str(found.rate[1].ratio.reason)
    assert "the same site" in str(found.notes[0])
    assert "at least 5 failures" in str(makers(A=2, B=1).rate[0].ratio.reason)
    with pytest.raises(InputError, match="Did you mean 'maker'"):
        makers(("makers",), A=2)


@pytest.mark.parametrize("step", [0, 20])
def test_life_ratios_are_those_behind_truncated_and_inspected_lives(step):
    rng = np.random.default_rng(1)
    is_coastal, entry = rng.random(3000) < 0.5, 20.0 * rng.integers(0, 3, 3000)
    life = np.where(is_coastal, 50, 100) * rng.weibull(2, 3000)
    seen, ends = life > entry, entry + 40
    lower, upper = (it(life / step) * step for it in (np.floor, np.ceil)) if step else (life, life)
    columns = np.minimum(lower, ends), np.where(life < ends, upper, np.inf), entry, np.ones(3000)
    labels = pd.DataFrame({"site": np.where(is_coastal, "coast", "inland")})[seen]
    (effect,), shape = life_effects(labels, LivesToFit(*(it[seen] for it in columns)), 0.99)
    assert effect.level == "inland" and effect.ratio.lower < 2 < effect.ratio.upper < 2.5
    assert shape == pytest.approx(2, 0.1)


@pytest.mark.skipif(not INSULATORS.exists(), reason="the public field data is absent")
def test_the_insulators_agree_with_plain_maximum_likelihood():
    table, names = pd.read_csv(INSULATORS), ["pHCl", "pH2SO4", "HNO3"]

    def deviance(guess):
        shape, log_scale = np.exp(guess[0]), guess[1] + table[names].to_numpy() @ guess[2:]
        at_end, at_entry = ((table[it] / np.exp(log_scale)) ** shape for it in ("time", "entry"))
        return np.mean(at_end - at_entry - table.event * np.log(shape * at_end / table.time))

    best = optimize.minimize(deviance, [0.5, 4.5, 0, 0, 0], tol=1e-9).x
    found = checkplan.fit(INSULATORS, "weibull", factors=names)["factors"]
    assert [it["ratio"]["value"] for it in found["life"]] == pytest.approx(np.exp(best[2:]), 2e-3)
    assert found["splits"][0]["factor"] == "pHCl"


def test_the_commands(cli, tmp_path):
    lives = [f"{(n % 17 + 3) * (1 + n % 2)},{int(n % 5 > 0)},{'AB'[n % 2]}" for n in range(170)]
    (tmp_path / "lives.csv").write_text("\n".join(["time,failed,Maker", *lives]))
    (effect,) = cli("fit", tmp_path / "lives.csv", "--factors", "maker", "--json").json["factors"][
        "life"
    ]
    assert effect["ratio"]["value"] == pytest.approx(2, 1e-3)
    assert "no column 'site'" in cli("fit", tmp_path / "lives.csv", "--factors", "site").err
    rows = [f"P{n % 8},{2010 + n % 9}-0{1 + n % 7}-11,{'AB'[n % 8 > 0]}" for n in range(60)]
    (tmp_path / "log.csv").write_text("\n".join(["asset,failed_at,maker", *rows]))
    assert "A to B" in cli("estimate", tmp_path / "log.csv", "--factors", "maker").out
