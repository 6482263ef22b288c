"""The coming hidden rate, from how the logged one has moved with calendar time."""
