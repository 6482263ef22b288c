"""Columns and words to fields, and rows to records."""
