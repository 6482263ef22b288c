"""State diagrams as users meet them: model files in, measures out."""
