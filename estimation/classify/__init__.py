"""Which records count as failures, and of what kind."""
