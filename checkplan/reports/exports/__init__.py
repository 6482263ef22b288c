"""A plan as files: one module for each format."""

from checkplan.reports.exports.formats import FORMATS, export_plan, parse_formats

__all__ = ["FORMATS", "export_plan", "parse_formats"]
