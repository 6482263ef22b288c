"""The released shapes of what checkplan exports: the plan's JSON, and the columns of its tables."""
