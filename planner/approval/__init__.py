"""The policy and the plans that a store keeps, and who approved them."""

from planner.approval.compare import Comparison, GroupChange, compare_plans
from planner.approval.plans import (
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
    untried_growth,
)
from planner.approval.policy_text import load_policy_text, save_policy_text, stored_policy
from planner.schema.listing import GroupFigures, PlanSummary

__all__ = [
    "Comparison",
    "GroupChange",
    "GroupFigures",
    "PlanSummary",
    "SavedPlan",
    "approve_plan",
    "approved_plan",
    "compare_plans",
    "estimate_history",
    "list_plans",
    "load_policy_text",
    "open_plan",
    "plan_figures",
    "plan_from_store",
    "save_plan",
    "save_policy_text",
    "saved_plan",
    "stored_policy",
    "untried_growth",
]
