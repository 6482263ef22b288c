"""The assets that the columns of logs describe, laid under those of the register."""

import pandas as pd
import pyarrow as pa

from estimation.tables import ASSET_COLUMNS, ORIGIN_COLUMNS, canonical

# The records of a log carry these as text, so that they come and go with their import.
SERVICE_COLUMNS = {
    name: f"{name} (of the asset)" for name in ("in_service", "retired", "check_interval_h")
}


def as_carried(values: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Fields of the register as columns of a log's records."""
    return {SERVICE_COLUMNS[name]: column.cast(pa.string()) for name, column in values.items()}


def with_service_from_logs(frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Move those columns to the assets. What a register says stands."""
    logs = {name: frames[name] for name in ("events", "checks") if name in frames}
    carried = list(SERVICE_COLUMNS.values())
    if not any(name in log for log in logs.values() for name in carried):
        return frames
    stated = _stated(pd.concat([_dated(table, log) for table, log in logs.items()]))
    register = frames.get("assets", canonical("assets")).copy()
    for name in SERVICE_COLUMNS:
        register[name] = register[name].fillna(
            stated[name].reindex(register.asset).set_axis(register.index)
        )
    others = canonical("assets", stated[~stated.index.isin(register.asset)].reset_index())
    parts = [part for part in (register, others.reindex(columns=register.columns)) if len(part)]
    assets = pd.concat(
        [it.astype(register.dtypes) for it in parts] or [register], ignore_index=True
    )
    bare = {name: log.drop(columns=carried, errors="ignore") for name, log in logs.items()}
    return bare | {"assets": assets}


def _dated(table: str, log: pd.DataFrame) -> pd.DataFrame:
    moment = log.checked_at if table == "checks" else log.failed_at.fillna(log.detected_at)
    rows = log[["asset", *ORIGIN_COLUMNS]].assign(moment=moment)
    for name, column in SERVICE_COLUMNS.items():
        kind = pa.float64() if name == "check_interval_h" else pa.timestamp("us")
        texts = pa.array(log[column]) if column in log else pa.nulls(len(log))
        values = texts.cast(kind).to_numpy(zero_copy_only=False)
        rows[name] = pd.Series(values, log.index, ASSET_COLUMNS[name])
    return rows


def _stated(rows: pd.DataFrame) -> pd.DataFrame:
    """By asset. A date that would put one of its records outside its service is not believed."""
    by_asset = rows.sort_values("moment", kind="stable").groupby("asset")
    stated = by_asset[[*SERVICE_COLUMNS, *ORIGIN_COLUMNS]].last()
    first, last = by_asset.moment.min(), by_asset.moment.max()
    stated["in_service"] = by_asset.in_service.min().where(lambda it: it <= first)
    stated["retired"] = by_asset.retired.max().where(lambda it: it + pd.Timedelta(days=1) > last)
    return stated.dropna(how="all", subset=list(SERVICE_COLUMNS))
