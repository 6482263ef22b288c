"""Warnings on what in the records would bias the estimates. They change no record."""
