"""The ways by which alerts reach people.

Each module has `recipients`, and `send`, which gives receipts and raises at a failure.
"""
