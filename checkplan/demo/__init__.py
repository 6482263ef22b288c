"""Made-up plants with known parameters."""
