"""Structures and fault trees as users meet them: model files in, measures out."""
