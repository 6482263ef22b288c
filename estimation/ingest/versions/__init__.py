"""The clean records of each file, and which version of a record stands."""
