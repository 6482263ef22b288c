"""The user's targets and limits."""

from planner.policy.crew import Crew
from planner.policy.rules import Rules
from planner.policy.whole import Policy, parse_policy, policy_from_table

__all__ = ["Crew", "Policy", "Rules", "parse_policy", "policy_from_table"]
