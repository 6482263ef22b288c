"""Altair charts that the commands, the report and the dashboard share."""
