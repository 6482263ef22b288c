"""Nightly runs and their alerts, as the store keeps them."""
