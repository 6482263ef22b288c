"""`python -m checkplan`, for schedulers that do not see the script."""

from checkplan.cli.app import main

main()
