"""Life and repair distributions, fitted for all groups at once."""
