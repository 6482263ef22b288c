"""A plan held against the past, against new failures and against the checks that were done."""
