"""The interval for a target, a confidence, a cost or a budget."""
