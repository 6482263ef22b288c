"""Cells to text, dates, durations and numbers."""
