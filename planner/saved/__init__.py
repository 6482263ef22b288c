"""What the store keeps beside the records: the policy, plans, nightly runs and alerts."""

from planner.saved.alerts import Alert, list_alerts
from planner.saved.compare import Comparison, GroupChange, compare_plans
from planner.saved.figures import GroupFigures, PlanSummary
from planner.saved.plans import (
    SavedPlan,
    approve_plan,
    approved_plan,
    estimate_history,
    list_plans,
    open_plan,
    plan_figures,
    plan_from_store,
    save_plan,
    saved_plan,
)
from planner.saved.policy_text import load_policy_text, save_policy_text, stored_policy
from planner.saved.runs import Freshness, Run, data_freshness, last_good_run, list_runs, saved_run

__all__ = [
    "Alert",
    "Comparison",
    "Freshness",
    "GroupChange",
    "GroupFigures",
    "PlanSummary",
    "Run",
    "SavedPlan",
    "approve_plan",
    "approved_plan",
    "compare_plans",
    "data_freshness",
    "estimate_history",
    "last_good_run",
    "list_alerts",
    "list_plans",
    "list_runs",
    "load_policy_text",
    "open_plan",
    "plan_figures",
    "plan_from_store",
    "save_plan",
    "save_policy_text",
    "saved_plan",
    "saved_run",
    "stored_policy",
]
