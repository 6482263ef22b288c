"""State diagrams as users meet them: model files in, measures out."""

from checkplan.diagrams.analysis import Analysis, analyse
from checkplan.diagrams.files import Diagram, examples, parse_diagram, read_diagram

__all__ = [
    "Analysis",
    "Diagram",
    "analyse",
    "examples",
    "parse_diagram",
    "read_diagram",
]
