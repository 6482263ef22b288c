"""The released shapes of a plan's results, in JSON and in a store.

Nothing here follows the planner's own types: a key may be added, with a default for what was saved
without it, and none is ever renamed or removed.
"""
