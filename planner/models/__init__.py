"""Unavailability for given parameters."""
