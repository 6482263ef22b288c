"""`checkplan backtest`, from files and from the store."""

import pytest

pytestmark = pytest.mark.slow


def test_the_store_and_the_files_give_the_same_trials(cli, tmp_path):
    rows = [f"P{n % 7},{2015 + n // 6}-{1 + 2 * (n % 6):02}-11" for n in range(30)]
    log, db = tmp_path / "log.csv", tmp_path / "store.db"
    log.write_text("\n".join(["asset,failed_at", *rows]))
    found = cli("backtest", log, "--horizon", "1 year", "--json").json
    assert [(it["cut"][:7], it["failures"]) for it in found["trials"]] == [
        (f"{year}-11", 6) for year in (2016, 2017, 2018)
    ]
    assert found["exceeded_share"] == 0
    cli("import", log, "--db", db)
    assert cli("backtest", "--db", db, "--json").json == found
    assert "0 of 3 trials (0 %)" in cli("backtest", "--db", db, "--verbose").out
    assert cli("backtest", log, "--horizon", "9 years").status == 2
