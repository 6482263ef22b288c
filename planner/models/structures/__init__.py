"""Unavailability of a structure of unlike parts: safety functions and fault trees."""
