"""`python -m checkplan`, for schedulers that do not see the script."""

from planner.cli.app import main

main()
