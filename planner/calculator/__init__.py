"""The calculator behind `checkplan interval`: U for an interval, or the interval for a target."""
