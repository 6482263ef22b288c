"""One group cut out of the fleet's history, so that its estimates cost only its own records."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from estimation.history.spans import Spans
from estimation.history.timeline import Checks, History, Outages
from estimation.messages import message
from estimation.refusals import require_known

Records = TypeVar("Records", Outages, Spans, Checks)


def history_of_group(history: History, group: str) -> History:
    """The group's assets in the fleet's window; `outages.event` still counts the fleet's events.

    Cutting the tables would not do: whether an outage is open depends on the rest of its file.
    """
    require_known(group, history.groups, message("There is no group {group:quoted}.", group=group))
    is_member = history.assets.group == history.groups.index(group)
    place = np.cumsum(is_member) - 1

    def own(records: Records) -> Records:
        kept = records.take(is_member[records.asset])
        return replace(kept, asset=place[kept.asset])

    assets = history.assets.take(is_member)
    return replace(
        history,
        groups=(group,),
        assets=replace(assets, group=np.zeros_like(assets.group)),
        outages=own(history.outages),
        planned=own(history.planned),
        stops=own(history.stops),
        bypasses=own(history.bypasses),
        checks=own(history.checks),
    )
