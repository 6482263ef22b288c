"""The user's targets and limits."""

from planner.policy.rules import Crew, Policy, Rules, parse_policy, policy_from_table

__all__ = ["Crew", "Policy", "Rules", "parse_policy", "policy_from_table"]
