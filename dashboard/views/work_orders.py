"""The failures that no rule catches, to be marked one by one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from checkplan.policy_editing import with_lines
from estimation.classify.rules import Overrule, Verdict
from estimation.classify.survey import describing_columns
from estimation.errors import InputError
from estimation.history.outages import has_effect
from estimation.messages import message
from estimation.study.records import Records


def unmarked_orders(records: Records, wanted: str = "") -> pd.DataFrame:
    """Those with `wanted` in any cell, the latest first, by their place among the events."""
    tables, events = records.tables, records.tables.events
    is_open = (events.kind == "failure").to_numpy(bool) & ~has_effect(events, "none")
    events = events[is_open & ~records.classified.is_decided]
    names = ["asset", "record_id", "mode", "note", *describing_columns(events)]
    orders = events[[name for name in names if events[name].notna().any()]].fillna("")
    if wanted:
        fits = np.zeros(len(orders), bool)
        for name in orders.columns:
            fits |= orders[name].str.contains(wanted, case=False, regex=False).to_numpy(bool)
        orders = orders.loc[fits]
    began = events.failed_at.fillna(events.detected_at)[orders.index]
    if tables.timezone:
        began = began.dt.tz_localize("UTC").dt.tz_convert(tables.timezone).dt.tz_localize(None)
    orders.insert(0, "failed_at", began)
    return orders.sort_values("failed_at", ascending=False, kind="stable")


def with_marks(
    policy_text: str, records: Records, marks: Mapping[int, Verdict], by: str, why: str
) -> str:
    """The policy with an overrule for each marked event."""
    if not marks:
        raise InputError(message("Choose what at least one work order counts as."))
    if not (by.strip() and why.strip()):
        raise InputError(message("Give your name and the reason. They are kept with each mark."))
    overrules = [Overrule.of_event(records.tables, at, it, by, why) for at, it in marks.items()]
    return with_lines(policy_text, "\n\n".join(overrule.text for overrule in overrules))
