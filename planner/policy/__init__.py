"""The user's targets and limits."""

from planner.policy.crew import Crew
from planner.policy.policy import Policy, parse_policy, policy_from_table
from planner.policy.rules import Rules

__all__ = ["Crew", "Policy", "Rules", "parse_policy", "policy_from_table"]
