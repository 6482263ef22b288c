"""The nightly run, its alerts, and the scheduler that repeats it."""
