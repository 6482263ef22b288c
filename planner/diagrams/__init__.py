"""State diagrams as users meet them: model files in; measures, drawings and reports out."""

from planner.diagrams.analysis import Analysis, analyse
from planner.diagrams.files import Diagram, examples, parse_diagram, read_diagram
from planner.diagrams.present import analysis_json

__all__ = [
    "Analysis",
    "Diagram",
    "analyse",
    "analysis_json",
    "examples",
    "parse_diagram",
    "read_diagram",
]
