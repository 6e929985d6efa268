"""`python -m tankroute`."""

from tankroute.cli import main

main()
