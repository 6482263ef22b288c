"""A store as the pages see it: each slow result is kept until what it rests on changes."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import pandas as pd

from checkplan.demo.plant import demo_policy, read_demo
from dashboard.views.group import GroupView
from dashboard.views.memo import Memo
from estimation.files import read_text
from estimation.history.timeline import History
from estimation.ingest.versions.changes import Changes
from estimation.notices import Notice
from estimation.store import Store
from estimation.study.analysis import Analysis
from estimation.study.evidence import FleetEvidence, gather_evidence
from estimation.study.one_group import history_of_group
from estimation.study.records import Records
from estimation.study.results import Study
from estimation.tables import Tables
from planner.approval import (
    SavedPlan,
    approved_plan,
    list_plans,
    load_policy_text,
    open_plan,
    plan_from_store,
    save_policy_text,
    saved_plan,
)
from planner.approval.plans import same_column
from planner.approval.policy_text import STORED_POLICY, policy_clashes
from planner.approval.start_day import start_day
from planner.plan import Plan, plan_intervals
from planner.policy import Policy, parse_policy
from planner.record import PlanRecord, Scope
from planner.review.backtest import Backtest, run_backtest
from planner.review.progress import days_done
from planner.review.wording_effects import Wordings, weigh_wordings

# How many of each are kept. These hold the whole fleet, so only a few.
_KEPT = {
    "tables": 1,
    "records": 2,
    "plan": 2,
    "saved": 2,
    "revisions": 1,
    "estimates": 2,
    "lengthened": 1,
    "done": 1,
}
_KEPT_SMALL = 16


class Workspace:
    """One store, shared by all viewers.

    A made-up fleet has a `period`: it is the window unless another is given, and its end is today.
    """

    def __init__(self, store: Store, period: tuple[date, date] | None = None) -> None:
        self.store, self.period = store, period
        self._memos: dict[str, Memo] = {}
        self.is_cold = True  # until its first plan is made

    def memo(self, kind: str) -> Memo:
        return self._memos.setdefault(kind, Memo(_KEPT.get(kind, _KEPT_SMALL)))

    def now(self, start: date | None = None, end: date | None = None) -> "Snapshot":
        """The store as it stands, whoever wrote to it last."""
        store = self.store
        if self.period:
            start, end = start or self.period[0], end or self.period[1]
        policy_text = load_policy_text(store) or ""
        return Snapshot(
            self,
            store.active_imports(),
            start,
            end,
            policy_text,
            approved_plan(store),
            policy_clashes(store),
            start_day(store),
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The imports, the policy and the approval of one moment, over a window."""

    workspace: Workspace = field(repr=False)
    imports: tuple[int, ...]
    start: date | None
    end: date | None
    policy_text: str
    approved: SavedPlan | None
    policy_clashes: int = 0
    start_day: date | None = None

    @property
    def is_outdated(self) -> bool:
        """Somebody has since imported, undone, or tried to save the policy."""
        store = self.store
        now = (store.active_imports(), load_policy_text(store) or "", policy_clashes(store))
        return now != (self.imports, self.policy_text, self.policy_clashes)

    @property
    def store(self) -> Store:
        return self.workspace.store

    @cached_property
    def policy(self) -> Policy:
        return self.workspace.memo("policy").get(
            self.policy_text, lambda: parse_policy(self.policy_text, STORED_POLICY)
        )

    @property
    def tables(self) -> Tables:
        return self.workspace.memo("tables").get(
            self.imports, lambda: self.store.tables(self.imports)
        )

    @property
    def today(self) -> date:
        if self.workspace.period:
            return self.workspace.period[1]
        zone = self.tables.timezone
        return datetime.now(ZoneInfo(zone) if zone else None).date()

    @property
    def first_day(self) -> date:
        """Of the proposal. A window chooses the records, and never moves the work into the past."""
        return max(self.today, self.start_day or self.today)

    @property
    def history(self) -> History:
        return self.records.history

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.records.warnings

    @property
    def records(self) -> Records:
        """As the saved policy classifies them."""
        statements = self.policy.statements
        return self.workspace.memo("records").get(
            self._records, lambda: Records(self.tables, self.start, self.end, "group", statements)
        )

    @property
    def plan(self) -> Plan:
        """What `checkplan plan` gives for this window."""
        return self.workspace.memo("plan").get((self.review_key, self.policy_text), self._make_plan)

    @property
    def lengthened_plan(self) -> Plan:
        """The proposal, with no interval held back."""
        return self.workspace.memo("lengthened").get(
            (self.review_key, self.policy_text), self.plan.without_trials
        )

    @property
    def wordings(self) -> Wordings:
        return self.workspace.memo("wordings").get(
            (self.review_key, self.policy_text), lambda: weigh_wordings(self.plan)
        )

    def days_done(self, id: int) -> pd.Series:
        """By task of a saved plan."""
        return self.workspace.memo("done").get(
            (self._records, id), lambda: days_done(self.plan.evidence, self.saved(id))
        )

    def tried(self, policy: Policy, evidence: FleetEvidence) -> Plan:
        """The intervals for some evidence under another policy, and all else as in the proposal."""
        proposal = self._plan_with_estimates_of(self.policy)
        return plan_intervals(proposal.study, evidence, policy, proposal.scope)

    def backtest(self, horizon: float) -> Backtest:
        policy = self.policy.overridden(horizon=horizon)
        return self.workspace.memo("backtest").get(
            (self._records, self.policy_text, horizon),
            lambda: run_backtest(self.tables, policy, Scope(self.start, self.end)),
        )

    def saved(self, id: int) -> PlanRecord:
        plan = self.workspace.memo("saved").get(id, lambda: open_plan(self.store, id))
        return replace(plan, standing=saved_plan(self.store, id).standing)

    def revisions(self, id: int) -> Changes:
        return self.workspace.memo("revisions").get(
            (self.imports, id), lambda: self.store.revisions(id)[id]
        )

    def fleet_evidence(self, policy: Policy) -> FleetEvidence:
        return self._plan_with_estimates_of(policy).evidence

    def group_evidence(self, policy: Policy, group: str) -> FleetEvidence:
        return self.workspace.memo("evidence").get(
            (self._records, group, policy.known(group)),
            lambda: gather_evidence(self._study(policy, group)),
        )

    def _analysis(self, policy: Policy, group: str) -> Analysis:
        """Of one group. Policies that know the same of it share one."""
        known = self.records.as_answered(group, policy.known(group))
        return self.workspace.memo("analysis").get(
            (self._records, group, known),
            lambda: Analysis(history_of_group(self.history, group), [known]),
        )

    def group(self, name: str) -> GroupView:
        policy, confidence = self.policy, self.policy.two_sided_confidence
        return self.workspace.memo("group").get(
            (self._records, name, policy.known(name), confidence),
            lambda: GroupView(self._study(policy, name)),
        )

    def _study(self, policy: Policy, group: str) -> Study:
        analysis = self._analysis(policy, group)
        return Study(self.records, analysis, policy.two_sided_confidence)

    @property
    def stand_in(self) -> SavedPlan | None:
        """The last saved plan, for as long as the server has not made one of its own."""
        if not (self.workspace.is_cold and self.imports):
            return None
        of_groups = [it for it in list_plans(self.store) if same_column(it.scope.by, "group")]
        return of_groups[-1] if of_groups else None

    def warm(self) -> None:
        """Work out what the first pages need."""
        if self.imports:
            _ = self.history, self.plan.record
            _ = self.plan.study.trends, self.warnings
        self.workspace.is_cold = False

    def _make_plan(self) -> Plan:
        """A new target leaves the estimates as they are, and they take most of the time."""
        plan, policy = self._plan_with_estimates_of(self.policy), self.policy
        return plan if plan.policy is policy else plan.under(policy)

    def _plan_with_estimates_of(self, policy: Policy) -> Plan:
        known = tuple(map(policy.known, self.history.groups))
        first_day = max(self.first_day, self.end) if self.end else None
        scope = Scope(self.start, self.end, first_day=first_day, imports=self.imports)
        return self.workspace.memo("estimates").get(
            (self.review_key, known, policy.two_sided_confidence),
            lambda: plan_from_store(self.store, policy, scope, self.today),
        )

    @property
    def _records(self) -> tuple[object, ...]:
        return self.imports, self.start, self.end, self.policy.statements

    @property
    def review_key(self) -> tuple[object, ...]:
        """All that a plan rests on, but for the policy's rules."""
        return self._records, self.approved and self.approved.approved_at, self.first_day


def fill_with_demo(store: Store) -> None:
    """Put the made-up fleet and its policy into an empty store."""
    store.add(read_demo())
    save_policy_text(store, read_text(demo_policy()))
