"""A module for each page. Pages draw, and compute nothing."""
