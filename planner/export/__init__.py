"""A plan as files: one module for each format."""

from planner.export.formats import FORMATS, export_plan, parse_formats

__all__ = ["FORMATS", "export_plan", "parse_formats"]
