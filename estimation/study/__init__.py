"""One study of a fleet: the estimators applied to a history, and what they found."""
