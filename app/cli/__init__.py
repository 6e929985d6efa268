"""The command line: each command is one call to a public function."""

from tankroute.cli.program import main

__all__ = ["main"]
