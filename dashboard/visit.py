"""What a page is given: the store as it stands, and what the viewer has chosen."""

from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st

from dashboard import show
from dashboard.views.workspace import Snapshot
from estimation.messages import message
from planner.plan import Plan


@dataclass(frozen=True)
class Visit:
    snapshot: Snapshot
    group: str
    is_demo: bool
    read_only: bool
    user: str | None  # known only with OIDC
    pages: Mapping[str, st.Page]

    def plan(self) -> Plan:
        """The whole fleet's, with progress while it is made."""
        with show.working(message("Estimating and planning for the whole fleet")):
            self.snapshot.warm()
            return self.snapshot.plan
